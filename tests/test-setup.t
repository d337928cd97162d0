Set-up scripts, `[env]` and fixtures.

  $ last() { cat >"$TESTTMP/piped"; tail -n "$1" "$TESTTMP/piped"; }
  $ mkdir project; cd project
  $ printf '[setup]\nbefore = "before"\neach = "each"\nafter = "after"\n' >harness.toml
  $ echo 'echo before >>"$TESTDIR/log"; echo "WORD=a b=c" >>"$HARNESS_ENV"; echo unseen' >before
  $ echo 'greet() { echo "hello, $WORD"; }; echo unseen' >each
  $ echo 'echo "after $WORD" >>"$TESTDIR/log"' >after
  $ printf '  $ greet\n  hello, a b=c\n' >a.t
  $ echo '  $ false' >b.t
  $ harness --nodiff | last 2; cat log; rm log
  Failed b.t: output changed
  # Ran 2 tests, 0 skipped, 1 failed.
  before
  after a b=c
  $ harness cram --first b.t a.t | last 1
  # Ran 1 tests, 0 skipped, 1 failed.
  $ harness cram a.t | last 1; rm log b.t*
  # Ran 1 tests, 0 skipped, 0 failed.

They do not run if no test will.

  $ printf '#require false\n  $ true\n' >skipped
  $ harness skipped >out; harness plan >out; test -e log
  [1]

Each of them can fail the run.

  $ echo 'echo "cannot stop"; false' >after
  $ harness --report r.json >out; echo $?; tail -n 3 out
  1
  Error: the set-up script after failed
  | cannot stop
  # Ran 1 tests, 0 skipped, 0 failed.
  $ harness merge r.json >out
  [1]
  $ echo : >after; echo 'echo "no function"; false' >each
  $ harness --update | last 5
  a.t: the set-up script each failed
  | no function
  !
  Failed a.t: the set-up script each failed
  # Ran 1 tests, 0 skipped, 1 failed.
  $ echo 'echo "skipped: no tool"; exit 80' >each; harness | last 2
  Skipped a.t: no tool
  # Ran 0 tests, 1 skipped, 0 failed.
  $ echo 'echo "export A=1" >>"$HARNESS_ENV"' >before; harness | last 2
  Error: the set-up script before wrote a line to $HARNESS_ENV that is not NAME=value: export A=1
  # Ran 1 tests, 0 skipped, 1 failed.
  $ rm before; harness
  harness: $TESTTMP/project/before: harness.toml names this under [setup], but it is no file
  [2]

Variables are unset, expanded and held back.

  $ cat >harness.toml <<'EOF'
  > inherit-env = ["PATH", "KEPT_*"]
  > [env]
  > TZ = false
  > PLAIN = "$HOME"
  > A = { value = "${B}/$$" }
  > B = { value = "$TESTTMP/$KEPT_1" }
  > LANG = { value = "POSIX" }
  > EOF
  $ cat >a.t <<'EOF'
  >   $ echo "${TZ-no} $PLAIN $A $LANG ${LC_ALL-no} ${OTHER-no}"
  >   no $HOME $TESTTMP/kept/$ POSIX no no
  > EOF
  $ KEPT_1=kept OTHER=other harness | last 1
  # Ran 1 tests, 0 skipped, 0 failed.
  $ harness | last 2
  Failed a.t: `B` in [env] needs $KEPT_1, which is not set
  # Ran 1 tests, 0 skipped, 1 failed.
  $ printf '[env]\nA = true\n' >harness.toml; harness
  harness: harness.toml:2: expected a string in quotes, `false` to unset it, or { value = "..." }
  [2]
  $ printf '[env]\nA = { value = "5$" }\n' >harness.toml; harness
  harness: harness.toml:2: a `$` must begin `$NAME` or `${NAME}`; write `$$` for a dollar sign
  [2]
  $ printf '[[groups]]\ntests = ["bd-*.t"]\njobs = 1\n' >harness.toml; harness --list-tests
  warning: harness.toml: `bd-*.t` in [[groups]] matches no test
  a.t
  $ rm harness.toml

A fixture is a copy.

  $ mkdir -p 'my data/deep'; echo original >'my data/deep/.file'; echo single >one
  $ cat >a.t <<'EOF'
  > #fixture "my data"
  > #fixture one
  > #if false
  > #fixture absent
  > #endif
  > #fixtures are described here.
  >   $ echo changed >>deep/.file; cat deep/.file one
  >   original
  >   changed
  >   single
  > EOF
  $ harness | last 1; cat 'my data/deep/.file'
  # Ran 1 tests, 0 skipped, 0 failed.
  original
  $ rm one; harness | last 2
  Failed a.t: line 2: the fixture one does not exist
  # Ran 1 tests, 0 skipped, 1 failed.

#if symlink execbit git
It keeps modes and links, and nothing is written through one.

  $ mkdir first second second/link outside; echo precious >outside/file
  $ ln -s "$PWD/outside" first/link; ln -s tool first/alias; echo new >second/link/file
  $ echo 'echo ran' >first/tool; chmod 555 first/tool
  $ printf '#fixture first\n#fixture second\n  $ ./alias; ls -l tool | cut -c1-10\n  ran\n  -rwxr-xr-x\n' >a.t
  $ harness | last 1; cat outside/file
  # Ran 1 tests, 0 skipped, 0 failed.
  precious

`--changed` sees a file that was edited, added or removed there, and the set-up.

  $ echo '  $ true' >b.t; echo : >each; printf '[setup]\neach = "each"\n' >harness.toml
  $ echo 1 >second/other; git init -q; git add .; git -c user.name=t commit -qm all
  $ changed() { harness --changed HEAD --list-tests 2>&1 | sort; git checkout -q .; git clean -fq; }
  $ changed
  nothing to run: no test has changed since HEAD (--changed)
  $ echo 2 >second/other; changed; echo >second/added; changed; rm second/other; changed
  a.t
  a.t
  a.t
  $ echo true >each; changed
  a.t
  b.t
#endif
