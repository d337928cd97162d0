Warm start, seen from inside the tests. Each transcript in `warm/` also shows that its calls really
were forked, so a cold rerun cannot make it pass.

#require linux

  $ . "$TESTDIR/warm/setup.sh"

  $ check process
  .
  # Ran 1 tests, 0 skipped, 0 failed.
  $ check choice
  .
  # Ran 1 tests, 0 skipped, 0 failed.
  $ check late-imports
  .
  # Ran 1 tests, 0 skipped, 0 failed.
  $ check interpreter
  .
  # Ran 1 tests, 0 skipped, 0 failed.

A script that leaves the choice of Python to `PATH` starts warm too.

  $ cp bin/sample fixed; sed '1s,.*,#!/usr/bin/env python3,' fixed > bin/sample
  $ check process
  .
  # Ran 1 tests, 0 skipped, 0 failed.
  $ cp fixed bin/sample

A socket's path would not fit under this temporary folder.

  $ long=$PWD/$(printf '%0120d' 0); mkdir "$long"
  $ cat > suite/hot.t <<'EOF'
  >   $ for i in 1 2; do sample 'print(LOADED_AS)'; done | uniq | wc -l
  >   1
  > EOF
  $ TMPDIR=$long inner hot.t
  .
  # Ran 1 tests, 0 skipped, 0 failed.

All workers share one server, which ends with the run. A test's forks and their daemons end with
that test, and those of another test do not.

  $ cat > suite/helpers.sh <<'EOF'
  > start_daemon() {
  >   sample 'if os.fork(): sys.exit()
  > os.setsid(); print(os.getpid(), flush=True); os.close(1); __import__("time").sleep(600)'
  > }
  > await() { until "$@"; do sleep 0.05; done; }
  > is_gone() { ! grep -qs 'State:.[^Z]' "/proc/$1/status"; }
  > server() { sample 'import posix; print(open(f"/proc/{posix.getppid()}/stat").read().split()[3])'; }
  > EOF
  $ cat > suite/a.t <<'EOF'
  >   $ . "$TESTDIR/helpers.sh"; cd "$TESTDIR"; await test -e b-ready
  >   $ echo $(start_daemon) > a-daemon; server > a-server
  > EOF
  $ cat > suite/b.t <<'EOF'
  >   $ . "$TESTDIR/helpers.sh"; cd "$TESTDIR"; daemon=$(start_daemon); touch b-ready
  >   $ await test -s a-server; await is_gone "$(cat a-daemon)"
  >   $ is_gone "$daemon"
  >   [1]
  >   $ server | cmp - a-server; echo "$daemon" > b-daemon
  > EOF
  $ . suite/helpers.sh
  $ inner -j2 a.t b.t
  ..
  # Ran 2 tests, 0 skipped, 0 failed.
  $ is_gone "$(cat suite/a-server)" && is_gone "$(cat suite/b-daemon)"

They also end if the runner is killed.

  $ cat > suite/killed.t <<'EOF'
  >   $ . "$TESTDIR/helpers.sh"; cd "$TESTDIR"; echo $(start_daemon) $(server) > pids; sleep 600
  > EOF
  $ cd suite; PATH=$here/bin:$PATH PYTHONPATH=$here/lib harness cram killed.t > /dev/null & cd ..
  $ await test -s suite/pids; kill -9 $!; wait $! 2> /dev/null
  [137]
  $ for pid in $(cat suite/pids); do await is_gone $pid; done

A daemon that is listed in `$DAEMON_PIDS` gets SIGTERM first.

  $ cat > suite/test-daemon.t <<'EOF'
  >   $ mkfifo up; cat up >> "$DAEMON_PIDS" & sample 'if os.fork(): sys.exit()
  >   > import signal; signal.signal(15, lambda *_: os.mkdir(os.environ["TESTDIR"] + "/stopped"))
  >   > with open("up", "w") as up: print(os.getpid(), file=up)
  >   > signal.pause()'; wait
  > EOF
  $ : > log
  $ (cd suite; with_programs harness test-daemon.t) > /dev/null
  $ test -d suite/stopped && grep -c 'started a server' log
  1

A listed program that is not Python still runs, and the user is told why it is no faster.

  $ printf '#!/bin/sh\necho wrapper\n' > bin/patterns
  $ printf '  $ patterns\n  wrapper\n' > suite/wrapper.t
  $ (cd suite; with_programs harness cram wrapper.t) > out 2>&1; grep -q 'patterns.*it is not a Python script' out

Bare `--warm` finds the programs by itself: a script on `PATH`, `python -m` behind an alias, and a
script in the source tree that a helper names. Each has imported `sample` once for all its calls.

  $ mkdir -p project/bin project/tests; cd project
  $ cat > bin/tool <<'EOF'
  > #!/usr/bin/env python3
  > import os, sys
  > sys.path.insert(0, os.path.join(os.path.dirname(os.path.realpath(__file__)), "../../lib"))
  > from sample import main
  > main()
  > EOF
  $ chmod +x bin/tool
  $ echo 'from sample import main; main()' > ../lib/sample/__main__.py
  $ printf '%s\n' 'TOOL=${TOOL:-"$TESTDIR/../bin/tool"}' 'alias short="python3 -m sample"' > tests/setup.sh
  $ cat > tests/found.t <<'EOF'
  >   $ . "$TESTDIR/setup.sh"
  >   $ for i in 1 2 3; do sample pass; short pass; $TOOL pass; done
  > EOF
  $ servers() {
  >   : > "$here/log"
  >   with_programs harness cram "$@" > out 2>&1
  >   sed -n 's/.*started a server for [^ ]* \(.*\): it stops after importing \([a-z]*\),.*/\1 has \2/p' "$here/log"
  > }
  $ servers --warm tests/found.t
  $TESTTMP/bin/sample has sample
  -m sample has sample
  $TESTTMP/project/tests/../bin/tool has sample

The script can be listed by its path, too.

  $ echo 'warm = ["bin/tool"]' > harness.toml; servers tests/found.t
  -m sample has sample
  $TESTTMP/project/tests/../bin/tool has sample

If it names Python by its path, no client is involved, and the run says so.

  $ sed -i "1s,.*,#!$python," bin/tool; servers tests/found.t
  $ grep -q 'bin/tool.*called by its path' out

A module that the user names is imported in the server, although no call may need it.

  $ echo 'warm = ["sample", "module:library"]' > harness.toml
  $ cat > tests/extra.t <<'EOF'
  >   $ for i in 1 2 3; do sample 'import library; print(library.LOADED_AS)'; done | uniq | wc -l
  >   1
  > EOF
  $ servers tests/extra.t > /dev/null; grep -c '0 failed' out
  1

The standard modules that Mercurial's server may load change nothing outside them. The check does
notice one that does.

  $ check="$python -S $TESTDIR/warm/standard_modules.py"
  $ $check "$TESTDIR/../harness/warm/python/harness_warm/mercurial.py"
  $ $check - logging
  logging changes exit handlers
