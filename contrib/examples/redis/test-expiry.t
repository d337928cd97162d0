A key goes when its time is up.

  $ cli set expiry:token secret px 200
  OK
  $ wait-for -- sh -c 'test "$(redis-cli -p $REDIS_PORT exists expiry:token)" = 0'
  $ cli ttl expiry:token
  -2
