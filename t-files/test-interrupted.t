What is left when a command is cut short.

A large file that cannot be downloaded
======================================

The largefiles extension keeps only a hash in history, and fetches the content
when an update needs it.

  $ cat >> "$HGRCPATH" <<EOF
  > [extensions]
  > largefiles =
  > EOF
  $ hg init studio
  $ cd studio
  $ echo 'rough cut' > film
  $ hg add --large film
  $ hg commit -m rough
  $ echo 'final cut' > film
  $ hg commit -m final
  $ cd ..

The clone has a cache of its own, and has fetched only the first version.

  $ cat >> "$HGRCPATH" <<EOF
  > [largefiles]
  > usercache = $TESTTMP/cinema-cache
  > EOF
  $ hg clone -q --updaterev 0 studio cinema
  $ cd cinema
  $ cat film
  rough cut

The studio's store goes missing, so the download fails.

  $ mv ../studio/.hg/largefiles ../mislaid
  $ hg update
  getting changed largefiles
  film: largefile 1063d393f2ff7c3403bd6a346ec631f12b94547b not available from file://$TESTTMP/studio
  0 largefiles updated, 0 removed
  1 files updated, 0 files merged, 0 files removed, 0 files unresolved

The old content is not left to pass for the new. The file is missing (!), which
is not the same as removed (R): a commit would not drop it.

  $ test -e film
  [1]
  $ hg status
  ! film
  $ hg commit -m nothing
  nothing changed (1 missing files, see 'hg status')
  [1]

When the store is back, an update fetches it.

  $ mv ../mislaid ../studio/.hg/largefiles
  $ hg update --clean
  getting changed largefiles
  1 largefiles updated, 0 removed
  0 files updated, 0 files merged, 0 files removed, 0 files unresolved
  $ cat film
  final cut
  $ hg status
  $ cd ..

A rebase whose transaction fails
================================

  $ cat >> "$HGRCPATH" <<EOF
  > [extensions]
  > largefiles = !
  > rebase =
  > [command-templates]
  > log = {node|short} {desc}
  > EOF
  $ hg init garden
  $ cd garden
  $ plant() { touch $1; hg commit -qAm $1; }
  $ plant soil
  $ plant hedge
  $ hg update -q 0
  $ plant beans
  $ plant peas
  $ hg log -G | tee ../before
  @  247d40cf81ba peas
  |
  o  484e843dc3b8 beans
  |
  | o  9a86c993f9d6 hedge
  |/
  o  afb7c0fe5d44 soil
  

A hook rejects the transaction of the second changeset.

  $ hg rebase --dest 1 --config 'hooks.pretxnclose.no-peas=test ! -e peas'
  rebasing 2:484e843dc3b8 "beans"
  rebasing 3:247d40cf81ba tip "peas"
  transaction abort!
  rollback completed
  abort: pretxnclose.no-peas hook exited with status 1
  [40]

The rebase is half done, and stands in the way of other work.

  $ hg log -G
  @  f4f25825897d beans
  |
  | o  247d40cf81ba peas
  | |
  | o  484e843dc3b8 beans
  | |
  o |  9a86c993f9d6 hedge
  |/
  o  afb7c0fe5d44 soil
  
  $ hg commit -m 'something else'
  abort: rebase in progress
  (use 'hg rebase --continue', 'hg rebase --abort', or 'hg rebase --stop')
  [20]

It can be aborted, and then all is as it was.

  $ hg rebase --abort
  saved backup bundle to $TESTTMP/garden/.hg/strip-backup/f4f25825897d-ff837ae9-backup.hg
  rebase aborted
  $ hg log -G | diff ../before -
  $ hg status
  $ hg verify -q
