"""The calls of the C library that Python has no name for.

Python can be built without `ctypes`. Each caller then does without.
"""

from __future__ import annotations

import contextlib
import mmap
import os
import sys
from array import array
from collections.abc import Iterable, Iterator
from typing import Any

MADV_COLLAPSE = 25
MADV_POPULATE_WRITE = 23
IOV_MAX = 1024

try:
    import ctypes

    libc: Any = ctypes.CDLL(None)
    address, size = ctypes.c_void_p, ctypes.c_size_t
    libc.fflush.argtypes = [address]
    libc.madvise.argtypes = [address, size, ctypes.c_int]
    libc.mmap.argtypes = [address, size, ctypes.c_int, ctypes.c_int, ctypes.c_int, ctypes.c_long]
    libc.mmap.restype = address
    libc.munmap.argtypes = [address, size]
    memory: Any = (ctypes.c_char * sys.maxsize).from_address(0)
except (AttributeError, ImportError, OSError):
    libc = None
process_madvise: Any = getattr(libc, "process_madvise", None)


def flush_c_streams() -> bool:
    """Write out what native code has buffered; false if there is no way to."""
    if libc:
        libc.fflush(None)
    return bool(libc)


def collapse(start: int, length: int) -> None:
    """Ask for one huge page in the place of many small ones. This takes Linux 6.1."""
    if libc:
        libc.madvise(start, length, MADV_COLLAPSE)


def read_memory(starts: Iterable[int], ends: Iterable[int]) -> Iterator[bytes]:
    """The bytes between each pair of addresses, which must be readable."""
    return map(memory.__getitem__, map(slice, starts, ends))


def make_gaps(count: int, length: int) -> None:
    """Fence off `count` stretches of address space, each a page short of `length`."""
    if libc:
        start = libc.mmap(None, count * length, 0, mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS, -1, 0)
        if start != address(-1).value:
            for fence in range(start, start + count * length, length):
                libc.munmap(fence + mmap.PAGESIZE, length - mmap.PAGESIZE)


class PageList:
    """Pages that a fork is going to write to, in rising order."""

    def __init__(self, addresses: Iterable[int]) -> None:
        # An array of `struct iovec`: a start and a length for each run of pages.
        runs = self._runs = array("L")
        for start in addresses:
            if runs and runs[-2] + runs[-1] == start:
                runs[-1] += mmap.PAGESIZE
            else:
                runs.extend((start, mmap.PAGESIZE))

    def make_private(self) -> None:
        """Have the kernel copy the pages now, without a fault for each.

        This takes Linux 6.13. To ask with `madvise`, run by run, costs more than the faults.
        """
        if not (self._runs and process_madvise and hasattr(os, "pidfd_open")):
            return
        first, count = self._runs.buffer_info()[0], len(self._runs) // 2
        with contextlib.suppress(OSError):
            process = os.pidfd_open(os.getpid())
            for done in range(0, count, IOV_MAX):
                runs = address(first + done * 2 * self._runs.itemsize)
                batch = size(min(count - done, IOV_MAX))
                process_madvise(process, runs, batch, MADV_POPULATE_WRITE, 0)
            os.close(process)
