#testcases c py

Mercurial has its inner loops twice, in C and in Python. This transcript runs
once with each, and expects the same of both.

--pure makes Python the policy of a whole run.

  $ hg debuginstall -T '{hgmodulepolicy}\n'
  py (pure !)
  (c|allow|rust\+c.*) (re) (no-pure !)

HGMODULEPOLICY chooses for one process.

#if c
  $ export HGMODULEPOLICY=c
#else
  $ export HGMODULEPOLICY=py
#endif

#if c pure

A pure run may be of a Mercurial that was built without C.

  $ hg version > /dev/null 2>&1 || { echo 'skipped: missing feature: C modules'; exit 80; }

#endif

debuginstall names the policy, and the modules that are loaded follow it.

  $ hg debuginstall | grep 'module policy'
  checking module policy (c) (c !)
  checking module policy (py) (py !)

  >>> from mercurial import policy
  >>> policy.importmod('parsers').__name__
  'mercurial.cext.parsers' (c !)
  'mercurial.pure.parsers' (py !)

The same hashes
===============

This history goes through diffs, patches, the index, manifests and the dirstate.

  $ hg init repo --config format.use-dirstate-v2=no
  $ cd repo
  $ printf 'one\ntwo\nthree\nfour\nfive\n' > count
  $ printf '\0\1\2' > 'Raw Bytes'
  $ hg commit -qAm start
  $ printf 'ONE\ntwo\nthree\nfour\nfive\n' > count
  $ hg commit -qm head
  $ hg update -q 0
  $ printf 'one\ntwo\nthree\nfour\nFIVE\n' > count
  $ hg commit -qm tail
  $ hg merge -q
  $ hg commit -m both
  $ hg log -T '{node} {desc}\n'
  1b654194868c1d59b4693fa1759e1dfedff27b53 both
  ee2fbfd37a19b49692479ca39834afd52b4b16a4 tail
  843921552fef8d451710cf0d054b8200a50ac525 head
  de75d657400be8cc952ee4442142e8ad4a8dece1 start
  $ hg cat -r tip count
  ONE
  two
  three
  four
  FIVE
  $ hg verify -q

A damaged dirstate
==================

A dirstate that is cut off inside the hashes of the parents is reported.

  $ cp .hg/dirstate ../whole
  $ dd if=../whole of=.hg/dirstate bs=1 count=10 2> /dev/null
  $ hg status
  abort: working directory state appears damaged!
  [255]

Cut off inside an entry, it gives a Python error with its traceback. Neither
parser reads past the end, and the process does not die of a signal.

  $ dd if=../whole of=.hg/dirstate bs=1 count=50 2> /dev/null
  $ hg status 2> ../traceback
  [1]
  $ tail -n 1 ../traceback
  ValueError: overflow in dirstate (c !)
  struct.error: unpack requires a buffer of 17 bytes (py !)

It can be made anew from a revision.

  $ rm .hg/dirstate
  $ hg debugrebuilddirstate -r tip
  $ hg status --all
  C Raw Bytes
  C count
