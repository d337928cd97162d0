"""A Mercurial extension that resolves every NAME.localhost to loopback.

RFC 6761 reserves these names for that, but not every system's resolver knows it.
"""

import os
import socket
from typing import Any


def uisetup(ui: object) -> None:
    resolve = socket.getaddrinfo

    def resolve_locally(host: Any, *args: Any, **kwargs: Any) -> Any:
        if host and os.fsdecode(host).endswith(".localhost"):
            host = os.environ["LOCALIP"]
        return resolve(host, *args, **kwargs)

    socket.getaddrinfo = resolve_locally
