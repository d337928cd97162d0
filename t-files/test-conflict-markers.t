Three internal merge tools show the same conflict in three ways.

One branch changes a word of a recipe. The other rewrites all of it.

  $ hg init repo
  $ cd repo
  $ printf 'boil the water\nadd the tea\nwait a minute\n' > recipe
  $ hg commit -qAm base
  $ printf 'boil the water\nadd the mint\nwait a minute\n' > recipe
  $ hg commit -qm 'one word'
  $ hg update -q 0
  $ printf 'grind the beans\nfill the pot\nlight the stove\n' > recipe
  $ hg commit -qm rewrite

:merge shows the two sides.

  $ hg merge -q --tool :merge
  warning: conflicts while merging recipe! (edit, then use 'hg resolve --mark')
  [1]
  $ cat recipe
  <<<<<<< working copy: ecbcf5a33a71 - test: rewrite
  grind the beans
  fill the pot
  light the stove
  =======
  boil the water
  add the mint
  wait a minute
  >>>>>>> merge rev:    ad47e6aec182 - test: one word

:merge3 puts the base between them.

  $ hg resolve -q --tool :merge3 recipe
  warning: conflicts while merging recipe! (edit, then use 'hg resolve --mark')
  [1]
  $ cat recipe
  <<<<<<< working copy:    ecbcf5a33a71 - test: rewrite
  grind the beans
  fill the pot
  light the stove
  ||||||| common ancestor: 545baf6e1f60 - test: base
  boil the water
  add the tea
  wait a minute
  =======
  boil the water
  add the mint
  wait a minute
  >>>>>>> merge rev:       ad47e6aec182 - test: one word

:mergediff shows the side that is closer to the base as a diff, and the other
in full. What is left to do is to apply the one to the other.

  $ hg resolve -q --tool :mergediff recipe
  warning: conflicts while merging recipe! (edit, then use 'hg resolve --mark')
  [1]
  $ cat recipe
  <<<<<<<
  ======= working copy:    ecbcf5a33a71 - test: rewrite
  grind the beans
  fill the pot
  light the stove
  ------- common ancestor: 545baf6e1f60 - test: base
  +++++++ merge rev:       ad47e6aec182 - test: one word
   boil the water
  -add the tea
  +add the mint
   wait a minute
  >>>>>>>

Merged the other way round, the diff is still of the small change, which is now
the working copy's.

  $ hg update -qC 1
  $ hg merge -q --tool :mergediff
  warning: conflicts while merging recipe! (edit, then use 'hg resolve --mark')
  [1]
  $ cat recipe
  <<<<<<<
  ------- common ancestor: 545baf6e1f60 - test: base
  +++++++ working copy:    ad47e6aec182 - test: one word
   boil the water
  -add the tea
  +add the mint
   wait a minute
  ======= merge rev:       ecbcf5a33a71 - test: rewrite
  grind the beans
  fill the pot
  light the stove
  >>>>>>>
