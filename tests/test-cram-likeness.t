What a test, or a script around the runner, can observe of cram and prysk.

#require no-windows bash

  $ mkdir bin tmp; ln -s "$(command -v harness)" bin/prysk; export TMPDIR=$PWD/tmp
  $ printed() {
  >   sed 's/^/  /' > a.t; harness cram -q "$@" a.t >/dev/null; grep -v '^  [$>] ' a.t.err | cut -c 3-; rm a.t.err
  > }

The folder is directly in $TMPDIR, holds nothing of ours, and is all that --keep-tmpdir keeps.

  $ printed <<'EOF'
  > $ pwd; ls -A ..
  > EOF
  $TESTTMP/tmp/cramtests-????????/a.t (glob)
  a.t
  tmp
  $ ls tmp
  $ echo '  $ true' > a.t; bin/prysk --keep-tmpdir a.t | tail -n 1; ls tmp; rm -r tmp/*
  # Kept temporary directory: $TESTTMP/tmp/prysk-tests-???????? (glob)
  prysk-tests-???????? (glob)

The shell reads its commands from standard input, but the commands find theirs empty. Line numbers
are cram's, and a command that bash abandons does not take the next one with it.

  $ printed --shell bash <<'EOF'
  > $ echo "[${BASH_SOURCE[0]}]"; case $- in *s*) echo from standard input; esac
  > $ cat; read line; test -p /dev/stdin && echo an empty pipe
  > $ where() { caller; }
  > $ where
  > $ echo $((1 / 0))
  > $ alias greet='echo hello'; shopt -s expand_aliases
  > $ greet # and a comment
  > EOF
  []
  from standard input
  an empty pipe
  8 NULL
  */bash: line 10: 1 / 0: division by 0 (error token is "0") (glob)
  [1]
  hello

Commands that only work together, or that change the shell's input, run all the same.

  $ printed <<'EOF'
  > $ if true; then
  > $ echo inside; cat
  > $ fi
  > EOF
  inside
  $ printed <<'EOF'
  > $ echo line > file; exec < file
  > $ cat
  > EOF
  line
  $ printed <<'EOF'
  > $ alias greet='echo hello'
  > > greet
  > EOF
  hello

So do these, which a group around each command would change.

  $ printf '$ echo piped | { true\n$ cat\n$ }\n' | printed
  piped
  $ printf '$ ulimit -n 10\n$ echo still here\n' | printed
  still here

A command whose failure `set -e` ignores does not end the shell.

  $ for shell in sh bash; do
  >   printf '$ set -e\n$ false && true\n$ echo reached\n' | printed --shell $shell
  > done
  [1]
  reached
  [1]
  reached

Status 80 skips, whatever was printed.

  $ echo '  $ echo "skipped: unknown feature: x"; exit 80' > a.t; harness cram a.t
  s
  # Ran 1 tests, 1 skipped, 0 failed.

cram loses the last newline of an exit trap's output, so a transcript may have it either way.

  $ printf '  $ trap "echo bye" EXIT\n  bye (no-eol)\n' > a.t
  $ printf '  $ trap "echo bye" EXIT\n  bye\n' > b.t; harness cram a.t b.t
  ..
  # Ran 2 tests, 0 skipped, 0 failed.

Tests are named as they were given. prysk shows less of the name, and sorts folders among files.

  $ mkdir -p suite/m; for name in a m/x z; do echo '  $ true' > suite/$name.t; done
  $ (cd suite; harness cram -v ../suite; ../bin/prysk -v ../suite)
  ../suite/a.t: passed
  ../suite/z.t: passed
  ../suite/m/x.t: passed
  # Ran 3 tests, 0 skipped, 0 failed.
  suite/a.t: passed
  m/x.t: passed
  suite/z.t: passed
  # Ran 3 tests, 0 skipped, 0 failed.

Plain `harness` points to cram's rules, and does not write its own variables into such a file.

  $ printf '  $ pwd\n  /*/a.t (glob)\n' > a.t; cp a.t before
  $ harness --update a.t | grep -E '^Failed|Try'; cmp a.t before
  Failed a.t: output changed, and not updated: it seems to be written for cram; use `harness cram -i`
  a.t expects a real path, as under cram, where these rules print a variable. Try `harness cram`, or set dialect = "cram" or "mercurial" in harness.toml.
  $ echo 'dialect = "mercurial"' > harness.toml; harness --update a.t | tail -n 2
  Updated a.t: new output accepted
  # Ran 1 tests, 0 skipped, 0 failed.
