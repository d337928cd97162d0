"""Gives a fork the state that a new process would inherit from the caller."""

from __future__ import annotations

import io
import os
import sys
from fcntl import F_DUPFD, fcntl
from os import close, dup2, fchdir, fsdecode, getcwd, getpid, putenv, umask, unsetenv, write

from .messages import open_socket, receive_with_files
from .trial import FOLDER_VARIABLES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .messages import Call, Settings

# The native half of `signal`, which needs no `enum`.
signals: Any = __import__("_signal")
SIGKILL: int = signals.SIGKILL
# A shell script that stands in for the interpreter changes these in passing.
SHELL_VARIABLES = {b"_", b"OLDPWD", b"PWD", b"SHLVL"}
# The dictionary behind both `os.environ` and `os.environb`.
ENVIRONMENT: dict[bytes, bytes] = vars(os.environ)["_data"]


def signals_in(mask: int) -> list[int]:
    """The signals in a mask whose lowest bit is signal 1."""
    return [bit + 1 for bit in range(mask.bit_length()) if mask >> bit & 1]


def take_descriptors(connection: int, numbers: list[int]) -> int:
    """Take over the caller's folder and files. Returns the connection's new number."""
    client = open_socket(connection)
    _, (folder, *files) = receive_with_files(client, 1, len(numbers) + 1)
    if len(files) != len(numbers):
        raise OSError("too many open files")
    fchdir(folder)
    close(folder)
    # Move everything out of the way first: a file may sit where another belongs.
    first_free = max(numbers) + 1
    moved = []
    for file in (client.detach(), *files):
        if file < first_free:
            moved.append(fcntl(file, F_DUPFD, first_free))
            close(file)
        else:
            moved.append(file)
    for file, number in zip(moved[1:], numbers):
        dup2(file, number)
        close(file)
    return moved[0]


class Stream:
    """A standard stream that can be pointed at each caller's file.

    Modules keep references to the streams, so a call cannot replace them. It can initialise them
    again, which resets everything but the cached answer to `seekable`. That is why the server's
    streams are built without ever asking.
    """

    def __init__(self, descriptor: int, name: str) -> None:
        old = getattr(sys, name)
        self._descriptor, self._name = descriptor, old.name
        self._options = (old.encoding, old.errors, "\n", old.line_buffering, old.write_through)
        raw: Any = io.FileIO(descriptor, "wb" if descriptor else "rb", closefd=False)
        vars(raw).update(name=old.name, seekable=lambda: False, tell=lambda: 0)
        buffer = raw if isinstance(old.buffer, io.FileIO) else type(old.buffer)(raw)
        text: Any = io.TextIOWrapper(buffer, *self._options)
        text.mode = old.mode
        del raw.seekable, raw.tell
        vars(sys)[name] = vars(sys)[f"__{name}__"] = text
        self._layers = (raw, buffer, text)

    def reopen(self) -> None:
        """Look at the descriptor afresh."""
        raw, buffer, text = self._layers
        raw.__init__(self._descriptor, raw.mode, closefd=False)
        raw.name = self._name
        if buffer is not raw:
            minimum = io.DEFAULT_BUFFER_SIZE if sys.version_info >= (3, 14) else 0
            buffer.__init__(raw, max(raw._blksize, minimum))
        text.__init__(buffer, *self._options)


class Process:
    """The parts of the interpreter that describe its process. Create it before the program runs."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._streams = [Stream(*pair) for pair in enumerate(("stdin", "stdout", "stderr"))]
        # The program may keep references to these lists, so each call fills them in place.
        self._argv = sys.argv
        self._orig_argv: list[str] = getattr(sys, "orig_argv", [])
        self._orig_argv[-len(sys.argv) :] = settings.program
        self._changed_variables: dict[bytes, bytes | None] = {}
        self._path_prefix = b""
        # To the program, its parent is the caller and not the supervisor.
        self._parents: dict[int, int] = {}
        self._real_parent = real_parent = os.getppid
        vars(os)["getppid"] = lambda: self._parents.get(real_parent(), real_parent())

    def note_environment(self, inputs: set[tuple[str, str]]) -> None:
        """Record the variables that have changed since the interpreter was started."""
        given = self._settings.environment
        for name in (given.keys() | ENVIRONMENT.keys()) - SHELL_VARIABLES:
            old, new = given.get(name), ENVIRONMENT.get(name)
            if name == b"PATH" and old and new and new.endswith(old):
                # A version manager's shim does this, and each worker has another PATH.
                self._path_prefix = new[: -len(old)]
            elif old != new:
                self._changed_variables[name] = new
                inputs.add(("variable", fsdecode(name)))

    def adopt(self, call: Call, connection: int) -> None:
        """Become the process that the caller meant to start, and tell the client so."""
        connection = take_descriptors(connection, call.descriptors)
        for stream in self._streams:
            stream.reopen()
        umask(call.umask)
        self._parents[self._real_parent()] = call.parent
        self._argv += call.arguments
        self._orig_argv += call.arguments
        self._adopt_environment(call.environment)
        if call.folders:
            folders = dict(zip(self._settings.placeholders, call.folders))
            sys.path[:] = [folders.get(entry, entry) for entry in sys.path]
        for module, variable in FOLDER_VARIABLES.items():
            if module in sys.modules:
                setattr(sys.modules[module], variable, getcwd())
        if "threading" in sys.modules:
            # Before Python 3.13, a fork keeps its parent's number here.
            sys.modules["threading"].main_thread()._native_id = getpid()
        for number in signals_in(call.ignored_signals):
            signals.signal(number, signals.SIG_IGN)
        write(connection, b"S" + getpid().to_bytes(4, "little"))
        close(connection)

    def _adopt_environment(self, wanted: dict[bytes, bytes]) -> None:
        for name, value in self._changed_variables.items():
            if value is None:
                wanted.pop(name, None)
            else:
                wanted[name] = value
        if self._path_prefix:
            wanted[b"PATH"] = self._path_prefix + wanted.get(b"PATH", b"")
        moves_home = ENVIRONMENT.get(b"HOME") != wanted.get(b"HOME")
        for name in ENVIRONMENT.keys() - wanted.keys():
            unsetenv(name)
        for name, value in wanted.items() - ENVIRONMENT.items():
            putenv(name, value)
        ENVIRONMENT.clear()
        ENVIRONMENT.update(wanted)
        if moves_home and b"PYTHONUSERBASE" not in wanted:
            site: Any = sys.modules["site"]
            site.USER_BASE = site.USER_SITE = None
            site.getusersitepackages()
