"""Wait until nothing listens on a loopback port: wait_closed.py PORT."""

import os
import socket
import sys
import time

PATIENCE_SECONDS = 60


def is_open(port: int) -> bool:
    try:
        socket.create_connection((os.environ["LOCALIP"], port)).close()
    except ConnectionRefusedError:
        return False
    except ConnectionResetError:
        pass  # The listener is on its way out: ask again.
    return True


def main() -> None:
    port = int(sys.argv[1])
    deadline = time.monotonic() + PATIENCE_SECONDS
    while is_open(port):
        if time.monotonic() > deadline:
            sys.exit(f"port {port} is still open")
        time.sleep(0.01)


if __name__ == "__main__":
    main()
