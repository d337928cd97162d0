The server knows the time, and numbers its clients.

  $ cli time | paste -s -d ' ' -
  * * (glob)
  $ cli client info | cut -d ' ' -f 1,2
  id=* addr=$LOCALIP:* (glob)
