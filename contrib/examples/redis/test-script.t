A Lua script runs on the server.

#fixture scripts

  $ cli --eval add.lua script:total , 2 3
  5
