Recording, retrying, timing and reviewing tests.

#require no-windows

`harness new` records a command. Its arguments stay text.

  $ harness new greet -- printf '%s\n' --name=x 'a b' '$(touch ran)' "it's" '' 'two
  > lines'
  Recorded greet.t:
    $ printf '%s\n' --name=x 'a b' '$(touch ran)' 'it'\''s' '' 'two
    > lines'
    --name=x
    a b
    $(touch ran)
    it's
    
    two
    lines
  $ harness greet.t
  running 1 tests using N parallel processes
  .
  # Ran 1 tests, 0 skipped, 0 failed.
  $ harness new status.t -- sh -c 'echo no >&2; exit 3'
  Recorded status.t:
    $ sh -c 'echo no >&2; exit 3'
    no
    [3]

It replaces nothing, not even through a broken link, and leaves nothing when it fails.

  $ harness new greet -- true
  harness: greet.t: exists already; choose another name
  [2]
  $ ln -s nowhere link.t; harness new link -- true
  harness: link.t: exists already; choose another name
  [2]
  $ harness new slow --timeout 1 -- sleep 100
  harness: slow.t: not recorded: timed out
  [1]
  $ harness new skipped -- exit 80
  harness: skipped.t: not recorded: skipped
  [1]
  $ harness new missing/a -- true
  harness: missing/a.t: No such file or directory (os error 2)
  [2]
  $ ls
  greet.t
  link.t
  status.t

It indents as the project does.

  $ mkdir wide; printf '[cram]\nindent = 4\n' >wide/.cramrc
  $ harness new wide/a -- echo a
  Recorded wide/a.t:
      $ echo a
      a

A test that passes on a later try is flaky. One that never does has failed.

  $ write-tests <<'EOF'
  > -- third.t --
  > | $ echo >>"$TESTDIR/tries"; test $(wc -l <"$TESTDIR/tries") -ge 3
  > -- times.t --
  > | $ true
  > | $ sleep 1
  > -- ask.t --
  > | $ echo 1
  > | $ echo 2
  > | $ echo 3
  > | $ echo 4
  > EOF
  $ harness -n --retries 1 third.t
  running 1 tests using N parallel processes
  !
  Failed third.t: output changed
  # Ran 1 tests, 0 skipped, 1 failed.
  [1]
  $ rm tries; harness --retries 5 third.t
  running 1 tests using N parallel processes
  --- third.t
  +++ third.t.err
  @@ -1,1 +1,2 @@
     $ echo >>"$TESTDIR/tries"; test $(wc -l <"$TESTDIR/tries") -ge 3
  +  [1]
  third.t:1: output changed: $ echo >>"$TESTDIR/tries"; test $(wc -l <"$TESTDIR/tries") -ge 3
  f
  Flaky third.t: output changed, then passed on try 3
  # Ran 1 tests, 0 skipped, 0 failed.
  $ grep -c '' tries
  3

`--time` lists each test, and the slowest commands by their place.

  $ harness --time times.t | sed -E 's/ *[0-9]+\.[0-9]{3}/ T/g' | grep -v ': \$ true'
  running 1 tests using N parallel processes
  .
  # Producing time report
  start   end     cuser   csys    real      Test
   T T T T T   times.t
  # The slowest 2 commands
   T   times.t:2: $ sleep 1
  # Ran 1 tests, 0 skipped, 0 failed.

`-i` asks about each command: yes, no, something else, and all the rest.

  $ printf 'y\nn\nwhat\na\n' | harness -i ask.t | grep '^[+Ay#]'
  +++ ask.t.err
  +  1
  Accept this change? [y/N/a] 
  +++ ask.t.err
  +  2
  Accept this change? [y/N/a] 
  +++ ask.t.err
  +  3
  Accept this change? [y/N/a] 
  y: accept, n: reject, a: accept this and all that follow
  Accept this change? [y/N/a] 
  # Ran 1 tests, 0 skipped, 1 failed.
  $ cat ask.t
    $ echo 1
    1
    $ echo 2
    $ echo 3
    3
    $ echo 4
    4

With colour, the changed words are inverted.

  $ printf '  $ echo a b\n  a c\n' >words.t
  $ harness --color always words.t | grep '  a '
  \x1b[31m-  a \x1b[0m\x1b[7m\x1b[31mc\x1b[0m\x1b[31m\x1b[0m (esc)
  \x1b[32m+  a \x1b[0m\x1b[7m\x1b[32mb\x1b[0m\x1b[32m\x1b[0m (esc)

`--watch` needs its paths to exist.

  $ harness --watch-path absent words.t
  harness: absent: cannot be watched: No such file or directory (os error 2)
  [2]
