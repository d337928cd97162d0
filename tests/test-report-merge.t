Joining the reports of shards and platforms.

#require no-windows

  $ for name in a b c d; do echo '  $ true' >$name.t; done
  $ shard() { i=$1; shift; harness --platform linux --shard-total 3 --shard-index $i --report $i.json "$@" >/dev/null; }
  $ shard 1; shard 2; shard 3
  $ harness merge 1.json 2.json 3.json --report linux.json --timings timings.json
  linux: 4 ran, 0 skipped, 0 failed, in 3 shards
  # Ran 4 tests, 0 skipped, 0 failed.
  $ sed -E 's/: [0-9]+\.[0-9]+/: T/' timings.json
  {
    "version": 1,
    "seconds": {
      "a.t": T,
      "b.t": T,
      "c.t": T,
      "d.t": T
    }
  }

A joined report can be joined again. A failure anywhere fails the whole.

  $ echo '  $ false' >d.t
  $ harness --platform mac --report mac.json >/dev/null
  [1]
  $ harness merge linux.json mac.json --xunit all.xml
  linux: 4 ran, 0 skipped, 0 failed, in 3 shards
  Failed d.t on mac: output changed
  mac: 4 ran, 0 skipped, 1 failed, in 1 shard
  # Ran 8 tests, 0 skipped, 1 failed.
  [1]
  $ grep -Eo '<testsuites*| name="[a-z]*"' all.xml
  <testsuites
  <testsuite
   name="linux"
  <testsuite
   name="mac"
  $ echo '  $ true' >d.t

Nothing is written for parts that do not make a whole.

  $ harness merge 1.json 3.json --html page.html
  harness: linux: shard 2 of 3 is missing
  [2]
  $ test ! -e page.html
  $ harness merge 2.json
  harness: linux: shards 1, 3 of 3 are missing
  [2]
  $ cp 2.json again.json; harness merge 1.json 2.json 3.json again.json
  harness: linux: shard 2 of 3 is in both 2.json and again.json
  [2]
  $ harness merge mac.json mac.json
  harness: mac: mac.json and mac.json are not shards of one run; if they are of two platforms, name each with --platform
  [2]
  $ harness merge linux.json --expect-platform linux --expect-platform mac
  harness: there is no report for the platform mac
  [2]
  $ shard 3 --shard-total 4; harness merge 1.json 2.json 3.json
  harness: linux: 1.json and 3.json split the tests into 3 and 4 shards
  [2]
  $ shard 3 a.t b.t c.t; harness merge 1.json 2.json 3.json
  harness: linux: 1.json and 3.json are shards of 4 and of 3 tests
  [2]

Shards that read different timings run a test twice, or not at all.

  $ echo '{"version": 1, "seconds": {"a.t": 1, "b.t": 2, "c.t": 3, "d.t": 4}}' >other.json
  $ shard 3 --timings other.json; harness merge 1.json 2.json 3.json
  harness: linux: a.t is in both 1.json and 3.json; give every shard the same tests and the same --timings file
  [2]
  $ echo '{"version": 1, "seconds": {"a.t": 9, "b.t": 2, "c.t": 1, "d.t": 1}}' >other.json
  $ shard 3; shard 1 --timings other.json; harness merge 1.json 2.json 3.json
  harness: linux: no shard ran 1 test; give every shard the same tests and the same --timings file
  [2]

A shard without tests still reports.

  $ shard 1 a.t; shard 2 a.t; shard 3 a.t; harness merge 1.json 2.json 3.json
  nothing to run: shard 2 of 3 is empty, as there are more shards than tests
  nothing to run: shard 3 of 3 is empty, as there are more shards than tests
  linux: 1 ran, 0 skipped, 0 failed, in 3 shards
  # Ran 1 tests, 0 skipped, 0 failed.

Other files are refused by name.

  $ harness --json a.t >/dev/null; harness merge report.json
  harness: report.json: not a file written by --report: expected ident at line 1 column 2
  [2]
  $ echo '{"version": 2}' >future.json; harness merge future.json
  harness: future.json: version 2 is not known to this harness, which reads version 1
  [2]
  $ echo '{"version": 1, "platforms": []}' >empty.json; harness merge empty.json
  harness: empty.json: the report holds no run
  [2]
  $ harness merge absent.json
  harness: absent.json: No such file or directory (os error 2)
  [2]
