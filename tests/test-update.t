Accepting new output.

#require no-windows

  $ write-tests <<'EOF'
  > -- a.t --
  > | $ printf 'new\ntook 12 ms\nid 4f2a\n'
  > | took * ms (glob)
  > | perhaps (?)
  > | id [0-9a-f]+ (re)
  > | elsewhere (false !)
  > #if false
  > | $ echo inactive
  > | untouched
  > #endif
  > | $ printf '$ x\n> x\n[1]\n'
  > EOF
  $ harness --update a.t
  running 1 tests using N parallel processes
  --- a.t
  +++ a.t.err
  @@ -1,4 +1,5 @@
     $ printf 'new\ntook 12 ms\nid 4f2a\n'
  +  new
     took * ms (glob)
     perhaps (?) (esc)
     id [0-9a-f]+ (re)
  @@ -8,3 +9,6 @@
     untouched
   #endif
     $ printf '$ x\n> x\n[1]\n'
  +  \\x24 x (esc) (esc)
  +  \\x3e x (esc) (esc)
  +  \\x5b1] (esc) (esc)
  u
  Updated a.t: new output accepted
  # Ran 1 tests, 0 skipped, 0 failed.
  $ harness a.t | tail -n 1; ls
  # Ran 1 tests, 0 skipped, 0 failed.
  a.t

The file keeps its mode, its link, its encoding and its line ends.

  $ printf '\357\273\277  $ echo new\r\n  old\r\nCaf\351' >real; chmod 640 real; ln -s real link.t
  $ harness --update link.t | tail -n 1
  # Ran 1 tests, 0 skipped, 0 failed.
  $ cat real
  \xef\xbb\xbf  $ echo new\r (esc)
    new\r (esc)
  Caf\xe9 (no-eol) (esc)
  $ test -L link.t && ls -l real | cut -c1-10
  -rw-r-----
  $ printf '  $ echo new\n  old\n' | iconv -t UTF-16 >wide.t
  $ harness --update wide.t | tail -n 1; iconv -f UTF-16 -t ASCII wide.t
  # Ran 1 tests, 0 skipped, 0 failed.
    $ echo new
    new

What was not reached stays, and the test still fails.

  $ write-tests <<'EOF'
  > -- early.t --
  > | $ echo new
  > | old
  > | $ exit 0
  > | kept
  > | $ echo later
  > | kept too
  > EOF
  $ harness --update -n early.t
  running 1 tests using N parallel processes
  early.t:3: the shell ended here with status 0, 1 command not reached: $ exit 0
  early.t: note: the new output was accepted as far as the test got
  !
  Failed early.t: the shell ended early, at line 3
  # Ran 1 tests, 0 skipped, 1 failed.
  [1]
  $ cat early.t
    $ echo new
    new
    $ exit 0
    kept
    $ echo later
    kept too

A file that was edited during the run is left alone.

  $ echo '  $ echo edited >>"$TESTDIR/edited.t"; echo new' >edited.t
  $ harness --update -n edited.t
  running 1 tests using N parallel processes
  edited.t: not updated: the file changed during the run
  !
  Failed edited.t: output changed, and not updated: the file changed during the run
  # Ran 1 tests, 0 skipped, 1 failed.
  [1]
  $ tail -n 1 edited.t
  edited

So is one that cannot be written whole.

  $ echo '  $ seq 5000' >full.t
  $ (ulimit -f 16; harness --update -n full.t) | grep Failed
  Failed full.t: output changed, and not updated: File too large (os error 27)
  $ cat full.t; ls -A | grep harness-
    $ seq 5000
  [1]

Cases lose none of each other's changes. Where they disagree, lines become conditional.

  $ write-tests <<'EOF'
  > -- cases.t --
  > #testcases a b
  > #if a
  > | $ echo only a
  > #else
  > | $ echo only b
  > #endif
  > | $ echo both; echo $TESTCASE
  > | b
  > EOF
  $ harness --update cases.t >/dev/null; cat cases.t
  #testcases a b
  #if a
    $ echo only a
    only a
  #else
    $ echo only b
    only b
  #endif
    $ echo both; echo $TESTCASE
    both
    a (a !) (esc)
    b (b !) (esc)
  $ harness cases.t | tail -n 1
  # Ran 2 tests, 0 skipped, 0 failed.

A status cannot be conditional.

  $ printf '#testcases a b\n  $ test $TESTCASE = a\n' >status.t
  $ harness --update status.t | grep Failed
  Failed status.t#b: output changed, and not updated: the cases differ here in a way that needs `#if` around the command

`-i` asks about each command, and the end of input means no.

  $ printf '  $ echo 1\n  $ echo 2\n  $ echo 3\n' >ask.t
  $ printf 'n\ny\n' | harness -i ask.t | grep -c Accept
  3
  $ cat ask.t
    $ echo 1
    $ echo 2
    2
    $ echo 3
  $ echo a | harness -i ask.t | tail -n 2
  Updated ask.t: new output accepted
  # Ran 1 tests, 0 skipped, 0 failed.

Differences that cannot be seen are pointed out.

  $ note() { printf "$1" >note.t; harness note.t | grep note:; }
  $ note '  $ echo "a "\n  a\n'
  note.t:2: note: the difference on this line is invisible: trailing white space
  $ note '  $ printf "a\\r\\n"\n  a\n'
  note.t:2: note: the difference on this line is invisible: a carriage return
  $ note '  $ printf "a\\n\\nb\\n"\n  a\n\n  b\n'
  note.t:3: note: the difference here is invisible: a blank line of output has lost its indent
  $ note '  $ true\n  \n'
  note.t:2: note: the difference on this line is invisible: it has an indent, so it counts as output
  $ note '  $ true\n   $ echo a\n'
  note.t:2: note: this line counts as output; if it is a command, check its indentation
