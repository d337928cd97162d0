The flags of run-tests.py that choose and order tests.

#require no-windows

  $ write-tests <<'EOF'
  > -- test-a.t --
  > Apples and PEARS, in the largest file of all.
  > | $ true
  > -- test-b.t --
  > Apples.
  > | $ false
  > -- test-c.t --
  > | $ true
  > EOF
  $ run() { harness -j1 -n --progress-mode line "$@" | sed '1d; s/ [0-9][0-9.]*s / /; s/  */ /g'; }

The longest goes first. `--first` starts nothing after a failure, `--retest` repeats failures, and
`--restart` goes on from the first.

  $ run --first
  [1/3] ok test-a.t
  [2/3] FAILED test-b.t (output changed)
  Failed test-b.t: output changed
  # Ran 2 tests, 0 skipped, 1 failed.
  $ run --retest
  [1/1] FAILED test-b.t (output changed)
  Failed test-b.t: output changed
  # Ran 1 tests, 0 skipped, 1 failed.
  $ run --restart
  [1/2] FAILED test-b.t (output changed)
  [2/2] ok test-c.t
  Failed test-b.t: output changed
  # Ran 2 tests, 0 skipped, 1 failed.
  $ echo 'test-c.t 1.0 99.0' >.testtimes; echo 'test-a.t 2.0' >>.testtimes
  $ run --order-by-runtime | head -n 1
  [1/3] ok test-c.t

A test without the keywords counts as run and as skipped, as under run-tests.py.

  $ run -k 'pears apples'
  [1/1] ok test-a.t
  # Ran 3 tests, 2 skipped, 0 failed.

List files may have comments, CRLF and a byte-order mark.

  $ printf '\357\273\277test-b.t # broken\r\n./test-c.t\r\n' >black; echo test-c.t >white
  $ run --blacklist black
  [1/3] skipped test-b.t (blacklisted)
  [2/3] skipped test-c.t (blacklisted)
  [3/3] ok test-a.t
  Skipped test-b.t: blacklisted
  Skipped test-c.t: blacklisted
  # Ran 1 tests, 2 skipped, 0 failed.
  $ run --blacklist black --whitelist white -S | tail -n 2
  [3/3] ok test-c.t
  # Ran 2 tests, 1 skipped, 0 failed.
  $ printf '\357\273\277test-c.t\r\n\r\ntest-a.t\r\n' >list; harness --list-tests --test-list list
  test-a.t
  test-c.t
  $ harness --list-tests --exclude test-a.t --exclude 'glob:*-[!ac].t'
  test-c.t
  $ harness --list-tests --exclude 're:test-[ab]\.t'
  test-c.t
  $ harness --exclude 're:('
  harness: invalid --exclude pattern `re:(`: missing `)`
  [2]

Each test is in one shard.

  $ for index in 1 2; do harness --list-tests --shard-index $index --shard-total 2; echo; done
  test-a.t
  
  test-b.t
  test-c.t
  
  $ harness --shard-index 3 --shard-total 2
  harness: --shard-index must be between 1 and 2, not 3
  [2]

A random order can be repeated.

  $ run --random >first; run --random --seed $(sed -n 's/.*--seed //p' first) | cmp - first
  $ for seed in 1 2 3 4 5 6; do run --random --seed $seed | sed -n 2p; done | sort -u | awk 'END { print (NR > 1) }'
  1

Repeating.

  $ run --runs-per-test 2 test-c.t
  [1/2] ok test-c.t
  [2/2] ok test-c.t
  # Ran 2 tests, 0 skipped, 0 failed.
  $ echo '  $ echo >>"$TESTDIR/turns"; test $(wc -l <"$TESTDIR/turns") -lt 3' >third.t
  $ run --loop --first third.t
  [1] ok third.t
  [2] ok third.t
  [3] FAILED third.t (output changed)
  Failed third.t: output changed
  # Ran 3 tests, 0 skipped, 1 failed.

Slow tests run on request, with their own timeout. Skips can be forbidden.

  $ printf '#require slow\n  $ echo $HGTEST_TIMEOUT\n  99\n' >slow.t
  $ run slow.t | tail -n 2
  Skipped slow.t: missing feature: permission to run slow tests
  # Ran 0 tests, 1 skipped, 0 failed.
  $ run slow.t --forbid-skip | tail -n 2
  Failed slow.t: missing feature: permission to run slow tests, but skipping is forbidden
  # Ran 1 tests, 0 skipped, 1 failed.
  $ run slow.t --allow-slow-tests --slowtimeout 99
  [1/1] ok slow.t
  # Ran 1 tests, 0 skipped, 0 failed.

`--outputdir` takes the `.err` files, `--view` shows them, and `--debug` compares nothing.

  $ rm *.err; harness --outputdir out --view echo test-b.t | grep err; ls out
  test-b.t out/test-b.t.err
  test-b.t.err
  $ mkdir more; cp test-b.t more; harness --outputdir both test-b.t more >/dev/null; ls both; rm -r more
  more_test-b.t.err
  test-b.t.err
  $ printf '  $ echo one\n  two\n' >debug.t; harness --debug debug.t
  running 1 tests using N parallel processes
  + echo one
  one
  .
  Output was not compared (--debug).
  # Ran 1 tests, 0 skipped, 0 failed.

`--changed` asks version control.

  $ rm third.t slow.t debug.t
  $ git init -q . && git add test-*.t && git -c user.name=a -c user.email=a@b commit -qm start
  $ echo >>test-c.t; cp test-a.t test-new.t
  $ harness --list-tests --changed HEAD
  test-c.t
  test-new.t
