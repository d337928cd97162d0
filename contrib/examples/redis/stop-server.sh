# The server would be killed anyway. This checks that no test has crashed it.
set -e
redis-cli -p "$REDIS_PORT" shutdown nosave
wait-for --gone --port "$REDIS_PORT"
