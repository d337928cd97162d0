How the template language treats values that have parts.

  $ hg init repo
  $ cd repo
  $ touch fern moss
  $ hg commit -qAm 'plant the bed'
  $ hg copy fern bracken
  $ hg copy moss lichen
  $ printf 'take cuttings\nwater them\n' | hg commit -l -
  $ show() { hg log -r . -T "$1\n"; }

Filters and mapping
===================

| and % bind equally and group from the left, so a filter's result can be
mapped without parentheses.

  $ show '{desc|splitlines % "<{line}>"}'
  <take cuttings><water them>
  $ show '{(desc|splitlines) % "<{line}>"}'
  <take cuttings><water them>

Grouped the other way it means nothing.

  $ show '{desc|(splitlines % "<{line}>")}'
  hg: parse error: expected a symbol, got 'group'
  [10]

Single values with members
==========================

The manifest is no list, but % opens it all the same. Inside, rev and node are
the manifest's own.

  $ show '{manifest}'
  1:ae5287baad09
  $ show '{manifest % "manifest {rev} is {node|short}"}, changeset {rev} is {node|short}'
  manifest 1 is ae5287baad09, changeset 1 is c251534ee134

A dot takes one member.

  $ hg log -T '{rev}: {node|short}, child of {p1.node|short}\n'
  1: c251534ee134, child of a0288a1ed9e5
  0: a0288a1ed9e5, child of 000000000000
  $ show '{p1.desc}'
  plant the bed

join
====

A list joins its items, mapped or not.

  $ show '{join(files, " and ")}'
  bracken and lichen
  $ show '{join(files % "{file|upper}", ", ")}'
  BRACKEN, LICHEN

A dict joins its entries, each in the form that its keyword gives them.

  $ show '{join(file_copies, "; ")}'
  bracken (fern); lichen (moss)
  $ show '{join(dict(light="shade", soil="damp"), "; ")}'
  light=shade; soil=damp
  $ show '{join(file_copies % "{source} to {name}", "; ")}'
  fern to bracken; moss to lichen
