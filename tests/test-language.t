The language of transcripts. Most of it is shown by this very file.

#require no-windows

One shell runs all commands; both streams are merged; a status follows the output.

  $ word=one
  $ echo $word; echo two >&2; (exit 3)
  one
  two
  [3]
  $ cat <<EOF
  > a continuation
  > EOF
  a continuation

Output is bytes.

  $ printf 'a\tb\0\377\\\n'; printf 'no newline'
  a	b\x00\xff\\ (esc)
  no newline (no-eol)
  $ printf 'progress\rdone\r\n'
  progress\r (no-eol) (esc)
  done\r (esc)

Inline Python keeps its variables until prose or a command ends the block, and sees the shell's.

  >>> total = 0
  >>> for number in range(4):
  ...     total += number
  >>> total
  6
  >>> print("$word")
  one
  >>> 1 / 0
  ZeroDivisionError('division by zero')
  >>> import sys; sys.exit(4)
  [4]

  >>> total
  NameError("name 'total' is not defined")

Each test has a folder, a home, an hgrc, four ports and a fixed locale. Their values are replaced
by their names in output.

  $ pwd; echo $HOME $HGRCPATH $TESTDIR
  $TESTTMP
  $TESTTMP $HGRCPATH $TESTDIR
  $ echo $LOCALIP:$HGPORT :$HGPORT1 :$HGPORT2 :$HGPORT3
  $LOCALIP:$HGPORT :$HGPORT1 :$HGPORT2 :$HGPORT3
  $ echo $((HGPORT3 - HGPORT)) $LANG $LC_ALL $TZ $COLUMNS $(umask)
  3 C C GMT 80 0022
  $ echo HG_TXNID=TXN:0123456789012345678901234567890123456789
  HG_TXNID=TXN:$ID$

Status 80 skips, with the reason that was printed last. Skipped tests are not counted as run.

  $ write-tests <<'EOF'
  > -- skips/exit.t --
  > | $ echo "skipped: not today"; exit 80
  > -- skips/hghave.t --
  > | $ hghave false || exit 80
  > -- skips/negated.t --
  > #require true no-true
  > | $ false
  > -- skips/runs.t --
  > #require true no-false # a comment
  > | $ true
  > EOF
  $ harness -j1 -n skips | tail -n 4
  Skipped skips/exit.t: not today
  Skipped skips/hghave.t: missing feature: what no machine has
  Skipped skips/negated.t: system supports what every machine has
  # Ran 1 tests, 3 skipped, 0 failed.

An unknown feature is an error wherever it stands.

  $ write-tests <<'EOF'
  > -- unknown/branch.t --
  > #if false
  > #if no-symlnk
  > #endif
  > #endif
  > -- unknown/hghave.t --
  > | $ hghave symlnk || exit 80
  > -- unknown/line.t --
  > | $ true
  > | x (symlnk !)
  > -- unknown/require.t --
  > #require false symlnk
  > EOF
  $ harness unknown | grep -E '^Failed|^#'
  Failed unknown/branch.t: line 2: unknown feature `symlnk`; did you mean `symlink`?
  Failed unknown/hghave.t: unknown feature: symlnk
  Failed unknown/line.t: line 2: unknown feature `symlnk`; did you mean `symlink`?
  Failed unknown/require.t: line 1: unknown feature `symlnk`; did you mean `symlink`?
  # Ran 4 tests, 0 skipped, 4 failed.

Cases multiply, and steer branches and lines.

  $ write-tests <<'EOF'
  > -- cases.t --
  > #testcases b a
  > #testcases x y
  > #if a
  > #if no-x
  > | $ echo $TESTCASE
  > | a#y
  > #endif
  > #else
  > | $ echo $TESTCASE
  > | b#x (x !)
  > | b#y (b y !)
  > #endif
  > EOF
  $ harness --list-tests cases.t
  cases.t#a#x
  cases.t#a#y
  cases.t#b#x
  cases.t#b#y
  $ harness cases.t
  running 4 tests using N parallel processes
  ....
  # Ran 4 tests, 0 skipped, 0 failed.
  $ harness --list-tests cases.t#b#x cases.t#a
  cases.t#a#x
  cases.t#a#y
  cases.t#b#x
  $ harness cases.t#c
  harness: cases.t: no case `c`; its cases are a#x, a#y, b#x, b#y
  [2]

An invalid pattern is named.

  $ write-tests <<'EOF'
  > -- invalid.t --
  > | $ echo a
  > | (a (re)
  > EOF
  $ harness invalid.t | grep note
  invalid.t:2: note: invalid pattern: missing `)`

What an exit trap prints is expected at the very end.

  $ write-tests <<'EOF'
  > -- trap/after-prose.t --
  > | $ trap 'echo bye' EXIT
  > Prose.
  > -- trap/after-status.t --
  > | $ trap 'echo bye' EXIT; printf hello; false
  > EOF
  $ harness --update trap >/dev/null; cat trap/*.t
    $ trap 'echo bye' EXIT
  Prose.
    bye
    $ trap 'echo bye' EXIT; printf hello; false
    hello (no-eol)
    [1]
    bye
  $ harness trap
  running 2 tests using N parallel processes
  ..
  # Ran 2 tests, 0 skipped, 0 failed.

A `cd` that fails ends the test, so that nothing runs in the wrong folder.

  $ write-tests <<'EOF'
  > -- cd.t --
  > | $ cd nowhere
  > | $ touch "$TESTDIR/ran"
  > EOF
  $ harness cd.t | tail -n 2; test -e ran
  Failed cd.t: the shell ended early, at line 1
  # Ran 1 tests, 0 skipped, 1 failed.
  [1]
