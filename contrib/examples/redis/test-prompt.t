On a terminal the client prompts for commands, and shows each reply's type.

  $ with-tty --reply '>' 'incr prompt:visits' --reply '>' quit redis-cli -p $REDIS_PORT
  $LOCALIP:*> incr prompt:visits (glob)
  (integer) 1
  $LOCALIP:*> quit (glob)
