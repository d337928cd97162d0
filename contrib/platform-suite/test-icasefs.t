  $ echo lower >name
  $ echo UPPER >NAME
#if icasefs
  $ cat name
  UPPER
#else
  $ cat name
  lower
#endif
