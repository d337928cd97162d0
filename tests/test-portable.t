The commands and the format, with no tool but the shell and the most basic ones. The other
transcripts need awk, sed and grep, so this is the one that also runs on Windows.

  $ write() { printf '%s\n' "$2" "$3" "$4" "$5" "$6" "$7" >"$1"; }
  $ last() { cat >piped; tail -n "$1" piped; }

A test's folder is replaced however it is spelt, and is its home.

  $ pwd
  $TESTTMP
  $ echo "$TESTTMP_FORWARD_SLASH/a" "$HOME" "$TESTDIR_FORWARD_SLASH"
  $TESTTMP/a $TESTTMP $TESTDIR

#if windows
  $ echo "$USERPROFILE" "$TESTTMP\\a"
  $TESTTMP $TESTTMP/a
  $ echo "/${TESTTMP_FORWARD_SLASH%%:*}${TESTTMP_FORWARD_SLASH#*:}"
  $TESTTMP

A native program ends its lines with CRLF.

  $ cmd /c echo one
  one
  $ cmd /c echo 'a\b' 12
  a/b * (glob)

Names of variables ignore case.

  $ mkdir case
  $ write case/harness.toml '[env]' 'Word = "set"'
  $ write case/a.t '  $ echo $WORD ${GIT_DIR-unset} ${Git_Dir-unset}' '  set unset unset'
  $ word=inherited Git_Dir=mine harness case | last 1
  # Ran 1 tests, 0 skipped, 0 failed.

Warm start is not available, and a test cannot be told otherwise.

  $ write warm.t '#require warm'
  $ harness --warm warm.t | last 3
  Skipped warm.t: missing feature: Python programs started from a warm fork server
  Warm start needs Linux, so all calls started cold.
  # Ran 0 tests, 1 skipped, 0 failed.
#endif

A failure, and its correction.

  $ mkdir -p suite/deep
  $ write suite/deep/a.t '  $ echo new; (exit 3)' '  old'
  $ harness suite
  running 1 tests using N parallel processes
  --- suite/deep/a.t
  +++ suite/deep/a.t.err
  @@ -1,5 +1,6 @@
     $ echo new; (exit 3)
  -  old
  +  new
  +  [3]
   
   
   
  suite/deep/a.t:1: output changed: $ echo new; (exit 3)
  !
  Failed suite/deep/a.t: output changed
  # Ran 1 tests, 0 skipped, 1 failed.
  [1]
  $ echo y | harness -i suite | last 2
  Updated suite/deep/a.t: new output accepted
  # Ran 1 tests, 0 skipped, 0 failed.
  $ harness cram suite | last 1; ls suite/deep
  # Ran 1 tests, 0 skipped, 0 failed.
  a.t
  $ harness new suite/b -- echo 'two words'
  Recorded suite/b.t:
    $ echo 'two words'
    two words

Features, plans, lint and reports.

  $ write suite/c.t '#require false' '  $ false'
  $ hghave true no-false && hghave false
  skipped: missing feature: * (glob)
  [1]
  $ harness doctor --json --name here suite >here.json
  $ harness plan --profile here.json suite | last 1
  # 2 of 3 tests would run.
  $ write typo.t '  $ true' '#if symlnik' '#endif'
  $ harness lint typo.t | head -n 1
  typo.t:2: unknown feature `symlnik`; did you mean `symlink`?
  $ for shard in 1 2; do
  >     harness suite --shard-total 2 --shard-index $shard --report $shard.json >log
  > done
  $ harness merge 1.json 2.json --html all.html | last 1
  # Ran 2 tests, 1 skipped, 0 failed.
