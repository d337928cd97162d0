An editor wants every conflict of a merge at once, where Mercurial calls a merge
tool for one file at a time.

Two files conflict, and a third merges cleanly.

  $ hg init repo
  $ cd repo
  $ mkdir walls
  $ echo white > door
  $ echo grey > walls/hall
  $ printf 'brush\nladder\ntape\n' > tools
  $ hg commit -qAm base
  $ echo red > door
  $ echo '"sand"' > walls/hall
  $ printf 'roller\nladder\ntape\n' > tools
  $ hg commit -qm warm
  $ hg update -q 0
  $ echo blue > door
  $ echo mint > walls/hall
  $ printf 'brush\nladder\nsheets\n' > tools
  $ hg commit -qm cool
  $ hg merge -q --tool :fail
  [1]

What does not exist
===================

resolve --prep and a tool named :dump-json were proposed for this, and never
shipped. The option is refused. The tool is taken for a program's name, which
the shell cannot find.

  $ hg resolve --prep --all > ../refusal 2>&1
  [10]
  $ head -n 1 ../refusal
  hg resolve: option --prep not recognized
  $ hg resolve --tool :dump-json door
  merging door
  *:dump-json: *not found (glob)
  merging door failed!
  [1]

What works
==========

An ordinary merge tool can collect them. premerge = keep hands it the text with
conflict markers, and merges the clean file without it.

  $ cat >> .hg/hgrc <<EOF
  > [ui]
  > mergemarkers = basic
  > [merge-tools]
  > collect.executable = $PYTHON
  > collect.args = "$TESTDIR/collect_conflict.py" ../conflicts.json \
  >   \$base \$local \$other \$output
  > collect.premerge = keep
  > EOF
  $ hg resolve --all --tool collect
  merging door
  merging door failed!
  merging tools
  merging walls/hall
  merging walls/hall failed!
  [1]
  $ cat ../conflicts.json
  [
    {
      "path": "door",
      "base": "white\n",
      "local": "blue\n",
      "other": "red\n",
      "marked": "<<<<<<< working copy\nblue\n=======\nred\n>>>>>>> merge rev\n"
    },
    {
      "path": "walls/hall",
      "base": "grey\n",
      "local": "mint\n",
      "other": "\"sand\"\n",
      "marked": "<<<<<<< working copy\nmint\n=======\n\"sand\"\n>>>>>>> merge rev\n"
    }
  ]

The conflicts stay open until the editor marks them.

  $ hg resolve --list
  U door
  R tools
  U walls/hall
