The command line and rules of cram and prysk.

#require no-windows

  $ write-tests <<'EOF'
  > -- t/env.t --
  > #if this is prose
  > | $ echo $TESTFILE $TESTSHELL $0 $LANG $TZ; basename $PWD
  > | env.t /bin/sh /bin/sh C GMT
  > | env.t
  > | $ test "$PWD" = "$CRAMTMP/env.t" -a "$TMPDIR" = "$CRAMTMP/tmp"
  > | $ printf 'a\tb\n>>> c\nd (?)\n'; exit_status() { return $1; }; exit_status 3
  > | a\tb (esc)
  > | >>> c
  > | d (?)
  > | [*] (glob)
  > -- t/fail.t --
  > | $ printf 'a\tb\n'
  > -- t/empty.t --
  > -- t/sub/skip.t --
  > | $ exit 80
  > EOF

Skipped tests count as run.

  $ harness cram t
  s.!
  --- t/fail.t
  +++ t/fail.t.err
  @@ -1,1 +1,2 @@
     $ printf 'a\tb\n'
  +  a\\tb (esc) (esc)
  s
  # Ran 4 tests, 2 skipped, 1 failed.
  [1]
  $ harness cram -qv t
  t/empty.t: empty
  t/env.t: passed
  t/fail.t: failed
  t/sub/skip.t: skipped
  # Ran 4 tests, 2 skipped, 1 failed.
  [1]

`-i` asks once for each file. The test still counts as failed.

  $ harness cram -i -y t/fail.t
  !
  --- t/fail.t
  +++ t/fail.t.err
  @@ -1,1 +1,2 @@
     $ printf 'a\tb\n'
  +  a\\tb (esc) (esc)
  Accept this change? [yN] y
  
  # Ran 1 tests, 0 skipped, 1 failed.
  [1]
  $ harness cram -j2 t | tail -n 1; ls t
  # Ran 4 tests, 2 skipped, 0 failed.
  empty.t
  env.t
  fail.t
  sub

Transcripts written for cram or for prysk pass, under either name.

  $ write-tests <<'EOF'
  > -- either.t --
  > | $ printf 'caf\303\251\ncaf\303\251\n'
  > | caf\xc3\xa9 (esc)
  > | café
  > | $ echo $TMPDIR/x; echo $TMPDIR/x
  > | $TMPDIR/x
  > | */tmp/x (glob)
  > EOF
  $ mkdir bin; for name in cram prysk; do ln -s "$(command -v harness)" bin/$name; done
  $ bin/cram either.t; bin/prysk either.t
  .
  # Ran 1 tests, 0 skipped, 0 failed.
  .
  # Ran 1 tests, 0 skipped, 0 failed.

Each writes what its namesake writes.

  $ printf '  $ printf "caf\\303\\251\\r\\n"\n' >new.t
  $ bin/cram new.t | grep '^+ '
  +  caf\\xc3\\xa9\\r (esc) (esc)
  $ bin/prysk --dos2unix new.t | grep -c '^+  café$'
  1
  $ bin/prysk --dos2unix --escape7bit new.t | grep '^+ '
  +  caf\\xc3\\xa9 (esc) (esc)

Defaults come from `.cramrc`, `$CRAMRC` and `$CRAM`.

  $ mkdir wide; cd wide
  $ printf '    $ echo $TZ $-\n    Mars *u* (glob)\n' >a.t
  $ harness cram a.t
  !
  a.t:1: nothing would run: check the indentation; a command starts with exactly 2 plain spaces, `$` and a space
  
  # Ran 1 tests, 0 skipped, 1 failed.
  [1]
  $ printf '\357\273\277[cram]\r\nindent = 4\r\nshell-opts: -u\r\npreserve-env = yes\r\n' >.cramrc
  $ TZ=Mars CRAM=-v harness cram a.t
  a.t: passed
  # Ran 1 tests, 0 skipped, 0 failed.
  $ printf '[cram]\nverbose = perhaps\n' >other; CRAMRC=other harness cram a.t
  harness: other:2: --verbose: invalid boolean value: 'perhaps'
  [2]

A `.cramrc` beside the tests, or `dialect`, gives these rules to the native command.

  $ cd ..; TZ=Mars harness wide | tail -n 1
  # Ran 1 tests, 0 skipped, 0 failed.
  $ echo 'dialect = "cram"' >t/harness.toml; harness t | tail -n 1
  # Ran 2 tests, 2 skipped, 0 failed.

Wrong usage.

  $ harness cram missing.t
  harness: no such file: missing.t
  [2]
  $ harness cram -y -n t
  harness: options --yes and --no are mutually exclusive
  [2]
  $ harness cram --shell missing t
  harness: shell not found: missing
  [2]
