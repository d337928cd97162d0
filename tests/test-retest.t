--retest, --changed and merge never succeed while a test that they should have seen still fails.

#require no-windows git

  $ export XDG_CACHE_HOME=$TESTTMP/cache
  $ listed() { harness --list-tests "$@"; }
  $ quietly() { harness "$@" >/dev/null; }

In --outputdir, tests of the same name get longer names for their .err files, or share one.

  $ mkdir x y; echo '  $ false' > x/test-n.t; echo '  $ true' > y/test-n.t
  $ quietly --outputdir out x y; ls out
  x_test-n.t.err
  $ XDG_CACHE_HOME=$TESTTMP/another-machine listed --outputdir out --retest x
  x/test-n.t
  $ rm -r out; quietly --outputdir out x; quietly --outputdir out y; ls out
  $ listed --outputdir out --retest x y
  x/test-n.t

Once it passes, it is forgotten, and a run of nothing says why.

  $ echo '  $ true' > x/test-n.t; quietly --outputdir out x
  $ listed --outputdir out --retest x y
  nothing to run: no test failed last time (--retest)

A failure whose .err file cannot be written is remembered too. Here the name is too long for one.

  $ long=test-$(printf '%0247d' 0).t; echo '  $ false' > $long
  $ harness $long | grep -c 'cannot update'
  1
  $ listed --retest $long | grep -c test-0
  1
  $ rm $long

A file may have other cases than it had when it failed.

  $ printf '#testcases old other\n  $ test $TESTCASE = other\n' > test-cases.t; quietly test-cases.t
  [1]
  $ listed --retest test-cases.t
  test-cases.t#old
  $ printf '#testcases new other\n  $ true\n' > test-cases.t
  $ listed --retest test-cases.t
  test-cases.t#new
  test-cases.t#other
  $ quietly --retest test-cases.t; ls test-cases*
  test-cases.t

When a test is repeated, a pass does not wipe out the failure before it.

  $ echo '  $ test -e "$TESTDIR/ran" || { touch "$TESTDIR/ran"; false; }' > test-once.t
  $ quietly -j1 --runs-per-test 2 test-once.t; listed --retest test-once.t
  test-once.t

--changed asks the repository that really holds each test, from whichever folder it is called.

  $ git() { command git -c user.name=T -c user.email=t@example.invalid -c protocol.file.allow=always "$@"; }
  $ git init -q library; echo '  $ true' | tee library/test-in-sub.t > library/test-same.t
  $ git -C library add .; git -C library commit -qm one
  $ git init -q project; cd project; mkdir src tests real
  $ echo '  $ true' | tee tests/test-plain.t tests/test-same.t real/one.txt > real/two.txt
  $ ln -s ../real/one.txt tests/test-target.t; ln -s ../real/one.txt tests/test-link.t
  $ git submodule -q add ../library tests/sub; git add .; git commit -qm one
  $ cd src; listed --changed HEAD ../tests
  nothing to run: no test has changed since HEAD (--changed)
  $ ln -sf ../real/two.txt ../tests/test-link.t
  $ for file in tests/test-plain.t real/one.txt tests/sub/test-in-sub.t; do echo >> ../$file; done
  $ listed --changed HEAD ../tests
  ../tests/sub/test-in-sub.t
  ../tests/test-link.t
  ../tests/test-plain.t
  ../tests/test-target.t

A submodule is compared with the commit that the revision recorded for it.

  $ git -C ../tests/sub commit -qam two; git commit -qam two
  $ listed --changed HEAD~ ../tests/sub
  ../tests/sub/test-in-sub.t
  $ cd "$TESTTMP"; ln -s project/tests linked; listed --changed HEAD~ linked/test-plain.t linked/test-same.t
  linked/test-plain.t

A test that Git knows nothing about counts as changed.

  $ cd project; echo generated > .gitignore; mkdir generated; git init -q nested
  $ echo '  $ true' | tee generated/test-g.t > nested/test-n.t; git -C nested add .; git -C nested commit -qm one
  $ listed --changed HEAD generated nested tests/test-same.t; cd ..
  generated/test-g.t
  nested/test-n.t

Other selections that leave nothing say so too.

  $ listed x -k absent; listed x --exclude 'glob:*'
  nothing to run: no test holds the keywords `absent` (--keywords)
  nothing to run: --exclude or --blacklist leaves out every test

A run that cannot start takes away the reports of the run before, but no other file.

  $ shard() { n=$1; shift; quietly x y --shard-total 2 --shard-index $n --report $n.json "$@"; }
  $ for mistake in '--shell no-such-shell' --no-such-flag no-such-test.t; do
  >   shard 2 --xunit 2.xml --html 2.html; shard 2 --xunit 2.xml --html=2.html $mistake 2>/dev/null
  >   ls | grep '^2\.'
  > done
  [1]
  $ echo mine > 2.json; shard 2 --no-such-flag 2>/dev/null; cat 2.json
  mine

merge refuses a shard that ran other versions of the tests, and a run that compared nothing.

  $ shard 2; echo '  $ true' >> y/test-n.t; shard 1
  $ harness merge 1.json 2.json
  harness: *: 1.json and 2.json ran different tests, or different versions of them; is one left from an earlier run? (glob)
  [2]

The program under test may be all that has changed, so the commit counts too.

  $ in_project() { (cd project; quietly tests --shard-total 2 --shard-index $1 --report ../$1.json); }
  $ in_project 1; git -C project commit -qm three --allow-empty; in_project 2; harness merge 1.json 2.json
  harness: *: 1.json and 2.json are of different commits; is one left from an earlier run? (glob)
  [2]
  $ quietly y --debug --report debug.json; harness merge debug.json
  harness: debug.json: this report is of a run with --debug, which compares no output
  [2]
