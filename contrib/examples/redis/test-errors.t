With -e, a refused command is reported on standard error and in the exit status.

  $ cli set errors:word text
  OK
  $ mark-stderr redis-cli -p $REDIS_PORT -e incr errors:word
  stderr: ERR value is not an integer or out of range
  [1]
