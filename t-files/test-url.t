#require serve

How Mercurial reads a URL: first its parser alone, then hg itself.

The parts
=========

  >>> from mercurial.utils.urlutil import url
  >>> url(b'https://ada:secret@hg.example:8443/tools/lathe?style=raw#stable')
  <url scheme: 'https', user: 'ada', passwd: 'secret', host: 'hg.example', port: '8443', path: 'tools/lathe', query: 'style=raw', fragment: 'stable'>

Any of them may be missing. Without a scheme, all of it is a path.

  >>> from mercurial.utils.urlutil import url
  >>> url(b'https://hg.example')
  <url scheme: 'https', host: 'hg.example'>
  >>> url(b'https:///lathe')
  <url scheme: 'https', path: '/lathe'>
  >>> url(b'//hg.example/lathe?style=raw')
  <url path: '//hg.example/lathe?style=raw'>
  >>> url(b'')
  <url path: ''>

The port is kept as text, since it may name a service.

  >>> from mercurial.utils.urlutil import url
  >>> url(b'http://hg.example:www/lathe')
  <url scheme: 'http', host: 'hg.example', port: 'www', path: 'lathe'>

Query and fragment
==================

The fragment is cut off first, so a ? after the # belongs to it.

  >>> from mercurial.utils.urlutil import url
  >>> url(b'http://h/lathe?q#f')
  <url scheme: 'http', host: 'h', path: 'lathe', query: 'q', fragment: 'f'>
  >>> url(b'http://h/lathe#f?q')
  <url scheme: 'http', host: 'h', path: 'lathe', fragment: 'f?q'>

Either can be left unparsed, and then stays in the part before it.

  >>> from mercurial.utils.urlutil import url
  >>> url(b'http://h/lathe?q#f', parsequery=False)
  <url scheme: 'http', host: 'h', path: 'lathe?q', fragment: 'f'>
  >>> url(b'http://h/lathe?q#f', parsefragment=False)
  <url scheme: 'http', host: 'h', path: 'lathe', query: 'q#f'>
  >>> url(b'http://h/lathe?q#f', parsequery=False, parsefragment=False)
  <url scheme: 'http', host: 'h', path: 'lathe?q#f'>

Hosts and credentials
=====================

The colons of an IPv6 address do not start a port.

  >>> from mercurial.utils.urlutil import url
  >>> url(b'http://[2001:db8::5]/lathe')
  <url scheme: 'http', host: '[2001:db8::5]', path: 'lathe'>
  >>> url(b'http://ada:secret@[2001:db8::5]:8000/lathe')
  <url scheme: 'http', user: 'ada', passwd: 'secret', host: '[2001:db8::5]', port: '8000', path: 'lathe'>

The last @ ends the credentials and the first colon ends the user, so a colon
in a user's name must be escaped.

  >>> from mercurial.utils.urlutil import url
  >>> url(b'http://ada@home:p@ss:word@h/')
  <url scheme: 'http', user: 'ada@home', passwd: 'p@ss:word', host: 'h', path: ''>
  >>> url(b'http://ada%3Ahome:secret@h/')
  <url scheme: 'http', user: 'ada:home', passwd: 'secret', host: 'h', path: ''>

Schemes
=======

An ssh path is relative unless a second slash makes it absolute.

  >>> from mercurial.utils.urlutil import url
  >>> url(b'ssh://ada@h/tools/lathe')
  <url scheme: 'ssh', user: 'ada', host: 'h', path: 'tools/lathe'>
  >>> url(b'ssh://ada@h//srv/lathe')
  <url scheme: 'ssh', user: 'ada', host: 'h', path: '/srv/lathe'>

mailto: has no host for want of a //, and bundle: has none even with one.

  >>> from mercurial.utils.urlutil import url
  >>> url(b'mailto:ada@hg.example')
  <url scheme: 'mailto', path: 'ada@hg.example'>
  >>> url(b'bundle:changes.hg')
  <url scheme: 'bundle', path: 'changes.hg'>
  >>> url(b'bundle://../changes.hg')
  <url scheme: 'bundle', path: '../changes.hg'>

One letter before a colon is a drive. Two make a scheme.

  >>> from mercurial.utils.urlutil import url
  >>> url(b'e:lathe')
  <url path: 'e:lathe'>
  >>> url(b'ee:lathe')
  <url scheme: 'ee', path: 'lathe'>

Later colons, and backslashes, are ordinary characters of a path.

  >>> from mercurial.utils.urlutil import url
  >>> url(b'./ee:lathe')
  <url path: './ee:lathe'>
  >>> url(b'http://h/tools:old/lathe')
  <url scheme: 'http', host: 'h', path: 'tools:old/lathe'>
  >>> url(br'e:\tools\lathe')
  <url path: 'e:\\tools\\lathe'>
  >>> url(br'file:tools\lathe')
  <url scheme: 'file', path: 'tools\\lathe'>

A file: URL drops the slash before a drive letter, and may name no host but
this one.

  >>> from mercurial import error
  >>> from mercurial.utils.urlutil import url
  >>> url(b'file:///srv/lathe')
  <url scheme: 'file', path: '/srv/lathe'>
  >>> url(b'file:///e:/lathe')
  <url scheme: 'file', path: 'e:/lathe'>
  >>> url(b'file://localhost/srv/lathe')
  <url scheme: 'file', host: 'localhost', path: 'srv/lathe'>
  >>> try:
  ...     url(b'file://hg.example/srv/lathe')
  ... except error.Abort as refusal:
  ...     print(refusal.message.decode())
  file:// URLs can only refer to localhost

And back
========

As a string, a URL has its special characters escaped.

  >>> from mercurial.utils.urlutil import url
  >>> print(url(b'http://ada@home:p@ss@h/my lathe?style=raw#stable'))
  http://ada%40home:p%40ss@h/my%20lathe?style=raw#stable
  >>> print(url(b'ssh://ada@[2001:db8::5]:2222//srv/lathe'))
  ssh://ada@[2001:db8::5]:2222//srv/lathe
  >>> print(url(b'file:///e:/lathe'))
  file:///e:/lathe
  >>> print(url(b'bundle://../changes.hg'))
  bundle:../changes.hg

As a local path it has them unescaped, unless it was a plain path all along.

  >>> from mercurial.utils.urlutil import url
  >>> url(b'file:///srv/my%20lathe').localpath()
  b'/srv/my lathe'
  >>> url(b'file://localhost/srv/lathe').localpath()
  b'/srv/lathe'
  >>> url(b'file:///e:/lathe').localpath()
  b'e:/lathe'
  >>> url(b'my%20lathe').localpath()
  b'my%20lathe'

hg with file:
=============

A repository with two branches shows which revision each URL reaches.

  $ hg init 'my lathe'
  $ cd 'my lathe'
  $ hg branch -q stable
  $ hg commit -m 'open stable'
  $ hg branch -q default
  $ hg commit -m 'open default'
  $ hg log -T '{node|short} {branch}\n'
  1b21906a8750 default
  75e9a6b92e53 stable
  $ cd ..

The path may be relative or absolute.

  $ hg identify --id file:my%20lathe
  1b21906a8750
  $ hg identify --id "file://$TESTTMP/my%20lathe"
  1b21906a8750
  $ hg identify --id "file://localhost$TESTTMP/my%20lathe"
  1b21906a8750
  $ hg identify --id "file://hg.example$TESTTMP/my%20lathe"
  abort: file:// URLs can only refer to localhost
  [255]

The fragment names a branch.

  $ hg clone -qU 'file:my%20lathe#stable' stable-only
  $ hg log -R stable-only -T '{node|short} {branch}\n'
  75e9a6b92e53 stable

hg with http:
=============

  $ hg serve -R 'my lathe' -d -a localhost -p $HGPORT --pid-file server.pid
  $ cat server.pid >> "$DAEMON_PIDS"
  $ hg clone -qU "http://ada:secret@localhost:$HGPORT/#stable" copy
  $ hg log -R copy -T '{node|short} {branch}\n'
  75e9a6b92e53 stable

The clone does not store the password, and messages hide it.

  $ hg paths -R copy default
  http://ada@localhost:$HGPORT/#stable
  $ hg incoming -R copy "http://ada:secret@localhost:$HGPORT/#stable"
  comparing with http://ada:***@localhost:$HGPORT/
  no changes found
  [1]
  $ hg paths -R copy --config "paths.mirror=http://ada:secret@localhost/" mirror
  http://ada:***@localhost/

A repository's URL cannot have a query.

  $ hg identify "http://localhost:$HGPORT/?style=raw"
  abort: unsupported URL component: "style=raw"
  [255]

hg with ssh:
============

A stand-in for ssh notes its arguments and runs the last one on this machine.

  $ cat > ssh.sh <<'EOF'
  > echo "ssh $*" > ssh.log
  > shift $(($# - 1))
  > exec sh -c "$1"
  > EOF
  $ cat >> "$HGRCPATH" <<EOF
  > [ui]
  > ssh = sh ssh.sh
  > EOF

  $ hg identify --id 'ssh://ada@localhost:2222/my%20lathe#stable'
  75e9a6b92e53
  $ cat ssh.log
  ssh -p 2222 ada@localhost hg -R 'my lathe' serve --stdio
  $ hg identify --id "ssh://localhost/$TESTTMP/my%20lathe"
  1b21906a8750
  $ cat ssh.log
  ssh localhost hg -R '$TESTTMP/my lathe' serve --stdio

ssh asks for passwords itself, so hg refuses one in the URL.

  $ hg identify ssh://ada:secret@localhost/my%20lathe
  abort: password in URL not supported
  [255]
