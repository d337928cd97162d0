A script can be started by its path only where files have an execute bit.

  $ echo 'echo ran' >script
#if execbit
  $ chmod +x script
  $ ./script
  ran
#else
  $ sh script
  ran
#endif
