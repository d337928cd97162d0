What travels between repositories besides changesets, and what stays at home.

  $ cat >> "$HGRCPATH" <<EOF
  > [phases]
  > publish = no
  > [experimental]
  > evolution.createmarkers = yes
  > [command-templates]
  > log = '{desc}: {phase}\n'
  > EOF

Hooks without a repository
==========================

init and clone start outside any repository, and their post- hooks still run.

  $ hg init origin --config 'hooks.post-init=echo "made $HG_PATS, status $HG_RESULT"'
  made ['origin'], status 0
  $ cd origin
  $ for name in first second; do touch $name; hg commit -qAm $name; done
  $ cd ..
  $ hg clone -q origin modern \
  >   --config 'hooks.post-clone=echo "cloned $HG_PATS, status $HG_RESULT"'
  cloned ['origin', 'modern'], status 0
  $ hg clone -q origin legacy

Phases
======

The origin publishes a changeset that the clones already have as a draft.

  $ hg phase -R origin --public 0
  $ hg log -R modern
  second: draft
  first: draft

A pull finds no new changesets. Its reply has a list of keys, for bookmarks, and
a phase-heads part, which makes the changeset public.

  $ parts() { sed -n 's/^bundle2-input-part: "\([a-z-]*\)".*/\1/p' "$1"; }
  $ hg pull -R modern --debug > modern.log
  $ parts modern.log
  listkeys
  phase-heads
  $ hg log -R modern
  second: draft
  first: public

The older way, which sends phases as a second list of keys, has the same result.

  $ hg pull -R legacy --debug --config devel.legacy.exchange=phases > legacy.log
  $ parts legacy.log
  listkeys
  listkeys
  $ hg log -R legacy
  second: draft
  first: public

Secret and hidden changesets
============================

The origin gains three changesets. One is hidden, because it was amended, and
one is secret.

  $ cd origin
  $ touch third
  $ hg commit -qAm 'third, with a mistake'
  $ hg commit -q --amend -m third
  $ touch diary
  $ hg commit -qAm diary --secret
  $ hg log --hidden -r 2: -T '{node|short} {desc}: {phase}{if(obsolete, ", hidden")}\n'
  8c61930d903d third, with a mistake: draft, hidden
  36b2f30bba44 third: draft
  0ad29ca6194c diary: secret
  $ cd ..

The bundle that a pull fetches holds neither.

  $ hg incoming -R modern -q --bundle incoming.hg
  third: draft
  $ hg debugbundle incoming.hg | grep -Eo '[0-9a-f]{40}' | sort -u
  36b2f30bba44b10e76afca30bf0d634c10b53e68
  $ hg pull -R modern
  pulling from $TESTTMP/origin
  searching for changes
  adding changesets
  adding manifests
  adding file changes
  added 1 changesets with 1 changes to 1 files
  new changesets 36b2f30bba44 (1 drafts)
  (run 'hg update' to get a working copy)
  $ hg log -R modern --hidden
  third: draft
  second: draft
  first: public
