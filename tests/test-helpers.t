The commands that every test gets.

  $ mark-stderr sh -c 'echo one >&2; printf out; printf two >&2; exit 3'
  out (no-eol)
  stderr: one
  stderr: two (no-eol)
  [3]
  $ echo in | mark-stderr sh -c 'read word; echo $word'
  in
  $ mark-stderr
  error: the following required arguments were not provided:
  * (glob*)
  [2]

  $ sh -c 'sleep 0.2; echo >made' &
  $ wait-for --file made -- sh -c 'test -s made'
  $ wait-for --timeout 0.1 --port $HGPORT
  wait-for: gave up after 0.1 s: nothing listens on port * (glob)
  [124]
  $ wait-for --gone --port $HGPORT --file absent
  $ wait-for --timeout 0.1 --gone --file made
  wait-for: gave up after 0.1 s: made still exists
  [124]
  $ wait-for
  error: the following required arguments were not provided:
  * (glob*)
  [2]

  $ with-tty --reply 'First?' one --reply 'Second?' two \
  >     sh -c 'printf "First? "; read a; printf "Second? "; read b; echo "a=$a"; echo "b=$b"; exit 4'
  First? one
  Second? two
  a=one
  b=two
  [4]
  $ with-tty --reply 'Sure?' y sh -c 'echo done'
  done
  with-tty: the command ended before it printed the prompt "Sure?"
  [125]

#if no-windows
  $ wait-for --timeout 0.1 -- sh -c 'echo "not yet"; false'
  not yet
  wait-for: gave up after 0.1 s: sh still fails
  [124]
  $ wait-for --timeout 0.1 -- sleep 900
  wait-for: gave up after 0.1 s: sleep did not end
  [124]
  $ mark-stderr no-such-program
  mark-stderr: no-such-program: command not found (it must be a program, not a shell function or alias)
  [127]
  $ mark-stderr sh -c 'kill -9 $$'
  [137]

A daemon that keeps the output open is not waited for.

  $ mark-stderr sh -c 'sleep 900 & echo started'
  started

  $ with-tty sh -c 'stty size; test -t 0 && test -t 1 && test -t 2 && pwd >/dev/tty; kill -TERM $$'
  24 80
  $TESTTMP
  [143]
  $ with-tty --raw printf '\033[1mbold\n'
  \x1b[1mbold\r (esc)
  $ with-tty --reply Password: secret sh -c 'stty -echo; printf Password:; read word; echo " ${#word}"'
  Password: 6
  $ with-tty --timeout 1 sh -c 'echo "Continue?"; read answer'
  Continue?
  with-tty: gave up after 1 s: the command is silent; does it wait for an answer?
  [124]

The user's own program of the same name wins.

  $ mkdir bin; printf '#!/bin/sh\necho mine\n' >bin/wait-for; chmod +x bin/wait-for
  $ printf '  $ wait-for\n  mine\n' >a.t
  $ PATH=$PWD/bin:$PATH harness a.t | tail -n 1
  # Ran 1 tests, 0 skipped, 0 failed.
#endif
