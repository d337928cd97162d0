Where a warm-start server stops running a program, and what makes it out of date.

#require linux

  $ . "$TESTDIR/warm/setup.sh"
  $ check first-imports
  .
  # Ran 1 tests, 0 skipped, 0 failed.
