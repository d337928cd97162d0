Features: a project's own, forced ones, and the commands that explain skips.

#require no-windows

  $ write-tests <<'EOF'
  > -- harness.toml --
  > [features.database]
  > env = "DATABASE_URL"
  > description = "a database"
  > [features.works]
  > command = "echo >>$COUNT"
  > -- test-db.t --
  > #require database works
  > | $ hghave database && echo reached
  > | reached
  > -- test-os.t --
  > #if windows
  > | $ false
  > #else
  > | $ true
  > #endif
  > -- test-works.t --
  > #require works
  > | $ true
  > EOF
  $ export COUNT=$PWD/count

A probe runs only when it is asked, and once.

  $ harness test-os.t | tail -n 1; test -e count
  # Ran 1 tests, 0 skipped, 0 failed.
  [1]
  $ harness | tail -n 2; wc -l <count | tr -d ' '
  Skipped test-db.t: missing feature: a database
  # Ran 2 tests, 1 skipped, 0 failed.
  1
  $ DATABASE_URL=x harness | tail -n 1
  # Ran 3 tests, 0 skipped, 0 failed.

A forced answer holds for `hghave` inside the test too, and the summary tells.

  $ harness --feature database | tail -n 2
  Forced features: database
  # Ran 3 tests, 0 skipped, 0 failed.
  $ harness --feature no-databse
  harness: --feature: unknown feature `databse`; did you mean `database`?
  [2]

`harness have` is `hghave`, with the project's features.

  $ harness have works no-false
  $ harness have database no-true
  skipped: missing feature: a database
  skipped: system supports what every machine has
  [1]
  $ harness have databse
  skipped: unknown feature: databse
  (did you mean database?)
  [2]

`doctor` leads with what the tests use, and what each gap costs.

  $ harness doctor >table; sed '/^$/q' table | sed 's/the system is .*/the system is another/'
  used by this project's 3 tests
    database               no     DATABASE_URL is not set
                                  skips 1 test: test-db.t
                                  to get it: set DATABASE_URL
    windows                no     the system is another
                                  leaves out the #if at test-os.t:1
                                  to get it: run on Windows
    works                  yes    `echo >>$COUNT` exited with status 0
  
  $ grep -c '^file system$' table
  1

`plan` says what would run.

  $ harness plan
  test-db.t     skip   missing feature: a database
  test-os.t     run
  test-works.t  run
  Does not run here: test-os.t:1: #if windows
  # 2 of 3 tests would run.

With a profile for each platform it finds what runs nowhere.

  $ harness doctor --json --name unix >unix.json
  $ harness doctor --json --name windows --feature windows --feature no-works >windows.json
  $ harness plan --profile unix.json --fail-uncovered
                unix
  test-db.t     skip   missing feature: a database
  test-os.t     run
  test-works.t  run
  Runs nowhere: test-db.t
  Runs nowhere: test-os.t:1: #if windows
  # 2 of 3 tests would run.
  [1]
  $ harness plan --profile unix.json --profile windows.json
                unix   windows
  test-db.t     skip   skip     missing feature: a database; missing feature: works
  test-os.t     run    run
  test-works.t  run    skip     missing feature: works
  Runs nowhere: test-db.t
  # 2 of 3 tests would run.
  $ harness plan --profile unix.json --profile windows.json --feature database --feature works --fail-uncovered | tail -n 1
  # 3 of 3 tests would run.
  $ harness plan --profile unix.json --profile windows.json --json >plan.json
  >>> import json; plan = json.load(open("plan.json"))
  >>> plan["matrix"]["include"][1], plan["uncovered"]
  ({'platform': 'windows', 'tests': ['test-os.t']}, {'branches': [], 'tests': ['test-db.t']})
  $ echo '{' >bad.json; harness plan --profile bad.json
  harness: bad.json: not a profile: EOF while parsing an object at line 2 column 0
  [2]

A conditional line sees `dirstate-v2` as the test left its hgrc. A directive is asked before that.

  $ cd "$TESTTMP"
  $ write-tests <<'EOF'
  > -- late/hg --
  > #!/bin/sh
  > sed -n 's/^use-dirstate-v2=//p' "$HGRCPATH" | grep .
  > -- late/test-line.t --
  >   $ echo use-dirstate-v2=yes >> "$HGRCPATH"; echo two
  >   one (no-dirstate-v2 !)
  >   two (dirstate-v2 !)
  > -- late/test-directive.t --
  > #require no-dirstate-v2
  >   $ echo use-dirstate-v2=yes >> "$HGRCPATH"; echo one
  >   one (no-dirstate-v2 !)
  > EOF
  $ chmod +x late/hg
  $ harness --with-hg late/hg late | tail -n 1
  # Ran 2 tests, 0 skipped, 0 failed.
