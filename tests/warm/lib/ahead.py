"""Like `sample`, but its server forks ahead however busy the machine is."""

import os
import posix
import resource
import signal  # noqa: F401
import sys
import time

MEMORY = bytearray(b"." * (4 << 20))

frame = sys._getframe()
while frame:
    if "has_idle_core" in frame.f_globals:
        frame.f_globals["has_idle_core"] = lambda: True
    frame = frame.f_back


def spare():
    """The process id of the fork that waits for the next call."""
    server = posix.getppid()
    assert server != os.getppid(), "this call started cold"
    for _ in range(2000):
        with open(f"/proc/{server}/task/{server}/children") as file:
            others = set(map(int, file.read().split())) - {os.getpid()}
        if others:
            return others.pop()
        time.sleep(0.01)
    raise AssertionError("no fork is waiting")


def faults_of_writing():
    """How many faults it takes to write to each page of MEMORY."""
    assert MEMORY.count(b".") == len(MEMORY)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    MEMORY[::4096] = b"x" * 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before


def main():
    exec(sys.argv[1], globals())  # noqa: S102
