Warm start, seen from inside the tests. Each transcript in `warm/` also shows that its calls really
were forked, so a cold rerun cannot make it pass.

  $ . "$TESTDIR/warm/setup.sh"

  $ check process
  .
  # Ran 1 tests, 0 skipped, 0 failed.
  $ check choice
  .
  # Ran 1 tests, 0 skipped, 0 failed.
  $ check learning
  .
  # Ran 1 tests, 0 skipped, 0 failed.
  $ check interpreter
  .
  # Ran 1 tests, 0 skipped, 0 failed.
  $ check spare
  .
  # Ran 1 tests, 0 skipped, 0 failed.

A script that leaves the choice of Python to `PATH` starts warm too.

  $ cp bin/sample fixed; sed '1s,.*,#!/usr/bin/env python3,' fixed > bin/sample
  $ check process
  .
  # Ran 1 tests, 0 skipped, 0 failed.
  $ cp fixed bin/sample

The next run starts from the names that were learned, but with today's code. A socket's path would
not fit under this temporary folder.

  $ cat cache/harness/warm/* | grep -x -e 'harness.*' -e library -e mine | sort -u
  harness warm modules 1
  library
  $ echo 'LEVEL = "edited"' >> lib/library.py
  $ long=$PWD/$(printf '%0120d' 0); mkdir "$long"
  $ cat > suite/hot.t <<'EOF'
  >   $ for i in 1 2; do sample 'import library; print(library.LEVEL, library.LOADED_AS)'; done | uniq
  >   edited * (glob)
  > EOF
  $ TMPDIR=$long inner hot.t
  .
  # Ran 1 tests, 0 skipped, 0 failed.

One server lasts from test to test. A test's forks and their daemons end with the test, and the
server with the run.

  $ cat > suite/a.t <<'EOF'
  >   $ mkfifo up
  >   $ sample 'os.fork() or os.setsid(); print(os.getpid(), flush=True); os.close(1); __import__("time").sleep(600)' > up &
  >   $ cat up > "$TESTDIR/forks"
  >   $ sample 'import posix; print(posix.getppid())' > "$TESTDIR/server"
  > EOF
  $ cat > suite/b.t <<'EOF'
  >   $ wc -l < "$TESTDIR/forks"
  >   2
  >   $ for pid in $(cat "$TESTDIR/forks"); do grep -s 'State:.[^Z]' /proc/$pid/status; done; true
  >   $ sample 'import posix; print(posix.getppid())' | cmp - "$TESTDIR/server"
  > EOF
  $ inner -j1 a.t b.t
  ..
  # Ran 2 tests, 0 skipped, 0 failed.
  $ test -e "/proc/$(cat suite/server)"
  [1]

A fork that waits for its call is no test's leftover: it serves the next test, and ends with the run.

  $ cat > suite/a.t <<'EOF'
  >   $ ahead 'spare()' > /dev/null; ahead 'print(spare())' > "$TESTDIR/spare"
  > EOF
  $ cat > suite/b.t <<'EOF'
  >   $ ahead 'print(os.getpid())' | cmp - "$TESTDIR/spare"
  >   $ ahead 'print(spare())' > "$TESTDIR/spare"
  > EOF
  $ inner -j1 a.t b.t
  ..
  # Ran 2 tests, 0 skipped, 0 failed.
  $ test -e "/proc/$(cat suite/spare)"
  [1]

A listed program that is not Python still runs, and the user is told why it is no faster.

  $ printf '#!/bin/sh\necho wrapper\n' > bin/eager
  $ printf '  $ eager\n  wrapper\n' > suite/wrapper.t
  $ inner wrapper.t
  $TESTTMP/bin/eager will start cold: it is not a Python script
  .
  # Ran 1 tests, 0 skipped, 0 failed.
