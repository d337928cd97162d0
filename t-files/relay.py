"""Servers that stand between hg and `hg serve`, all on loopback.

    relay.py tls PORT BACKEND_PORT   end TLS with NAME.pem for the NAME asked for
    relay.py proxy PORT              open tunnels for HTTP CONNECT

The command returns once the port is listening. The server stays behind, listed in
$DAEMON_PIDS, and notes what clients ask for in tls.log or proxy.log.
"""

from __future__ import annotations

import argparse
import contextlib
import os
import select
import socket
import ssl
import threading
from collections.abc import Callable
from pathlib import Path

LOOPBACK = os.environ["LOCALIP"]
CHUNK = 65536  # More than a TLS record, so that none is left half read.


def note(log: str, line: str) -> None:
    with open(log, "a") as file:
        print(line, file=file)


def forward(client: socket.socket, port: int) -> None:
    """Copy bytes both ways until either side hangs up."""
    with socket.create_connection((LOOPBACK, port)) as server:
        opposite = {client: server, server: client}
        while True:
            for source in select.select(list(opposite), [], [])[0]:
                data = source.recv(CHUNK)
                if not data:
                    return
                opposite[source].sendall(data)


def choose_certificate(
    connection: ssl.SSLSocket | ssl.SSLObject, name: str | None, _context: object
) -> int | None:
    note("tls.log", f"asked for {name}")
    for certificate in Path().glob("*.pem"):
        if certificate.stem == name:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            connection.context = context
            return None
    return ssl.ALERT_DESCRIPTION_UNRECOGNIZED_NAME


def end_tls(client: socket.socket, backend_port: int) -> None:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.sni_callback = choose_certificate
    with context.wrap_socket(client, server_side=True) as secured:
        forward(secured, backend_port)


def tunnel(client: socket.socket) -> None:
    """Answer one CONNECT. Whatever host it names, the tunnel ends on loopback."""
    with client.makefile("rb", buffering=0) as request:
        method, target, _version = request.readline().decode().split()
        while request.readline().strip():
            pass
    note("proxy.log", f"{method} {target}")
    client.sendall(b"HTTP/1.0 200 Connection established\r\n\r\n")
    forward(client, int(target.rpartition(":")[2]))


def serve_in_background(port: int, handle: Callable[[socket.socket], None]) -> None:
    def attend(client: socket.socket) -> None:
        # A client that rejects the certificate just hangs up.
        with client, contextlib.suppress(OSError):
            handle(client)

    family = socket.AF_INET6 if ":" in LOOPBACK else socket.AF_INET
    with socket.create_server((LOOPBACK, port), family=family) as listener:
        if server := os.fork():
            note(os.environ["DAEMON_PIDS"], str(server))
            return
        # Let go of the transcript's output, or a runner may wait for its end.
        with open("relay-errors.log", "a") as errors:
            os.dup2(errors.fileno(), 1)
            os.dup2(errors.fileno(), 2)
        while True:
            threading.Thread(target=attend, args=(listener.accept()[0],)).start()


def main() -> None:
    parser = argparse.ArgumentParser()
    roles = parser.add_subparsers(dest="role", required=True)
    tls = roles.add_parser("tls")
    tls.add_argument("port", type=int)
    tls.add_argument("backend_port", type=int)
    roles.add_parser("proxy").add_argument("port", type=int)
    args = parser.parse_args()
    if args.role == "tls":
        serve_in_background(args.port, lambda c: end_tls(c, args.backend_port))
    else:
        serve_in_background(args.port, tunnel)


if __name__ == "__main__":
    main()
