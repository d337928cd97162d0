"""Finding the processes that a run left. Linux only."""

from __future__ import annotations

import contextlib
import ctypes
import os
import signal
import time
from pathlib import Path

from .runners import CheckError

PR_SET_CHILD_SUBREAPER = 36


def adopt_orphans() -> None:
    """Makes any process that outlives the runner our child, so that `children` finds it."""
    if ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) != 0:
        raise CheckError("this process cannot adopt orphans")


def children() -> list[int]:
    """Reaps the children that have ended, and returns the ids of those that still run."""
    with contextlib.suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            if int(stat.read_bytes().rpartition(b")")[2].split()[1]) == os.getpid():
                found.append(int(stat.parent.name))
    return found


def end_leftovers(grace_seconds: float) -> list[str]:
    """Kills and names the adopted processes that do not end by themselves in this many seconds."""
    deadline = time.monotonic() + grace_seconds
    while children() and time.monotonic() < deadline:
        time.sleep(0.01)
    findings = []
    while left := children():
        for pid in left:
            command = Path(f"/proc/{pid}/cmdline").read_bytes().replace(b"\0", b" ")
            findings.append(f"a process was left: {command!r}")
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)
    return findings
