#require symlink

  $ echo text >file
  $ ln -s file link
  $ cat link
  text
