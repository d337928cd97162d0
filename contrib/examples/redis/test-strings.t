Tests share the server, so each has keys of its own.

  $ cli set strings:name Ada
  OK
  $ cli append strings:name ' Lovelace'
  12
  $ cli get strings:name
  Ada Lovelace
