"""What the client tells the server. The other half is `request.rs`, `protocol.rs` and `stub.rs`."""

from __future__ import annotations

import _socket
import array
import contextlib
import os
from typing import Any

# The plain type: `socket` wraps it in code that touches many pages, and each page that
# the server touches after a fork costs a fault.
Socket = _socket.socket

# Every reply is one of these letters and a 32-bit number.
ACCEPTED = b"A"
OTHER_SERVER = b"O"
COLD = b"C"
STARTED = b"S"
ENDED = b"E"


def reply(kind: bytes, number: int = 0) -> bytes:
    """Encode one reply."""
    return kind + number.to_bytes(4, "little")


def parse_environment(entries: list[bytes]) -> dict[bytes, bytes]:
    """Turn `NAME=value` entries into a dictionary."""
    return {entry[0]: entry[2] for entry in (e.partition(b"=") for e in entries)}


class Settings:
    """The facts that hold for a server's whole life."""

    def __init__(self, path: str) -> None:
        with open(path, "rb") as file:
            entries = [os.fsdecode(e).partition("=") for e in file.read().split(b"\0")]
        one = {key: value for key, _, value in entries}
        self.program = one["program"]
        self.is_interpreter = one["kind"] == "interpreter"
        self.client = one["client"]
        self.residents = one["residents"]
        self.lessons = one["lessons"]
        self.cache = one.get("cache")
        self.flags = [v for k, _, v in entries if k == "flag"]
        self.log_file = one.get("log")
        self.test_folders = tuple(v + "/" for k, _, v in entries if k == "test-folder")
        self.environment = parse_environment(
            [os.fsencode(v) for k, _, v in entries if k == "variable"]
        )

    def log(self, message: str) -> None:
        """Explain a decision to whoever set `HARNESS_WARM_LOG`."""
        if self.log_file:
            append(self.log_file, f"{os.path.basename(self.client)}: {message}\n")


def append(path: str, text: str) -> None:
    """Add to a file that other processes add to; a failure costs only speed."""
    with contextlib.suppress(OSError):
        file = os.open(path, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o600)
        try:
            os.write(file, text.encode("utf-8", "backslashreplace"))
        finally:
            os.close(file)


class Request:
    """One call of the program."""

    def __init__(self, message: bytes) -> None:
        self._message = message
        head, _, rest = message.partition(b"\0")
        ignored, blocked, parent, count, *descriptors = map(int, head.split())
        self.ignored_signals = ignored
        self.blocked_signals = blocked
        self.parent = parent
        self.descriptors = descriptors
        *self.arguments, variables = rest.split(b"\0", count)
        self._variables = b"\0" + variables

    def as_sent(self) -> bytes:
        """What `receive` reads."""
        return len(self._message).to_bytes(4, "little") + self._message

    def variable(self, name: bytes) -> bytes | None:
        """Look up one variable without parsing them all."""
        start = self._variables.find(b"\0" + name + b"=")
        if start < 0:
            return None
        start += len(name) + 2
        return self._variables[start : self._variables.index(b"\0", start)]

    def environment(self) -> dict[bytes, bytes]:
        """All of the caller's variables, in the caller's order."""
        return parse_environment(self._variables.split(b"\0")[1:-1])


def open_socket(number: int) -> Socket:
    """Take over a descriptor that is a socket."""
    return Socket(_socket.AF_UNIX, _socket.SOCK_STREAM, 0, number)


def accept(listener: Any) -> Socket:
    """The connection of the next client."""
    return open_socket(listener._accept()[0])


def receive(connection: Socket) -> Request:
    """Read one request, which starts with its length."""
    length = int.from_bytes(connection.recv(4, _socket.MSG_WAITALL), "little")
    message = connection.recv(length, _socket.MSG_WAITALL) if length else b""
    if not message or len(message) != length:
        raise ConnectionError("the client has gone")
    return Request(message)


def receive_descriptors(connection: Socket, count: int) -> list[int]:
    """Read the byte that carries up to `count` open files."""
    received = array.array("i")
    for _, _, data in connection.recvmsg(1, _socket.CMSG_SPACE(count * received.itemsize))[1]:
        received.frombytes(data)
    return received.tolist()
