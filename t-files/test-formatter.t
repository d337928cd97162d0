Commands hand their results to a formatter, which prints them as plain text,
through a template or as JSON.

  $ cat >> "$HGRCPATH" <<EOF
  > [experimental]
  > evolution.createmarkers = yes
  > EOF
  $ hg init repo
  $ cd repo
  $ touch oar sail
  $ hg bookmark harbour
  $ hg commit -qAm 'rig the boat' --date '2020-02-02 12:00 +0100'

JSON keeps types
================

Lists are lists, and a date is seconds since 1970 with an offset in seconds
west of UTC.

  $ hg log -Tjson
  [
   {
    "bookmarks": ["harbour"],
    "branch": "default",
    "date": [1580641200, -3600],
    "desc": "rig the boat",
    "node": "6fab76ad35d5b23869c2b2af0c394feceb773b45",
    "parents": ["0000000000000000000000000000000000000000"],
    "phase": "draft",
    "rev": 0,
    "tags": ["tip"],
    "user": "test"
   }
  ]

json(...) picks the keys, and can ask for ones that are not there by default.

  $ hg log -T 'json(rev, desc)'
  [
   {"desc": "rig the boat", "rev": 0}
  ]
  $ hg log -T 'json(files)'
  [
   {"files": ["oar", "sail"]}
  ]

Nested items
============

hg version has one item, which holds an item for each extension.

  $ hg version -Tjson --config extensions.rebase= --config extensions.share=
  [
   {
    "extensions": [{"bundled": true, "name": "rebase", "ver": null}, {"bundled": true, "name": "share", "ver": null}],
    "ver": "*" (glob)
   }
  ]

A template walks through them with %.

  $ hg version -T '{extensions % "{name}: {if(bundled, "bundled")}\n"}' \
  >   --config extensions.rebase= --config extensions.share=
  rebase: bundled
  share: bundled

One command, three forms
========================

An obsolescence marker says that one changeset was replaced by others.

  $ old=1111111111111111111111111111111111111111
  $ new1=2222222222222222222222222222222222222222
  $ new2=3333333333333333333333333333333333333333
  $ hg debugobsolete $old $new1 $new2 --flags 1 --date '86400 -3600'
  1 new obsolescence markers

  $ hg debugobsolete
  1111111111111111111111111111111111111111 2222222222222222222222222222222222222222 3333333333333333333333333333333333333333 1 (Fri Jan 02 01:00:00 1970 +0100) {'user': 'test'}

  $ hg debugobsolete -T '{prednode|short} became {succnodes % "{node|short} "}on {date|isodate}, by {metadata.user}\n'
  111111111111 became 222222222222 333333333333 on 1970-01-02 01:00 +0100, by test

In JSON its flags are a number.

  $ hg debugobsolete -Tjson
  [
   {
    "date": [86400, -3600],
    "flag": 1,
    "metadata": {"user": "test"},
    "prednode": "1111111111111111111111111111111111111111",
    "succnodes": ["2222222222222222222222222222222222222222", "3333333333333333333333333333333333333333"]
   }
  ]
