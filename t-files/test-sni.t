#require ssl serve

One TLS port can serve many host names, because the client says which one it
wants (Server Name Indication) before the server picks a certificate.

  $ . "$TESTDIR/certificates.sh"
  $ new_authority trusted
  $ new_certificate north.localhost trusted DNS:north.localhost
  $ new_certificate south.localhost trusted DNS:south.localhost
  $ cat >> "$HGRCPATH" <<EOF
  > [extensions]
  > loopback_names = $TESTDIR/loopback_names.py
  > [web]
  > cacerts = $TESTTMP/trusted.crt
  > EOF

The TLS server stands in front of a plain hg serve.

  $ hg init atlas
  $ echo coast > atlas/map
  $ hg commit -R atlas -qAm 'draw the coast'
  $ hg serve -R atlas -d -p $HGPORT1 --pid-file server.pid
  $ cat server.pid >> "$DAEMON_PIDS"
  $ "$PYTHON" "$TESTDIR/relay.py" tls $HGPORT $HGPORT1

Directly
========

Each certificate is good for one name, so both calls succeed only if each gets
its own.

  $ hg identify https://north.localhost:$HGPORT/
  1396156543f0
  $ hg identify https://south.localhost:$HGPORT/
  1396156543f0
  $ uniq tls.log
  asked for north.localhost
  asked for south.localhost

Indeed, the south is not shown the north's certificate.

  $ hg identify https://south.localhost:$HGPORT/ \
  >   --config hostsecurity.south.localhost:fingerprints=$(fingerprint north.localhost)
  abort: certificate for south.localhost has unexpected fingerprint sha256:* (glob)
  (check hostsecurity configuration)
  [150]

The server turns down a name that it has no certificate for.

  $ hg identify https://west.localhost:$HGPORT/
  abort: error: [SSL: TLSV1_UNRECOGNIZED_NAME] tlsv1 unrecognized name (_ssl.c:*) (glob)
  [100]

Through a proxy
===============

Inside the tunnel hg asks for the server's name, not the proxy's.

  $ "$PYTHON" "$TESTDIR/relay.py" proxy $HGPORT2
  $ rm tls.log
  $ http_proxy=localhost:$HGPORT2 hg identify https://north.localhost:$HGPORT/
  1396156543f0
  $ http_proxy=localhost:$HGPORT2 hg identify https://south.localhost:$HGPORT/
  1396156543f0
  $ uniq proxy.log
  CONNECT north.localhost:$HGPORT
  CONNECT south.localhost:$HGPORT
  $ uniq tls.log
  asked for north.localhost
  asked for south.localhost

Many names in one certificate
=============================

Shared hosts list their names by the hundred. Here the one that hg wants is the
last of 100.

  $ names=$(awk 'BEGIN { for (n = 1; n < 100; n++) printf "DNS:%d.localhost,", n }')
  $ new_certificate last.localhost trusted "${names}DNS:last.localhost"
  $ openssl x509 -in last.localhost.crt -noout -text | tr , '\n' | grep -c DNS:
  100
  $ hg identify https://last.localhost:$HGPORT/
  1396156543f0

Neither relay had anything to complain of.

  $ cat relay-errors.log
