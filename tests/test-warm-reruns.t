What happens when a test fails with warm start. Each test notes how it was run.

#require linux

  $ export XDG_CACHE_HOME=$TESTTMP/cache
  $ echo 'warm = ["python3"]' > harness.toml
  $ write() { { echo '  $ echo "${HARNESS_WARM:+warm}${HARNESS_WARM:-cold}" >> "$TESTDIR/runs"'; sed 's/^/  /'; } > test-a.t; }
  $ run() { : > runs; harness "$@" test-a.t | grep -E '^(Failed|Flaky|Cold|Skipped|Updated)'; sed 's/1$//' runs | xargs; }

A difference that comes before any warm call is real, so the test is not run again.

  $ write <<'EOF'
  > $ echo changed; sleep 0.1
  > $ sleep 1; python3 -c pass
  > EOF
  $ run
  Failed test-a.t: output changed
  warm

After a warm call it is confirmed cold. That run stops at the difference, and is left out when the
same difference comes again. All the differences of the warm run are reported.

  $ write <<'EOF'
  > $ python3 -c 'print("changed")'
  > $ test -n "$HARNESS_WARM" || sleep 100; echo also changed
  > EOF
  $ run; grep -c '^  .*changed$' test-a.t.err
  Failed test-a.t: output changed
  warm cold
  3
  $ run
  Failed test-a.t: output changed
  warm

On a terminal the warm diff is shown before the cold run, and not a second time.

  $ echo "$ python3 -c 'print(42)'" | write
  $ python3 -c 'import pty; pty.spawn(["harness", "--color=never", "test-a.t"])' | grep -ao -e '+  42' -e 'checking it cold' -e FAILED
  +  42
  checking it cold
  FAILED

The cold run goes on to the end if the test has yet to put back something of the user's.

  $ echo precious > fixture
  $ write <<'EOF'
  > $ mv "$TESTDIR/fixture" .
  > $ python3 -c 'print("changed")'
  > $ sleep 1
  > $ mv fixture "$TESTDIR"
  > EOF
  $ run; cat fixture
  Failed test-a.t: output changed
  warm cold
  precious

A test that passes only cold passes, and is named.

  $ write <<'EOF'
  > $ python3 -c pass; test -z "$HARNESS_WARM"
  > EOF
  $ run
  Cold test-a.t: failed warm and passed cold; `#require no-warm` saves its warm runs
  warm cold warm warm

--warm-check fails it, and also one that passes only warm.

  $ run --warm-check
  Failed test-a.t: failed warm but passed cold
  warm cold
  $ echo '$ python3 -c pass; test -n "$HARNESS_WARM"' | write; run --warm-check
  Failed test-a.t: passed warm but failed cold
  warm cold
  $ echo '$ python3 -c pass' | write; run --warm-check
  warm cold

The cold run is no free retry, whether a test fails once or every other time.

  $ echo '$ python3 -c pass; test $(wc -l < "$TESTDIR/runs") -gt 1' | write; run
  Failed test-a.t: output changed, then passed both cold and warm: the test is flaky
  warm cold warm
  $ run --retries 1
  Flaky test-a.t: output changed, then passed both cold and warm: the test is flaky
  warm cold warm
  $ echo '$ python3 -c pass; test $(($(wc -l < "$TESTDIR/runs") % 2)) = 0' | write; run --update
  Failed test-a.t: output changed, then passed both cold and warm: the test is flaky
  warm cold warm warm

A test that skips itself is run cold only if it has asked about warm start.

  $ echo '$ echo "skipped: too warm here"; exit 80' | write; run
  Skipped test-a.t: too warm here
  warm
  $ echo '$ hghave no-warm || exit 80' | write; run
  warm cold

A run in which no call got to warm start says what to change.

  $ echo '$ true' | write; harness test-a.t | grep -A 1 '^Warm'
  Warm start: 0 calls warm, 0 cold.
    No call was seen. Tests must find Python, or the program, by its name on the PATH that they are given.

Under cram's rules tests share a temporary folder. The cold run finds there what earlier tests left,
and nothing of the warm run, so an update writes what a cold run alone would.

  $ echo 'dialect = "cram"' >> harness.toml
  $ echo '  $ mkdir "$TMPDIR/cache"; echo first > "$TMPDIR/cache/log"' > first.t
  $ second() {
  >   echo '  $ python3 -c pass; cd "$TMPDIR"; basename "$OLDPWD"; find . -type f; cat cache/log; echo second >> cache/log; touch new' > second.t
  > }
  $ second; harness cram -iy first.t second.t >/dev/null 2>&1; tail -n +2 second.t
    second.t
    ./cache/log
    first

When tests run side by side, the cold run gets a folder of its own.

  $ echo '  $ python3 -c pass; basename "$PWD"; ls "$TMPDIR"; touch "$TMPDIR/new"' > second.t
  $ echo '  $ true' > first.t; harness -j2 --update first.t second.t >/dev/null; tail -n +2 second.t
    second.t

A test that makes files two folders up, as one of Mercurial's does, does not meet them again.

  $ mkdir "$TESTTMP/up"; cd "$TESTTMP/up"; echo 'warm = ["python3"]' > harness.toml
  $ printf '  $ cd ../..; test $PWD = $HGTMP && mkdir made && python3 -c pass\n' >up.t
  $ harness --warm-check up.t | tail -n 1
  # Ran 1 tests, 0 skipped, 0 failed.
