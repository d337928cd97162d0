#require ssl serve

When Mercurial trusts a server's certificate: first its rules for host names,
then real handshakes.

Host names
==========

_verifycert takes a certificate in the form that Python's ssl module gives it.
It returns its objection, if it has one.

  $ cat > names.py <<EOF
  > from mercurial import sslutil
  > def check(host, common=None, dns=(), ip=()):
  >     names = [('DNS', n) for n in dns] + [('IP Address', a) for a in ip]
  >     subject = [[('commonName', common)]] if common else []
  >     certificate = {'subject': subject, 'subjectAltName': names}
  >     objection = sslutil._verifycert(certificate, host)
  >     print(host + ':', objection.decode() if objection else 'accepted')
  > EOF
  $ export PYTHONPATH="$TESTTMP${PYTHONPATH:+:$PYTHONPATH}"

A plain name matches itself, in any case, and nothing else.

  >>> from names import check
  >>> check('hg.example', common='hg.example')
  hg.example: accepted
  >>> check('HG.Example', common='hg.example')
  HG.Example: accepted
  >>> check('www.hg.example', common='hg.example')
  www.hg.example: certificate is for hg.example

A wildcard stands for one label: not for none, and not for two.

  >>> from names import check
  >>> check('a.hg.example', common='*.hg.example')
  a.hg.example: accepted
  >>> check('hg.example', common='*.hg.example')
  hg.example: certificate is for *.hg.example
  >>> check('a.b.hg.example', common='*.hg.example')
  a.b.hg.example: certificate is for *.hg.example
  >>> check('foo', common='*.foo')
  foo: certificate is for *.foo

Any DNS name in subjectAltName will do, and once there is one, commonName no
longer counts. An IP address there does not displace it.

  >>> from names import check
  >>> check('b.example', common='hg.example', dns=['a.example', 'b.example'])
  b.example: accepted
  >>> check('hg.example', common='hg.example', dns=['a.example', 'b.example'])
  hg.example: certificate is for a.example, b.example
  >>> check('hg.example', common='hg.example', ip=['192.0.2.1'])
  hg.example: accepted

A name outside ASCII, no name and no certificate are all refused.

  >>> from mercurial import sslutil
  >>> from names import check
  >>> check('xn--caf-dma.example', common='caf\xe9.example')
  xn--caf-dma.example: IDN in certificate not supported
  >>> check('hg.example')
  hg.example: no commonName or subjectAltName found in certificate
  >>> print(sslutil._verifycert(None, 'hg.example').decode())
  no certificate received

Authorities
===========

There are two authorities, and the client trusts one of them.

  $ . "$TESTDIR/certificates.sh"
  $ new_authority trusted
  $ new_authority stranger
  $ cat >> "$HGRCPATH" <<EOF
  > [web]
  > cacerts = $TESTTMP/trusted.crt
  > EOF

  $ hg init vault
  $ echo gold > vault/shelf
  $ hg commit -R vault -qAm 'stock the shelf'

serve puts a new server, with the given certificate, in place of the last one.

  $ serve() {
  >   if [ -f server.pid ]; then
  >     kill $(cat server.pid)
  >     # run-tests.py has no wait-for.
  >     if command -v wait-for >/dev/null; then wait-for --gone --port $HGPORT; else sleep 3; fi
  >   fi
  >   hg serve -R vault -d -p $HGPORT --pid-file server.pid --certificate "$@"
  >   cat server.pid > "$DAEMON_PIDS"
  > }
  $ URL=https://localhost:$HGPORT/

A certificate from the trusted authority, for the right host, is accepted.

  $ new_certificate good trusted DNS:localhost
  $ serve good.pem
  $ hg clone $URL by-authority
  requesting all changes
  adding changesets
  adding manifests
  adding file changes
  added 1 changesets with 1 changes to 1 files
  new changesets 375153d39422
  updating to branch default
  1 files updated, 0 files merged, 0 files removed, 0 files unresolved

One from the other authority is not, and no clone is left behind.

  $ new_certificate unknown stranger DNS:localhost
  $ serve unknown.pem
  $ hg clone $URL refused
  abort: error: [SSL: CERTIFICATE_VERIFY_FAILED] certificate verify failed: unable to get local issuer certificate (_ssl.c:*) (glob)
  [100]
  $ test -e refused
  [1]

Fingerprints and --insecure
===========================

A pinned fingerprint takes the place of an authority.

  $ hg clone -q $URL by-fingerprint \
  >   --config hostsecurity.localhost:fingerprints=$(fingerprint unknown)
  $ cat by-fingerprint/shelf
  gold

--insecure accepts anything, with a warning.

  $ hg clone -q --insecure $URL by-luck
  warning: connection security to localhost is disabled per current settings; communication is susceptible to eavesdropping and tampering
  $ cat by-luck/shelf
  gold

A pin that does not match is refused, even with --insecure.

  $ hg clone --insecure $URL refused \
  >   --config hostsecurity.localhost:fingerprints=$(fingerprint good)
  abort: certificate for localhost has unexpected fingerprint sha256:* (glob)
  (check hostsecurity configuration)
  [150]

The right authority is not enough
=================================

The certificate must be for this host,

  $ new_certificate misplaced trusted DNS:hg.example
  $ serve misplaced.pem
  $ hg clone $URL refused
  abort: localhost certificate error: certificate is for hg.example
  (set hostsecurity.localhost:certfingerprints=sha256:* config setting or use --insecure to connect insecurely) (glob)
  [150]

must not have expired,

  $ new_certificate expired trusted DNS:localhost \
  >   -startdate 20010101000000Z -enddate 20020101000000Z
  $ serve expired.pem
  $ hg clone $URL refused
  abort: error: [SSL: CERTIFICATE_VERIFY_FAILED] certificate verify failed: certificate has expired (_ssl.c:*) (glob)
  [100]

and must be valid already.

  $ new_certificate early trusted DNS:localhost \
  >   -startdate 29010101000000Z -enddate 29020101000000Z
  $ serve early.pem
  $ hg clone $URL refused
  abort: error: [SSL: CERTIFICATE_VERIFY_FAILED] certificate verify failed: certificate is not yet valid (_ssl.c:*) (glob)
  [100]

Protocol versions
=================

#if tls1.2

A client that asks for TLS 1.2 or later accepts a server that speaks only 1.2,
and refuses one that speaks only 1.1. The server's setting has had two names.

  $ serve_only() {
  >   serve good.pem --config devel.server-insecure-exact-protocol=$1 \
  >     --config devel.serverexactprotocol=$1
  > }
  $ serve_only tls1.2
  $ hg clone -q $URL by-tls1.2 --config hostsecurity.minimumprotocol=tls1.2
  $ serve_only tls1.1
  $ hg clone $URL refused --config hostsecurity.minimumprotocol=tls1.2
  (could not negotiate a common security protocol (tls1.2+) with localhost; the likely cause is Mercurial is configured to be more secure than the server can support)
  (consider contacting the operator of this server and ask them to support modern TLS protocol versions; or, set hostsecurity.localhost:minimumprotocol=tls1.0 to allow use of legacy, less secure protocols when communicating with this server)
  (see https://mercurial-scm.org/wiki/SecureConnections for more info)
  abort: error: [SSL: TLSV1_ALERT_PROTOCOL_VERSION] tlsv1 alert protocol version (_ssl.c:*) (glob)
  [100]

#endif

Client certificates
===================

A server can ask the client for a certificate in turn. It hangs up on a client
without one; how that is reported depends on who notices first.

  $ serve good.pem --config devel.servercafile=trusted.crt \
  >   --config devel.serverrequirecert=yes
  $ hg clone $URL refused
  abort: error: * (glob)
  [100]

The [auth] section says which certificate to show.

  $ new_certificate ada trusted email:ada@hg.example
  $ cat >> "$HGRCPATH" <<EOF
  > [auth]
  > vault.prefix = $URL
  > vault.cert = $TESTTMP/ada.crt
  > vault.key = $TESTTMP/ada.key
  > EOF
  $ hg clone -q $URL by-client-certificate
  $ cat by-client-certificate/shelf
  gold
