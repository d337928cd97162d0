How Mercurial chooses a merge tool, and what the tool is given.

The hgrc that tests start with names a tool. Start without one.

  $ grep -v '^merge *=' "$HGRCPATH" > hgrc
  $ cp hgrc "$HGRCPATH"

In foo.txt the two branches conflict. In list they change different lines.

  $ hg init repo
  $ cd repo
  $ echo base > foo.txt
  $ printf 'one\ntwo\nthree\n' > list
  $ hg commit -qAm base
  $ echo other > foo.txt
  $ printf 'one\ntwo\nTHREE\n' > list
  $ hg commit -qm other
  $ hg update -q 0
  $ echo local > foo.txt
  $ printf 'ONE\ntwo\nthree\n' > list
  $ hg commit -qm local

The order of choice
===================

With nothing configured the tool is the internal :merge. Where that meets a
conflict, the merge of the file fails.

  $ hg debugpickmergetool foo.txt
  foo.txt = :merge
  $ hg merge
  merging foo.txt
  warning: conflicts while merging foo.txt! (edit, then use 'hg resolve --mark')
  merging list
  0 files updated, 1 files merged, 0 files removed, 1 files unresolved
  use 'hg resolve' to retry unresolved file merges or 'hg merge --abort' to abandon
  [1]

Each step from here on beats all those before it.

#if execbit

A program named hgmerge:

  $ mkdir ../bin
  $ printf '#!/bin/sh\necho hgmerge ran\nexit 1\n' > ../bin/hgmerge
  $ chmod +x ../bin/hgmerge
  $ PATH="$TESTTMP/bin:$PATH" hg resolve foo.txt
  merging foo.txt
  hgmerge ran
  merging foo.txt failed!
  [1]

#endif

The tool in [merge-tools] with the highest priority, among those that exist.
The tools here only say who they are, and succeed.

  $ cat >> .hg/hgrc <<EOF
  > [merge-tools]
  > low.executable = echo
  > low.args = low ran
  > low.priority = 1
  > high.executable = echo
  > high.args = high ran
  > high.priority = 2
  > absent.executable = $TESTTMP/not-installed
  > absent.priority = 3
  > EOF
  $ PATH="$TESTTMP/bin:$PATH" hg resolve foo.txt
  merging foo.txt
  high ran
  (no more unresolved files)

ui.merge:

  $ printf '[ui]\nmerge = low\n' >> .hg/hgrc
  $ hg debugpickmergetool foo.txt
  foo.txt = low

[merge-patterns], for the files that match:

  $ printf '[merge-patterns]\n**.txt = :other\n' >> .hg/hgrc
  $ hg debugpickmergetool foo.txt list
  foo.txt = :other
  list = low

HGMERGE:

  $ HGMERGE=:local hg debugpickmergetool foo.txt
  foo.txt = :local

And --tool:

  $ HGMERGE=:local hg debugpickmergetool --tool :fail foo.txt
  foo.txt = :fail

The internal tools
==================

retry merges one file again and shows what became of it.

  $ retry() {
  >   file=$1
  >   shift
  >   hg resolve -q --unmark $file
  >   hg resolve $file "$@"
  >   hg resolve --list $file
  >   cat $file
  > }

:merge leaves conflict markers. :fail does not even try.

  $ retry foo.txt --tool :merge
  merging foo.txt
  warning: conflicts while merging foo.txt! (edit, then use 'hg resolve --mark')
  U foo.txt
  <<<<<<< working copy: 712a5085e396 - test: local
  local
  =======
  other
  >>>>>>> merge rev:    1e342dfa56c2 - test: other
  $ retry foo.txt --tool :fail
  U foo.txt
  local

:local and :other take one side whole.

  $ retry foo.txt --tool :local
  (no more unresolved files)
  R foo.txt
  local
  $ retry foo.txt --tool :other
  (no more unresolved files)
  R foo.txt
  other

:prompt asks which.

  $ echo o | retry foo.txt --tool :prompt --config ui.interactive=yes
  file 'foo.txt' needs to be resolved.
  You can keep (l)ocal [working copy], take (o)ther [merge rev], or leave (u)nresolved.
  What do you want to do? o
  (no more unresolved files)
  R foo.txt
  other

:dump writes the three versions beside the file, to be merged by hand.

  $ retry foo.txt --tool :dump
  merging foo.txt
  U foo.txt
  local
  $ grep . foo.txt.base foo.txt.local foo.txt.other
  foo.txt.base:base
  foo.txt.local:local
  foo.txt.other:other

External tools
==============

A tool's exit status says whether it succeeded.

  $ retry foo.txt --tool false
  merging foo.txt
  merging foo.txt failed!
  U foo.txt
  local

Mercurial first tries a merge of its own, and calls the tool only if that
leaves conflicts, or if premerge is off.

  $ retry list --tool high
  merging list
  R list
  ONE
  two
  THREE
  $ retry list --tool high --config merge-tools.high.premerge=no
  merging list
  high ran
  R list
  ONE
  two
  three

A tool that writes to $output gets all three inputs as temporary files. They
are named alike and keep their extension, for the sake of editors.

  $ cat > ../join.sh <<'EOF'
  > for input in "$1" "$2" "$3"; do basename "$input"; done
  > cat "$1" "$2" "$3" > "$4"
  > EOF
  $ cat >> .hg/hgrc <<'EOF'
  > [merge-tools]
  > join.executable = sh
  > join.args = ../join.sh $local $base $other $output
  > EOF
  $ retry foo.txt --tool join
  merging foo.txt
  foo~local.txt
  foo~base.txt
  foo~other.txt
  (no more unresolved files)
  R foo.txt
  local
  base
  other

Binary files and symbolic links
===============================

A tool is passed over unless it declares that it can handle the file.

  $ hg init ../special
  $ cd ../special
  $ cat >> .hg/hgrc <<EOF
  > [merge-tools]
  > plain.executable = true
  > plain.priority = 2
  > able.executable = true
  > able.priority = 1
  > EOF
  $ printf 'a\0b' > picture
  $ hg commit -qAm 'a binary file'
  $ hg debugpickmergetool --debug picture
  tool plain can't handle binary
  tool able can't handle binary
  couldn't find merge tool hgmerge
  no tool found to merge picture
  picture = :prompt
  $ hg debugpickmergetool picture --config merge-tools.able.binary=yes
  picture = able

#if symlink

  $ ln -s picture link
  $ hg commit -qAm 'a link'
  $ hg debugpickmergetool link --config merge-tools.able.binary=yes
  link = :prompt
  $ hg debugpickmergetool link --config merge-tools.able.symlink=yes
  link = able

#endif
