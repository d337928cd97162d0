Repositories and bundles are compressed with zlib, which is always there, or
with zstd, which not every build of Mercurial has.

  $ awk 'BEGIN { for (n = 0; n < 500; n++) print "row, row, row your boat" }' > song

chunks names the compression of the one revision of song, by its first byte:
0x78 for zlib and 0x28 for zstd.

  $ chunks() { hg debugrevlog --cwd $1 song | awk '/^ *0x/ { print $1; exit }'; }

zlib
====

  $ hg init zlib --config format.revlog-compression=zlib
  $ cp song zlib
  $ hg commit -R zlib -qAm 'a round'
  $ chunks zlib
  0x78

Such a repository asks nothing special of its readers.

  $ hg debugrequires -R zlib | grep compression
  [1]

In a bundle's type, zlib goes by the name gzip.

  $ hg bundle -R zlib -q --all --type gzip-v2 gzip.hg
  $ hg debugbundle --spec gzip.hg
  gzip-v2
  $ hg init from-gzip
  $ hg unbundle -R from-gzip -qu gzip.hg
  $ cmp song from-gzip/song

zstd
====

#if zstd

  $ hg init zstd --config format.revlog-compression=zstd
  $ cp song zstd
  $ hg commit -R zstd -qAm 'a round'
  $ chunks zstd
  0x28

A requirement keeps out a Mercurial that could not read it.

  $ hg debugrequires -R zstd | grep compression
  revlog-compression-zstd

Compression has no part in a changeset's hash.

  $ hg identify zlib
  0cd970522146 tip
  $ hg identify zstd
  0cd970522146 tip

A bundle's compression is independent of the repositories at both ends.

  $ hg bundle -R zlib -q --all --type zstd-v2 zstd.hg
  $ hg debugbundle --spec zstd.hg
  zstd-v2
  $ hg init from-zstd --config format.revlog-compression=zlib
  $ hg unbundle -R from-zstd -qu zstd.hg
  $ chunks from-zstd
  0x78
  $ cmp song from-zstd/song

The first bundle format is older than zstd and cannot carry it.

  $ hg bundle -R zstd --all --type zstd-v1 old.hg
  abort: compression engine zstd is not supported on v1 bundles
  (see 'hg help bundlespec' for supported values for --type)
  [10]

#endif

Falling back
============

The setting is a list, and the first engine that is available is used.

  $ hg init either --config format.revlog-compression=unheard-of,zstd,zlib
  $ cp song either
  $ hg commit -R either -qAm 'a round'
  $ chunks either
  0x28 (zstd !)
  0x78 (no-zstd !)
