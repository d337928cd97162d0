Saved data survives a restart. This needs a server of the test's own.

  $ start() { redis-server --bind 127.0.0.1 --port $HGPORT >>log & wait-for --port $HGPORT; }
  $ start
  $ redis-cli -p $HGPORT set kept yes
  OK
  $ redis-cli -p $HGPORT shutdown save; wait-for --gone --port $HGPORT
  $ start
  $ wait-for -- redis-cli -p $HGPORT -e get kept
  $ redis-cli -p $HGPORT get kept
  yes
