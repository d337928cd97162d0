cli() { redis-cli -p "$REDIS_PORT" "$@"; }
