Mercurial's help is written in reStructuredText and rendered for the terminal.

A command
=========

Its help begins with the synopsis and a summary, and lists its options.

  $ hg help resolve > resolve.txt
  $ head -n 3 resolve.txt
  hg resolve [OPTION]... [FILE]...
  
  redo merges or set/view the merge status of files
  $ sed -n '/^options/,$p' resolve.txt | grep -o -e ' --[a-z-]*'
   --all
   --list
   --mark
   --unmark
   --no-status
   --re-merge
   --tool
   --include
   --exclude
   --template
   --verbose

A topic
=======

Its title and its sections are underlined.

  $ hg help merge-tools > topic.txt
  $ awk '/^ *("""|===)/ { print previous; print } { previous = $0 }' topic.txt
  Merge Tools
  """""""""""
      Available merge tools
      =====================
      Choosing a merge tool
      =====================

The internal tools are filled in from the code.

  $ grep -E '^ *":(dump|fail|local|merge|other|prompt)"$' topic.txt
      ":dump"
      ":fail"
      ":local"
      ":merge"
      ":other"
      ":prompt"

A name that is neither is an error.

  $ hg help no-such-topic
  abort: no such help topic: no-such-topic
  (try 'hg help --keyword no-such-topic')
  [10]

The :hg: role
=============

The source marks commands with a role of its own, which the terminal shows as a
command in quotes.

  >>> from mercurial import help, ui
  >>> source = help.loaddoc(b'merge-tools')(ui.ui())
  >>> with open('topic.rst', 'wb') as file:
  ...     _ = file.write(source)

  $ grep -o ':hg:.[a-z .-]*.' topic.rst | sort -u
  :hg:`backout`
  :hg:`merge`
  :hg:`resolve`
  :hg:`update`
  $ tr -s ' \n' ' ' < topic.txt | grep -o "'hg [a-z .-]*'" | sort -u
  'hg backout'
  'hg merge'
  'hg resolve'
  'hg update'
  $ grep :hg: topic.txt
  [1]

#if docutils

To docutils that role is the one fault in the source. Once it is registered, the
topic is valid reStructuredText.

  >>> from docutils import core, nodes
  >>> from docutils.parsers.rst import roles
  >>> def faults():
  ...     with open('topic.rst') as file:
  ...         tree = core.publish_doctree(file.read(), settings_overrides={'warning_stream': False})
  ...     return {m[0].astext() for m in tree.parse_messages + tree.transform_messages if m['level'] > 1}
  >>> faults()
  {'Unknown interpreted text role "hg".'}
  >>> roles.register_generic_role('hg', nodes.literal)
  >>> faults()
  set()

#endif
