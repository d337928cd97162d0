"""Forks the calls of one test, reports how they end, and ends whatever they leave.

Each test has its own supervisor because it is a subreaper: whatever a call leaves behind becomes
its child, in whatever session, and so is known to belong to that test. It signals only its own
children, whose ids cannot be reused before it has collected them.
"""

from __future__ import annotations

from ctypes import CDLL
from os import (
    O_NONBLOCK,
    WNOHANG,
    close,
    fork,
    fsdecode,
    getpid,
    kill,
    pipe2,
    read,
    setsid,
    waitpid,
    write,
)
from os.path import exists
from posix import _exit
from resource import RUSAGE_CHILDREN, RUSAGE_SELF, getrusage
from select import POLLIN, poll
from time import monotonic, sleep

from .adopt import SIGKILL, signals
from .messages import open_socket, parse, receive, send

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import NoReturn

PR_SET_CHILD_SUBREAPER = 36
prctl = CDLL(None).prctl
# How long a listed daemon has between SIGTERM and SIGKILL.
GRACE_SECONDS = 0.25
# How long to wait for a process that SIGKILL does not end, such as one stuck on a dead mount.
KILL_TIMEOUT_SECONDS = 5


def children_file() -> str:
    """The file in which Linux lists this process's children."""
    return f"/proc/self/task/{getpid()}/children"


def is_supported() -> bool:
    """Whether this kernel lets a supervisor find what it has to end."""
    return exists(children_file()) and prctl(PR_SET_CHILD_SUBREAPER, 0, 0, 0, 0) == 0


def command_line(pid: int) -> str:
    """A process's arguments, or nothing if it has ended."""
    try:
        with open(f"/proc/{pid}/cmdline", "rb") as file:
            return fsdecode(file.read().replace(b"\0", b" ").strip())
    except OSError:
        return ""


def signal_child(pid: int, number: int) -> None:
    """Send a signal. A child that has become another user cannot be reached."""
    try:
        kill(pid, number)
    except OSError:
        return


class Supervisor:
    """A fork of the server that serves one test."""

    def __init__(self, channel: int) -> None:
        self._channel = open_socket(channel)
        # The connection to the client of each running call, by the call's process id.
        self._clients: dict[int, int] = {}
        setsid()
        prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
        self._child_ended, self._wakeup = pipe2(O_NONBLOCK)
        self._program_handler = signals.signal(signals.SIGCHLD, lambda *_: None)
        signals.set_wakeup_fd(self._wakeup, warn_on_full_buffer=False)
        # The calls share this process group, and may signal all of it.
        signals.pthread_sigmask(signals.SIG_SETMASK, signals.valid_signals() - {signals.SIGCHLD})
        self._poll = poll()
        self._poll.register(channel, POLLIN)
        self._poll.register(self._child_ended, POLLIN)

    def run(self) -> tuple[bytes, int]:
        """Serve until the test ends. Returns only in a call, with its message and connection."""
        while True:
            ready = [descriptor for descriptor, _ in self._poll.poll()]
            for pid, client in self._clients.items():
                if client in ready:
                    # The client was killed, by a signal that was meant for the program.
                    self._poll.unregister(client)
                    signal_child(pid, SIGKILL)
            if self._child_ended in ready:
                read(self._child_ended, 4096)
                self._collect()
            if self._channel.fileno() in ready:
                message, files = receive(self._channel)
                if not files:
                    self._obey(message)
                elif self._fork_call(files[0]):
                    return message, files[0]

    def _fork_call(self, client: int) -> bool:
        """True in the new call, which keeps none of the supervisor's files and handlers."""
        try:
            pid = fork()
        except OSError:
            # The client then starts the program cold.
            close(client)
            return False
        if pid:
            self._clients[pid] = client
            # With no events asked for, only a hang-up is reported.
            self._poll.register(client, 0)
            return False
        signals.set_wakeup_fd(-1)
        signals.signal(signals.SIGCHLD, self._program_handler)
        self._channel.close()
        for descriptor in (self._child_ended, self._wakeup, *self._clients.values()):
            close(descriptor)
        return True

    def _obey(self, message: bytes) -> None:
        """Stop the listed daemons, and exit if nothing is left. If the runner hangs up, kill all."""
        if not message:
            self._exit(self._kill_all())
        listed, grace_for_all = ([*map(int, numbers)] for numbers in parse(message))
        deadline = monotonic() + (grace_for_all[0] / 1000 if grace_for_all else GRACE_SECONDS)
        asked: set[int] = set()
        while monotonic() < deadline:
            # A call gets the signal through its client, and must not get it twice.
            children = self._children()
            daemons = children - set(self._clients) if grace_for_all else children & set(listed)
            if not daemons:
                break
            for pid in daemons - asked:
                signal_child(pid, signals.SIGTERM)
            asked |= daemons
            sleep(0.002)
        if not self._children():
            self._exit([])
        send(self._channel, ["busy"])

    def _collect(self) -> bool:
        """Collect the children that have ended, and tell their clients. True if any is left."""
        while True:
            try:
                pid, status = waitpid(-1, WNOHANG)
            except ChildProcessError:
                return False
            if not pid:
                return True
            if pid in self._clients:
                client = self._clients.pop(pid)
                try:
                    self._poll.unregister(client)
                    write(client, b"E" + status.to_bytes(4, "little"))
                except (KeyError, OSError):
                    # The client has gone already.
                    pass
                close(client)

    def _children(self) -> set[int]:
        if not self._collect():
            return set()
        with open(children_file(), "rb") as file:
            return set(map(int, file.read().split()))

    def _kill_all(self) -> list[str]:
        """Each death hands over the next generation, until there is none."""
        killed: dict[int, str] = {}
        deadline = monotonic() + KILL_TIMEOUT_SECONDS
        while self._collect() and monotonic() < deadline:
            children = self._children()
            # A call is reported as its client, which has the command line that the user knows.
            killed.update((p, command_line(p)) for p in children - {*self._clients, *killed})
            for pid in children:
                signal_child(pid, SIGKILL)
            sleep(0.001)
        return [command for command in killed.values() if command][:100]

    def _exit(self, killed: list[str]) -> NoReturn:
        usages = [getrusage(RUSAGE_SELF), getrusage(RUSAGE_CHILDREN)]
        seconds = [sum(u.ru_utime for u in usages), sum(u.ru_stime for u in usages)]
        send(self._channel, ["done"], [str(round(s * 1e6)) for s in seconds], killed)
        _exit(0)
