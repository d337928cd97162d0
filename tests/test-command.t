Finding tests, and what a failure looks like.

#require no-windows

  $ write-tests <<'EOF'
  > -- t-files/test-pass.t --
  > | $ echo one
  > | one
  > -- t-files/deep/test-fail.t --
  > Prose.
  > 
  > | $ echo two; false
  > | one
  > -- t-files/.hidden/test-no.t --
  > | $ false
  > EOF

Without names the configured folder is walked, `t-files` by default. Bare names are looked up there.

  $ harness --list-tests
  t-files/deep/test-fail.t
  t-files/test-pass.t
  $ harness test-pass.t
  running 1 tests using N parallel processes
  .
  # Ran 1 tests, 0 skipped, 0 failed.
  $ harness test-pas.t
  harness: no such test: test-pas.t; did you mean `test-pass.t`?
  [2]
  $ harness t-files/test-pas.t
  harness: no such test: t-files/test-pas.t; did you mean `t-files/test-pass.t`?
  [2]
  $ mkdir empty; harness empty
  harness: no tests found in empty
  [2]

A failure gives a diff and the command's place, and leaves a `.err` file.

  $ harness test-fail.t >log
  [1]
  $ cat log
  running 1 tests using N parallel processes
  --- t-files/deep/test-fail.t
  +++ t-files/deep/test-fail.t.err
  @@ -1,4 +1,5 @@
   Prose.
   
     $ echo two; false
  -  one
  +  two
  +  [1]
  t-files/deep/test-fail.t:3: output changed: $ echo two; false
  !
  Failed t-files/deep/test-fail.t: output changed
  # Ran 1 tests, 0 skipped, 1 failed.
  $ cat t-files/deep/test-fail.t.err
  Prose.
  
    $ echo two; false
    two
    [1]

`patch` applies the diff, and a pass removes the `.err` file.

  $ patch -p0 <log
  patching file t-files/deep/test-fail.t
  $ harness test-fail.t | tail -n 1; ls t-files/deep
  # Ran 1 tests, 0 skipped, 0 failed.
  test-fail.t

Colour is for terminals, or on request.

  $ harness --color always test-pass.t | tail -n 1
  \x1b[1m\x1b[32m# Ran 1 tests, 0 skipped, 0 failed.\x1b[0m (esc)

`--keep-tmpdir` keeps the test's folder, and `--tmpdir` says where.

  $ echo '  $ touch made' >keep.t
  $ mkdir tmp; TMPDIR=$PWD/tmp harness keep.t >/dev/null; ls tmp
  $ TMPDIR=$PWD/tmp harness --keep-tmpdir keep.t >/dev/null; ls tmp/*/child0/keep.t
  made
  $ harness --tmpdir named keep.t
  running 1 tests using N parallel processes
  Keeping testtmp dir: $TESTTMP/named/child0/keep.t
  .
  # Kept temporary directory: $TESTTMP/named
  # Ran 1 tests, 0 skipped, 0 failed.
  $ harness --tmpdir named keep.t
  harness: named: the folder for --tmpdir already exists and is not empty
  [2]

Wrong usage is status 2.

  $ harness -j0 2>&1 | head -n 1
  error: invalid value '0' for '--jobs <N>': `0` is not a whole number from 1 upwards
  $ harness --shell no-such-shell
  harness: shell not found: no-such-shell
  [2]
  $ harness --with-hg keep.t
  harness: $TESTTMP/keep.t: --with-hg needs an executable file
  [2]
  $ harness --hg-wheel x.whl
  harness: --hg-wheel is not supported: harness does not build or install Mercurial; install it in a virtual environment and pass --with-hg
  [2]

`harness.toml` is found above the tests, and flags win over it.

  $ unset HGTEST_TIMEOUT
  $ write-tests <<'EOF'
  > -- project/harness.toml --
  > tests = ["cli"]
  > timeout = 77
  > path = ["bin"]
  > [env]
  > GREETING = "hello"
  > [[substitutions]]
  > pattern = 'took \d+ (m?s)'
  > replacement = 'took N \1'
  > -- project/bin/tool --
  > echo "$GREETING, took $$ ms"
  > -- project/cli/a.t --
  > | $ tool; echo $HGTEST_TIMEOUT
  > | hello, took N ms
  > | 77
  > -- project/other/b.t --
  > | $ false
  > EOF
  $ chmod +x project/bin/tool
  $ (cd project && harness | tail -n 1)
  # Ran 1 tests, 0 skipped, 0 failed.
  $ harness project/cli/a.t t-files/test-pass.t | tail -n 1
  # Ran 2 tests, 0 skipped, 0 failed.
  $ harness --timeout 5 project/cli | grep '^[-+] '
  -  77
  +  5

Faults in it come with their line.

  $ check() { printf "$1" >project/harness.toml; harness project/cli; }
  $ check '\ntimeot = 1\n'
  harness: project/harness.toml:2: unknown key `timeot`; did you mean `timeout`?
  [2]
  $ check '[hg]\nverison = "7"\n'
  harness: project/harness.toml:2: unknown key `verison`; did you mean `version`?
  [2]
  $ check 'dialect = "crum"\n'
  harness: project/harness.toml:1: unknown value `crum`; did you mean `cram`?
  [2]
  $ check 'timeout = -1\n'
  harness: project/harness.toml:1: `-1` is not a time such as 90, 90s or 5m
  [2]
  $ check 'jobs = \n'
  harness: project/harness.toml:1: string values must be quoted, expected literal string
  [2]
  $ check '[[substitutions]]\npattern = "("\nreplacement = ""\n'
  harness: project/harness.toml:1: invalid pattern: missing `)`
  [2]
  $ check 'version = 2\nnovelty = 1\n'
  harness: project/harness.toml: version 2 is not known to this harness, which reads version 1
  [2]

Shell transcripts need neither hg nor Python.

  $ mkdir bare; ln -s "$(command -v sh)" "$(command -v harness)" bare
  $ PATH=$PWD/bare harness test-pass.t
  running 1 tests using N parallel processes
  .
  # Ran 1 tests, 0 skipped, 0 failed.
