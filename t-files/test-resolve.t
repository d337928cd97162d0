hg resolve tracks the files of a merge until each conflict is settled.

Two branches change the same line of two files.

  $ hg init trip
  $ cd trip
  $ echo Monday > day
  $ echo Lisbon > town
  $ hg commit -qAm 'first plan'
  $ echo Tuesday > day
  $ echo Porto > town
  $ hg commit -qm 'their plan'
  $ hg update -q 0
  $ echo Friday > day
  $ echo Faro > town
  $ hg commit -qm 'our plan'

Before a merge there is nothing to list and nothing to resolve.

  $ hg resolve --list
  $ hg resolve --all
  abort: resolve command not applicable when not merging
  [20]

A merge that leaves conflicts ends with status 1.

  $ hg merge
  merging day
  warning: conflicts while merging day! (edit, then use 'hg resolve --mark')
  merging town
  warning: conflicts while merging town! (edit, then use 'hg resolve --mark')
  0 files updated, 0 files merged, 0 files removed, 2 files unresolved
  use 'hg resolve' to retry unresolved file merges or 'hg merge --abort' to abandon
  [1]

Listing and marking
===================

U is unresolved and R is resolved. Marking leaves the file's text as it is.

  $ hg resolve --list
  U day
  U town
  $ echo Wednesday > day
  $ hg resolve --mark day
  $ hg resolve --list
  R day
  U town
  $ hg resolve --list --no-status
  day
  town

Filesets select by that state, in any command.

  $ hg resolve --list 'set:unresolved()'
  U town
  $ hg files 'set:resolved()'
  day

Templates and JSON call it mergestatus.

  $ hg resolve --list -T '{path} is {mergestatus}\n'
  day is R
  town is U
  $ hg resolve --list -Tjson
  [
   {
    "mergestatus": "R",
    "path": "day"
   },
   {
    "mergestatus": "U",
    "path": "town"
   }
  ]

One unresolved file is enough to refuse a commit.

  $ hg commit -m 'agreed plan'
  abort: unresolved merge conflicts (see 'hg help resolve')
  [20]

Merging again
=============

Merging again overwrites edits, so it needs file names or --all.

  $ hg resolve
  abort: no files or directories specified
  (use --all to re-merge all unresolved files)
  [10]

--all passes over the resolved file. The other one conflicts as before, which
gives status 1, and its .orig file keeps the edit that was overwritten.

  $ echo 'Coimbra, perhaps' > town
  $ hg resolve --all
  merging town
  warning: conflicts while merging town! (edit, then use 'hg resolve --mark')
  [1]
  $ cat day
  Wednesday
  $ cat town
  <<<<<<< working copy: 72a926193695 - test: our plan
  Faro
  =======
  Porto
  >>>>>>> merge rev:    df8141c6c9c4 - test: their plan
  $ cat town.orig
  Coimbra, perhaps

A resolved file is left alone even when it is named.

  $ hg resolve --tool :other day
  $ cat day
  Wednesday

--unmark opens it again. --tool chooses how to merge, and a merge that succeeds
marks the file.

  $ hg resolve --unmark day
  $ hg resolve --list
  U day
  U town
  $ hg resolve --tool :other day
  $ cat day
  Tuesday
  $ hg resolve --list
  R day
  U town

--re-merge spells out the default action. A setting makes it compulsory.

  $ hg resolve --config commands.resolve.explicit-re-merge=yes town
  abort: no action specified
  (use --mark, --unmark, --list or --re-merge)
  [10]
  $ hg resolve --config commands.resolve.explicit-re-merge=yes town \
  >   --re-merge --tool :local
  (no more unresolved files)
  $ cat town
  Faro

It cannot be combined with another action.

  $ hg resolve --re-merge --mark town
  abort: too many actions specified
  [10]

Finishing
=========

Without file names, --unmark and --mark apply to every file.

  $ hg resolve --unmark
  $ hg resolve --list
  U day
  U town
  $ hg resolve --mark
  (no more unresolved files)

Now the commit goes through, and the merge is forgotten.

  $ hg commit -m 'agreed plan'
  $ hg log -r . -T '{desc}: parents {p1.rev} and {p2.rev}\n'
  agreed plan: parents 2 and 1
  $ hg resolve --list
  $ hg resolve --mark day
  abort: resolve command not applicable when not merging
  [20]
