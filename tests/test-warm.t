Warm start, seen from inside the tests. Each transcript in `warm/` also shows that its calls really
were forked, so a cold rerun cannot make it pass.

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
  $ check first-imports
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
  $ (cd suite; PATH=$here/bin:$PATH PYTHONPATH=$here/lib HARNESS_WARM_LOG=$here/log harness test-daemon.t) > /dev/null
  $ test -d suite/stopped && grep -c 'started a server' log
  1

A listed program that is not Python still runs, and the user is told why it is no faster.

  $ printf '#!/bin/sh\necho wrapper\n' > bin/patterns
  $ printf '  $ patterns\n  wrapper\n' > suite/wrapper.t
  $ inner wrapper.t > out 2>&1; grep -q 'patterns.*it is not a Python script' out
