"""Gives a fork the state that a new process would inherit from the caller."""

from __future__ import annotations

import fcntl
import io
import os
import sys
from typing import Any

from .wire import Request, Socket, receive_descriptors

# The plain functions: `signal` wraps them in slow conversions to enumerations.
signals: Any = __import__("_signal")


def descriptors(connection: Socket, request: Request) -> int:
    """Take over the caller's folder and files; return the connection's new number."""
    folder, *files = receive_descriptors(connection, len(request.descriptors) + 1)
    if len(files) != len(request.descriptors):
        raise OSError("too many open files")
    os.fchdir(folder)
    os.close(folder)
    # Move everything out of the way first: a file may sit where another belongs.
    clear = max(request.descriptors) + 1
    moved = []
    for file in (connection.detach(), *files):
        if file < clear:
            moved.append(fcntl.fcntl(file, fcntl.F_DUPFD, clear))
            os.close(file)
        else:
            moved.append(file)
    for file, number in zip(moved[1:], request.descriptors):
        os.dup2(file, number)
        os.close(file)
    return moved[0]


class Streams:
    """Standard streams that can be pointed at each caller's files.

    Modules keep references to the streams, so forks cannot replace them, only
    initialise them again. That resets all but whether a file is seekable, which is
    why the server's files are never asked.
    """

    def __init__(self) -> None:
        self._layers: list[tuple[Any, Any, Any]] = []
        for number, name in enumerate(("stdin", "stdout", "stderr")):
            old = getattr(sys, name)
            raw: Any = io.FileIO(number, "wb" if number else "rb", closefd=False)
            vars(raw).update(name=old.name, seekable=lambda: False, tell=lambda: 0)
            buffer = raw if isinstance(old.buffer, io.FileIO) else type(old.buffer)(raw)
            text: Any = io.TextIOWrapper(buffer, *self._settings(old))
            text.mode = old.mode
            del raw.seekable, raw.tell
            vars(sys)[name] = vars(sys)[f"__{name}__"] = text
            self._layers.append((raw, buffer, text))

    @staticmethod
    def _settings(text: Any) -> tuple[str, str, str, bool, bool]:
        return text.encoding, text.errors, "\n", text.line_buffering, text.write_through

    def adopt(self) -> None:
        """In a fork: look at descriptors 0 to 2 afresh."""
        for number, (raw, buffer, text) in enumerate(self._layers):
            name = raw.name
            raw.__init__(number, raw.mode, closefd=False)
            raw.name = name
            if buffer is not raw:
                size = raw._blksize
                if sys.version_info >= (3, 14):
                    size = max(size, io.DEFAULT_BUFFER_SIZE)
                buffer.__init__(raw, size)
            text.__init__(buffer, *self._settings(text))


def environment(wanted: dict[bytes, bytes], changed: dict[bytes, bytes | None]) -> None:
    """Replace the environment, both Python's copy and the C library's."""
    for name, value in changed.items():
        if value is None:
            wanted.pop(name, None)
        else:
            wanted[name] = value
    current: dict[bytes, bytes] = vars(os.environ)["_data"]
    for name in current.keys() - wanted.keys():
        os.unsetenv(name)
    for name, value in wanted.items() - current.items():
        os.putenv(name, value)
    current.clear()
    current.update(wanted)


def numbers_in(mask: int) -> list[int]:
    """The signals in a mask whose lowest bit is signal 1."""
    return [n + 1 for n in range(mask.bit_length()) if mask >> n & 1]


def ignored_signals(request: Request) -> None:
    """Ignore what the caller ignores, unless an import has installed a handler."""
    for number in numbers_in(request.ignored_signals):
        if signals.getsignal(number) in (signals.SIG_DFL, signals.default_int_handler):
            signals.signal(number, signals.SIG_IGN)


def signal_mask(request: Request) -> None:
    """Let signals in: the server blocks them."""
    signals.pthread_sigmask(signals.SIG_SETMASK, numbers_in(request.blocked_signals))


class Parent:
    """Stands in for `os.getppid`, so that a fork names its caller, not the server."""

    def __init__(self) -> None:
        self._real = os.getppid
        self._server = 0
        self._caller = 0

    def adopt(self, request: Request) -> None:
        """In a fork: note who called."""
        self._server, self._caller = self._real(), request.parent

    def __call__(self) -> int:
        parent = self._real()
        return self._caller if parent == self._server else parent
