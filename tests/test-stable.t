`--update --stable`.

  $ last() { cat >piped; tail -n "$1" piped; }
  $ cat >a.t <<'EOF'
  >   $ echo x >>"$TESTDIR/runs"; n=$(wc -l <"$TESTDIR/runs")
  >   $ echo "run id=$((n)), steady"; echo same; echo "late $((n / 3)) port $HGPORT"
  > EOF
  $ harness --update --stable --nodiff a.t | last 5
  a.t:3: note: this varies, and is now: run id=*, steady (glob)
  a.t:5: note: this varies, and is now: late * port * (glob)
  u
  Updated a.t: new output accepted
  # Ran 1 tests, 0 skipped, 0 failed.
  $ harness a.t | last 1
  # Ran 1 tests, 0 skipped, 0 failed.

What no glob settles fails the run, and a line that a person wrote is never loosened.

  $ cat >b.t <<'EOF'
  >   $ echo x >>"$TESTDIR/more"; cat "$TESTDIR/more"
  >   $ wc -l <"$TESTDIR/more" | tr -d ' '
  >   1
  > EOF
  $ harness --update --stable --nodiff b.t >out; echo $?; tail -n 5 out; tail -n 1 b.t
  1
  b.t:1: this varies and could not be settled; sort or filter it, or use (glob*) or (re)
  b.t:4: this varies and could not be settled; sort or filter it, or use (glob*) or (re)
  !
  Failed b.t: its output varies in a way that no glob settles
  # Ran 1 tests, 0 skipped, 1 failed.
    1

  $ harness new --stable c -- date +now=%s
  Recorded c.t:
  \x20 $ date +now=%s (esc)
    now=* (glob)
  c.t:2: note: this varies, and is now: now=* (glob)
  $ harness --stable a.t 2>&1 | head -n 2
  error: the following required arguments were not provided:
    --update
