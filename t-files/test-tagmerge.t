.hgtags is a history, not a table: a name comes up again each time its tag is
moved or removed, and the last line wins. :tagmerge merges it with that in mind.

  $ hg init repo
  $ cd repo
  $ for draft in 0 1 2; do echo $draft > text; hg commit -qAm "draft $draft"; done
  $ hg log -r 0:2 -T '{rev} {node}\n'
  0 6d308d0a6ae5d575cb315765e02f6282a0cd2fda
  1 903192a08ce8398d66f40cd88d195878ded8591f
  2 19d4bfc507906baab3a95f8ffa0e2cc0c03bff71
  $ hg tag -r 0 beta stable old
  $ cat .hgtags
  6d308d0a6ae5d575cb315765e02f6282a0cd2fda beta
  6d308d0a6ae5d575cb315765e02f6282a0cd2fda stable
  6d308d0a6ae5d575cb315765e02f6282a0cd2fda old

One branch moves stable and removes old. Each change first repeats where the
tag was, and a hash of zeros means removed.

  $ hg tag -f -r 1 stable
  $ hg tag --remove old
  $ cat .hgtags
  6d308d0a6ae5d575cb315765e02f6282a0cd2fda beta
  6d308d0a6ae5d575cb315765e02f6282a0cd2fda stable
  6d308d0a6ae5d575cb315765e02f6282a0cd2fda old
  6d308d0a6ae5d575cb315765e02f6282a0cd2fda stable
  903192a08ce8398d66f40cd88d195878ded8591f stable
  6d308d0a6ae5d575cb315765e02f6282a0cd2fda old
  0000000000000000000000000000000000000000 old

The other branch removes beta, and adds it again elsewhere. Tagging away from a
head needs -f.

  $ hg update -q 3
  $ hg tag -f --remove beta
  $ hg tag -r 2 beta
  $ cat .hgtags
  6d308d0a6ae5d575cb315765e02f6282a0cd2fda beta
  6d308d0a6ae5d575cb315765e02f6282a0cd2fda stable
  6d308d0a6ae5d575cb315765e02f6282a0cd2fda old
  6d308d0a6ae5d575cb315765e02f6282a0cd2fda beta
  0000000000000000000000000000000000000000 beta
  0000000000000000000000000000000000000000 beta
  19d4bfc507906baab3a95f8ffa0e2cc0c03bff71 beta

Both appended to the file, so as text it conflicts.

  $ hg merge -q --tool :merge
  warning: conflicts while merging .hgtags! (edit, then use 'hg resolve --mark')
  [1]

:tagmerge merges the history of each name apart, and keeps its order.

  $ hg resolve --tool :tagmerge .hgtags
  merging .hgtags
  (no more unresolved files)
  $ cat .hgtags
  6d308d0a6ae5d575cb315765e02f6282a0cd2fda beta
  6d308d0a6ae5d575cb315765e02f6282a0cd2fda stable
  6d308d0a6ae5d575cb315765e02f6282a0cd2fda stable
  903192a08ce8398d66f40cd88d195878ded8591f stable
  6d308d0a6ae5d575cb315765e02f6282a0cd2fda old
  6d308d0a6ae5d575cb315765e02f6282a0cd2fda old
  0000000000000000000000000000000000000000 old
  6d308d0a6ae5d575cb315765e02f6282a0cd2fda beta
  0000000000000000000000000000000000000000 beta
  0000000000000000000000000000000000000000 beta
  19d4bfc507906baab3a95f8ffa0e2cc0c03bff71 beta
  $ hg commit -m 'merge the tags'
  $ hg tags -T '{tag} is at {rev}\n'
  tip is at 8
  beta is at 2
  stable is at 1

When both branches move one tag to different places, neither is right, and the
conflict is left to the user.

  $ hg tag -f -r 0 stable
  $ hg update -q '.^'
  $ hg tag -f -r 2 stable
  $ hg merge --tool :tagmerge
  merging .hgtags
  automatic .hgtags merge failed
  the following 1 tags are in conflict: stable
  automatic tag merging of .hgtags failed! (use 'hg resolve --tool :merge' or another merge tool of your choice)
  0 files updated, 0 files merged, 0 files removed, 1 files unresolved
  use 'hg resolve' to retry unresolved file merges or 'hg merge --abort' to abandon
  [1]
  $ hg resolve --list
  U .hgtags
