# One server for all tests, on a port that no test is given.
set -e
redis-server --bind 127.0.0.1 --port "$HGPORT" --save '' &
wait-for --port "$HGPORT"
echo "REDIS_PORT=$HGPORT" >>"$HARNESS_ENV"
