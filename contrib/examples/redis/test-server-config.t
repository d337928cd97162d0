A setting holds for the whole server.

  $ cli config set maxmemory-policy allkeys-lru
  OK
  $ cli info memory | tr -d '\r'
  # Memory
  *:* (glob*)
  maxmemory_policy:allkeys-lru
  *:* (glob*)
  $ cli config set maxmemory-policy noeviction
  OK
