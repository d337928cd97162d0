"""The fork that is made before its call comes, so that the call need not wait for it."""

from __future__ import annotations

import _socket
import array
import contextlib
import os
import signal
from collections.abc import Callable

from .adopt import signals
from .wire import Request, Settings, Socket, open_socket, receive, receive_descriptors

CORES = len(os.sched_getaffinity(0))


def has_idle_core() -> bool:
    """Without one, forking ahead is a loss: what the fork copies leaves the cache again."""
    try:
        file = os.open("/proc/loadavg", os.O_RDONLY)
        try:
            running = os.read(file, 128).split()[3].partition(b"/")[0]
        finally:
            os.close(file)
        return int(running) < CORES
    except (IndexError, OSError, ValueError):
        return False


class Residence:
    """The file that tells the keeper which processes are to outlive a test.

    Its name is the server's process id, and its content that of the spare fork.
    """

    def __init__(self, settings: Settings) -> None:
        self._path = os.path.join(settings.residents, str(os.getpid()))
        self._spare = -1
        self.name_spare(0)

    def name_spare(self, pid: int) -> bool:
        """Note the spare fork, or 0; false if the keeper will take it for a leftover."""
        if pid == self._spare:
            return True
        try:
            file = os.open(self._path, os.O_WRONLY | os.O_CREAT, 0o600)
            try:
                # Always the same length: ext4 writes out a file that is truncated.
                os.write(file, b"%10d" % pid)
            finally:
                os.close(file)
        except OSError:
            return False
        self._spare = pid
        return True

    def leave(self) -> None:
        """Remove the file."""
        with contextlib.suppress(OSError):
            os.unlink(self._path)


class Spare:
    """A new fork, and the line on which it waits. `pid` is 0 in the fork itself."""

    def __init__(self, fork: Callable[[], int]) -> None:
        ours, theirs = _socket.socketpair()
        try:
            self.pid = fork()
        except OSError:
            ours.close()
            theirs.close()
            raise
        self._line, unused = (ours, theirs) if self.pid else (theirs, ours)
        unused.close()

    def hand_over(self, connection: Socket, request: Request) -> bool:
        """In the server: give it a call; false if it has been killed."""
        rights = (_socket.SOL_SOCKET, _socket.SCM_RIGHTS, array.array("i", [connection.fileno()]))
        try:
            self._line.sendmsg([b"F"], [rights])
            self._line.sendall(request.as_sent())
        except OSError:
            return False
        self._line.close()
        return True

    def discard(self) -> None:
        """In the server: end it unused."""
        self._line.close()
        with contextlib.suppress(OSError):
            os.kill(self.pid, signal.SIGKILL)
            os.waitpid(self.pid, 0)

    def wait_for_call(self) -> tuple[Socket, Request]:
        """In the fork: the client and what it wants. Exits if the server has gone."""
        try:
            (client,) = receive_descriptors(self._line, 1)
            request = receive(self._line)
            self._line.close()
            # An earlier call may have signalled the process group, which all forks share.
            while pending := signals.sigpending():
                signals.sigwait(pending)
            return open_socket(client), request
        except BaseException:  # noqa: BLE001
            os._exit(1)
