The files that run-tests.py and cram write, TAP, annotations, and Bazel's protocol.

#require no-windows

  $ write-tests <<'EOF'
  > -- t/fail.t --
  > | $ echo one
  > | 1
  > | $ echo two
  > | 2
  > -- t/pass.t --
  > | $ true
  > -- t/skip.t --
  > #require false
  > -- t/unwanted.t --
  > | $ true
  > EOF
  $ untimed() { sed -E 's/[0-9]+\.[0-9]{3}/T/g' "$@"; }

`report.json` goes beside the tests. A test that did not start has no times.

  $ harness t --exclude unwanted.t --json --xunit junit.xml >/dev/null
  [1]
  $ untimed t/report.json
  testreport ={
      "t/fail.t": {
          "csys": "T",
          "cuser": "T",
          "diff": "--- t/fail.t\n+++ t/fail.t.err\n@@ -1,4 +1,4 @@\n   $ echo one\n-  1\n+  one\n   $ echo two\n-  2\n+  two\n",
          "end": "T",
          "result": "failure",
          "start": "T",
          "time": "T"
      },
      "t/pass.t": {
          "csys": "T",
          "cuser": "T",
          "diff": "",
          "end": "T",
          "result": "success",
          "start": "T",
          "time": "T"
      },
      "t/skip.t": {
          "csys": "T",
          "cuser": "T",
          "diff": "",
          "end": "T",
          "result": "skip",
          "start": "T",
          "time": "T"
      },
      "t/unwanted.t": {
          "result": "skip"
      }
  } (no-eol)
  $ untimed junit.xml
  <?xml version="1.0" encoding="utf-8"?>
  <testsuite errors="0" failures="1" name="run-tests" skipped="2" tests="4">
    <testcase name="t/fail.t" time="T">
      <failure message="output changed" type="output-mismatch">--- t/fail.t
  +++ t/fail.t.err
  @@ -1,4 +1,4 @@
     $ echo one
  -  1
  +  one
     $ echo two
  -  2
  +  two
  </failure>
    </testcase>
    <testcase name="t/pass.t" time="T"/>
    <testcase name="t/skip.t" time="T">
      <skipped message="missing feature: what no machine has">missing feature: what no machine has</skipped>
    </testcase>
    <testcase name="t/unwanted.t">
      <skipped message="excluded">excluded</skipped>
    </testcase>
  </testsuite>

Both are written for a listing too. A test without the keywords is left out of `report.json`.

  $ harness --list-tests t/pass.t --json --outputdir out --xunit out/junit.xml
  t/pass.t
  $ cat out/junit.xml out/report.json
  <?xml version="1.0" encoding="utf-8"?>
  <testsuite errors="0" failures="0" name="run-tests" skipped="0" tests="1">
    <testcase name="t/pass.t"/>
  </testsuite>
  testreport ={
      "t/pass.t": {
          "result": "success"
      }
  } (no-eol)
  $ harness t -k pass --json >/dev/null; grep '\.t"' t/report.json
      "t/pass.t": {

cram's file has its own names, and may be asked for in `.cramrc`.

  $ printf '[cram]\nxunit-file = cram.xml\n' >.cramrc
  $ harness cram t/pass.t
  .
  # Ran 1 tests, 0 skipped, 0 failed.
  $ untimed cram.xml | sed -E 's/timestamp="[0-9T:-]{19}Z" hostname="[^"]+"/WHEN WHERE/'
  <?xml version="1.0" encoding="utf-8"?>
  <testsuite errors="0" failures="0" name="cram" skipped="0" tests="1" WHEN WHERE time="T">
    <testcase classname="t/pass.t" name="pass.t" time="T"/>
  </testsuite>
  $ harness cram --debug t/pass.t
  harness: options --debug and --xunit-file are mutually exclusive
  [2]
  $ rm .cramrc

A path that will not do is refused before a test runs, and a forgotten one replaces no test.

  $ harness t --xunit missing/junit.xml
  harness: missing/junit.xml: cannot write the report: No such file or directory (os error 2)
  [2]
  $ harness t --html t
  harness: t: cannot write the report: is a directory
  [2]
  $ harness --report t/fail.t t/pass.t
  harness: t/fail.t: this is the name of a test; give the report another
  [2]
  $ harness t --report same --html ./same
  harness: ./same: two reports cannot share a file
  [2]

A link is followed, and a pipe is written to.

  $ ln -s junit.xml link; harness t/pass.t --xunit link >/dev/null
  $ test -h link && grep -c '<testcase' junit.xml
  1
  $ mkfifo pipe; harness t/pass.t --xunit pipe >/dev/null & grep -c '<testcase' pipe; wait
  1
  $ test -p pipe

A report that fails at the end fails the run, and the others are still written.

  $ mkdir gone; echo '  $ rmdir "$TESTDIR/gone"' >remove.t
  $ harness remove.t --report gone/r.json --html r.html
  running 1 tests using N parallel processes
  .
  # Ran 1 tests, 0 skipped, 0 failed.
  harness: gone/r.json: cannot write the report: No such file or directory (os error 2)
  [2]
  $ tail -n 1 r.html
  </html>

TAP replaces the usual output.

  $ harness --tap -j1 t/fail.t t/skip.t t/pass.t
  TAP version 13
  not ok 1 - t/fail.t
  # failed: output changed
  # --- t/fail.t
  # +++ t/fail.t.err
  # @@ -1,4 +1,4 @@
  #    $ echo one
  # -  1
  # +  one
  #    $ echo two
  # -  2
  # +  two
  ok 2 - t/skip.t # SKIP missing feature: what no machine has
  ok 3 - t/pass.t
  1..3
  [1]
  $ harness --tap --retest t/pass.t
  nothing to run: no test failed last time (--retest)
  TAP version 13
  1..0 # SKIP no test was selected

Each annotation has its own command's lines, and a path from the root of the checkout.

  $ (cd t; GITHUB_WORKSPACE=$TESTTMP harness -n --annotations always fail.t) | sed 's/harness-[0-9a-f]*/TOKEN/'
  ::stop-commands::TOKEN
  running 1 tests using N parallel processes
  !
  Failed fail.t: output changed
  ::TOKEN::
  ::error file=t/fail.t,line=1,title=fail.t%3A output changed::output changed: $ echo one%0A-  1%0A+  one
  ::error file=t/fail.t,line=3,title=fail.t%3A output changed::output changed: $ echo two%0A-  2%0A+  two
  # Ran 1 tests, 0 skipped, 1 failed.

Bazel counts shards from 0, wants to hear that they are understood, and keeps `.err` files.

  $ rm t/*.err; mkdir outputs
  $ bazel_test() {
  >   env -u TESTTMP TEST_UNDECLARED_OUTPUTS_DIR=outputs XML_OUTPUT_FILE=test.xml "$@" harness t --timings timings >/dev/null
  >   grep -o 'testcase name="[^"]*"' test.xml; rm -f test.xml
  > }
  $ bazel_test TEST_TOTAL_SHARDS=2 TEST_SHARD_INDEX=0 TEST_SHARD_STATUS_FILE=status
  testcase name="t/fail.t"
  $ bazel_test TEST_TOTAL_SHARDS=2 TEST_SHARD_INDEX=1
  testcase name="t/pass.t"
  testcase name="t/skip.t"
  testcase name="t/unwanted.t"
  $ bazel_test TESTBRIDGE_TEST_ONLY='pass|skip'
  testcase name="t/pass.t"
  testcase name="t/skip.t"
  $ find . -name status -o -name timings -o -name '*.err' | sort
  ./outputs/fail.t.err
  ./status
  $ env -u TESTTMP TEST_TOTAL_SHARDS=2 TEST_SHARD_INDEX=2 harness t
  harness: $TEST_SHARD_INDEX must be between 0 and 1
  [2]
  $ env -u TESTTMP TEST_TOTAL_SHARDS=two harness t
  harness: $TEST_TOTAL_SHARDS must be a number, not "two"
  [2]
  $ env -u TESTTMP TEST_TOTAL_SHARDS=2 TEST_SHARD_INDEX=0 harness t --shard-index 1 --shard-total 2
  harness: --shard-index cannot be used with $TEST_TOTAL_SHARDS
  [2]

Inside a test, as here, the variables of Bazel and GitHub are meant for the outer run.

  $ GITHUB_ACTIONS=true XML_OUTPUT_FILE=test.xml TESTBRIDGE_TEST_ONLY=none harness t/pass.t
  running 1 tests using N parallel processes
  .
  # Ran 1 tests, 0 skipped, 0 failed.
  $ test ! -e test.xml
