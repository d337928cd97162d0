Mistakes in a transcript or in the settings are pointed out, and an update does not destroy them.

#require no-windows

A command with the wrong indent never runs. That is said even when the test passes.

  $ printf '  $ true\n\nNext:\n\n $ false\n' > test-a.t; harness test-a.t | grep test-a.t:5
  test-a.t:5: note: * (glob)

An update leaves indented prose and mistyped commands alone, and the test goes on failing.

  $ printf '  $ echo hi\n  hi\n\nTo remember:\n\n  - keep this note\n' > test-prose.t
  $ printf '  $ echo hi\n  hi\n  $echo mistyped\n' > test-typo.t; cat test-prose.t test-typo.t > before
  $ harness --update test-prose.t test-typo.t | grep -c '^Failed.*not updated'
  2
  $ cat test-prose.t test-typo.t | cmp - before

So does a directive with an indent, without which the command that it guards would run.

  $ printf '  $ echo hi\n  hi\n  #if false\n  $ true\n' > test-if.t
  $ harness --update test-if.t >/dev/null; grep if test-if.t
    #if false

A command in a loop that several `$` lines form fails the test if it fails in any round.

  $ printf '  $ for i in 1 2; do\n  $ test $i = 2\n  $ done\n' > test-loop.t; harness test-loop.t | grep '^+ '
  +  [1]

Updating one case leaves the others their expectations.

  $ printf '#testcases a b\n  $ test $TESTCASE = a && echo new || echo old\n  old\n' > test-cases.t
  $ harness --update 'test-cases.t#a' >/dev/null; harness test-cases.t | tail -n 1
  # Ran 2 tests, 0 skipped, 0 failed.

The time limit covers comparing too. This pattern would take minutes.

  $ { printf '%s\n' '  $ yes 0, | head -n 2000000 | tr -d "\n"; echo'; printf '  *'; yes '0?' | head -n 100000 | tr -d '\n'; echo ',?0* (glob)'; } > test-slow.t
  $ harness --nodiff --timeout 2s test-slow.t | grep -c 'timed out'
  2

A wrong value's message says what is wanted.

  $ for line in 'timeout = "soon"' 'jobs = "many"' 'limits.output = true' 'tests = "t"'; do
  >   echo "$line" > harness.toml; harness test-a.t
  > done
  harness: harness.toml:1: `soon` is not a time such as 90, 90s or 5m
  harness: harness.toml:1: `many` is not a whole number from 1 upwards
  harness: harness.toml:1: `true` is not a size such as 4096, 1.5M or 64MiB
  harness: harness.toml:1: invalid type: string "t", expected a list in [brackets]
  [2]
  $ rm harness.toml

GitHub keeps only ten annotations, so each failing test gets one before any gets two.

  $ for name in x y; do printf '  $ echo 1\n  $ echo 2\n' > test-$name.t; done
  $ harness -j1 --annotations always test-x.t test-y.t | sed -n 's/^::error file=\([^,]*,[^,]*\).*/\1/p'
  test-x.t,line=1
  test-y.t,line=1
  test-x.t,line=2
  test-y.t,line=2

The everyday flags fit on a screen, and the rest can be had.

  $ test $(harness --help | wc -l) -le 30
  $ harness --help-all | grep -c -e ', --update' -e --max-nesting
  2
