hg cat prints files as they were in a revision.

  $ hg init kitchen
  $ cd kitchen
  $ mkdir soups
  $ echo flour > bread
  $ echo leeks > soups/green
  $ hg commit -qAm 'first recipes'
  $ echo 'flour and salt' > bread
  $ echo plums > jam
  $ hg commit -qAm 'salt the bread, add jam'
  $ hg log -T '{rev} {node}\n'
  1 7f22b46a20526c2450218ad8fed4f1958f6bcf0e
  0 55691df819b112c50b9c6df22e28daa258c697fe

Choosing the revision
=====================

By default it reads the parent of the working directory, whatever has happened
to the files since.

  $ echo 'flour, salt and seeds' > bread
  $ hg remove jam
  $ hg status
  M bread
  R jam
  $ hg cat bread
  flour and salt
  $ hg cat jam
  plums

-r names another revision, and wdir() is the working directory itself.

  $ hg cat -r 0 bread
  flour
  $ hg cat -r 'wdir()' bread
  flour, salt and seeds

A file that the revision does not have is reported, with status 1.

  $ hg cat -r 0 jam
  jam: no such file in rev 55691df819b1
  [1]

Choosing the files
==================

Files come in the order of their paths, and once each however often they are
named.

  $ hg cat jam bread jam
  flour and salt
  plums
  $ hg cat . soups bread
  flour and salt
  plums
  leeks

#if no-icasefs

Where the file system tells upper case from lower, so does cat.

  $ hg cat BREAD
  BREAD: no such file in rev 7f22b46a2052
  [1]

#endif

A fileset selects by what is in the revision.

  $ hg cat 'set:grep(leeks) or size("<7")'
  plums
  leeks
  $ hg cat -r 0 'set:not soups/**'
  flour

Filters
=======

The [decode] filters, which run on checkout, apply only with --decode.

  $ cat >> .hg/hgrc <<EOF
  > [decode]
  > jam = tr a-z A-Z
  > EOF
  $ hg cat jam
  plums
  $ hg cat --decode jam
  PLUMS

Writing to files
================

--output takes a pattern for the file name and creates the folders it needs.
%H and %h are the long and the short hash, %R and %r the revision number.

  $ hg cat --output '../by-revision/%H/%h-%R-%r' bread
  $ find ../by-revision -type f
  ../by-revision/7f22b46a20526c2450218ad8fed4f1958f6bcf0e/7f22b46a2052-1-1
  $ cat ../by-revision/*/*
  flour and salt

%p is the path in the repository, %d its folder, %s its last part, and %% a
percent sign.

  $ hg cat --output '../by-path/%p' .
  $ hg cat --output '../by-path/in-%d/100%%-%s' soups/green
  $ grep -r . ../by-path | sort
  ../by-path/bread:flour and salt
  ../by-path/in-soups/100%-green:leeks
  ../by-path/jam:plums
  ../by-path/soups/green:leeks

Templates
=========

path is relative to the root of the repository. The relpath filter makes it
relative to the current folder.

  $ cd soups
  $ hg cat -T '{path} ({path|relpath}) at {rev}: {data}' green ../jam
  jam (../jam) at 1: plums
  soups/green (green) at 1: leeks
  $ cd ..

-Tjson prints one list for all the files,

  $ hg cat -Tjson bread jam
  [
   {
    "data": "flour and salt\n",
    "path": "bread"
   },
   {
    "data": "plums\n",
    "path": "jam"
   }
  ]

or, with --output, one complete document for each.

  $ hg cat -Tjson --output '../json/%p.json' bread jam
  $ cat ../json/bread.json
  [
   {
    "data": "flour and salt\n",
    "path": "bread"
   }
  ]
  $ cat ../json/jam.json
  [
   {
    "data": "plums\n",
    "path": "jam"
   }
  ]

A template sees an environment variable only if the configuration lists it.

  $ COOK=Ada
  $ export COOK
  $ hg cat -T 'cook: [{get(envvars, "COOK")}]\n' bread
  cook: []
  $ hg cat -T 'cook: [{get(envvars, "COOK")}]\n' bread \
  >   --config experimental.exportableenviron=COOK
  cook: [Ada]
