By default the server refuses writes rather than evict keys.

  $ cli config get maxmemory-policy
  maxmemory-policy
  noeviction
  $ cli config get 'maxmemory*' | paste - -
  maxmemory\S*\t\S+ (re+)
