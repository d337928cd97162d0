"""Lowers what the kernel charges a fork for the server's memory.

Python writes a reference count wherever it reads, so a call copies thousands of the
server's pages, one fault at a time, and nearly the same ones in each call. Some forks
therefore report which pages they copied, and the others have those copied in one go.
Nothing here changes a byte, so a failure costs only speed.
"""

from __future__ import annotations

import contextlib
import mmap
import os
import sys
from collections.abc import Iterator

from . import native
from .samples import Samples

PAGE = mmap.PAGESIZE
# What one page of the page table maps.
HUGE_PAGE = PAGE * PAGE // 8
# Python takes memory for its objects in pieces of this size, from 3.10 on.
ARENA = 1 << 20
LIBRARY_GAPS = 16
# Anything larger is address space held in reserve, or data.
LARGEST_MAPPING = 256 << 20
SAMPLES_PER_SURVEY = 6
# A page copied in vain costs about twice what a page copied ahead saves.
LEAST_SAMPLES_WITH_PAGE = 4
# A fork that takes a sample gets no pages ahead, so samples become rarer.
MOST_CALLS_PER_SAMPLE = 32

# In the top byte of an entry of `pagemap`: in memory, and mapped by this process alone.
PRESENT, EXCLUSIVE = 0x80, 0x01


def private_mappings() -> Iterator[range]:
    """The addresses of the pages that are copied on write."""
    with open("/proc/self/maps", "rb") as maps:
        for line in maps:
            span, permissions, *_ = line.split()
            start, end = (int(address, 16) for address in span.split(b"-"))
            if permissions == b"rw-p" and end - start <= LARGEST_MAPPING:
                yield range(start, end, PAGE)


def pages_with(flags: int, mappings: list[range]) -> bytes:
    """One byte for each page of `mappings`: 1 if it has all of `flags`, else 0."""
    pagemap = os.open("/proc/self/pagemap", os.O_RDONLY)
    try:
        entries = b"".join(os.pread(pagemap, len(m) * 8, m.start // PAGE * 8) for m in mappings)
    finally:
        os.close(pagemap)
    top_bytes = entries[7 if sys.byteorder == "little" else 0 :: 8]
    return top_bytes.translate(bytes(byte & flags == flags for byte in range(256)))


def join_into_huge_pages(mappings: list[range]) -> None:
    """A fork takes on, and later gives up, the parts of a huge page in batches."""
    for mapping in mappings:
        first = mapping.start + -mapping.start % HUGE_PAGE
        for start in range(first, mapping.stop - HUGE_PAGE + 1, HUGE_PAGE):
            block = range(start, start + HUGE_PAGE, PAGE)
            if pages_with(PRESENT, [block]).count(1) > len(block) // 2:
                native.collapse(start, HUGE_PAGE)


def forget_attribute_lookups() -> None:
    """Empty the cache of types' members: to replace an entry, a fork writes to the old name."""
    for name in ("_clear_internal_caches", "_clear_type_cache"):
        if hasattr(sys, name):
            getattr(sys, name)()
            return


class Survey:
    """Finds the pages that forks copy."""

    def __init__(self) -> None:
        self.mappings = list(private_mappings())
        self.samples = Samples(sum(map(len, self.mappings)), SAMPLES_PER_SURVEY)

    def take_sample(self, slot: int) -> None:
        """In a fork: note the pages that are its own by now."""
        self.samples.fill(slot, pages_with(PRESENT | EXCLUSIVE, self.mappings))

    def common_pages(self) -> Iterator[int]:
        """The addresses of the pages that most samples have."""
        pages = (page for mapping in self.mappings for page in mapping)
        counts = zip(pages, self.samples.totals())
        return (page for page, count in counts if count >= LEAST_SAMPLES_WITH_PAGE)


class Pages:
    """Decides for each fork whether it takes a sample or gets the common pages ahead."""

    def __init__(self) -> None:
        # Native libraries fit in these gaps and arenas do not, so the arenas lie side by
        # side, where they can be joined into huge pages.
        native.make_gaps(LIBRARY_GAPS, ARENA)
        self._survey: Survey | None = None
        self._slot: int | None = None
        self._common = native.PageList([])
        self._calls_per_sample = 1
        self._calls = 0
        self._is_forking = False
        # Ahead of the handlers of modules imported later, which write to those pages too.
        os.register_at_fork(after_in_child=self._after_fork)

    def fork(self) -> int:
        """Make the fork for a call, like `os.fork`."""
        self._plan()
        self._is_forking = True
        try:
            return os.fork()
        finally:
            self._is_forking = False

    def _plan(self) -> None:
        self._calls += 1
        self._slot = None
        with contextlib.suppress(OSError):
            if self._calls % self._calls_per_sample == 0:
                self._slot = self._next_slot()

    def _next_slot(self) -> int | None:
        if self._survey is None:
            self._survey = Survey()
        slot = self._survey.samples.vacant_slot()
        if slot is None:
            survey, self._survey = self._survey, None
            self._calls_per_sample = min(self._calls_per_sample * 4, MOST_CALLS_PER_SAMPLE)
            self._common = native.PageList(survey.common_pages())
            join_into_huge_pages(survey.mappings)
        return slot

    def _after_fork(self) -> None:
        if self._is_forking and self._slot is None:
            self._common.make_private()

    def before_exit(self) -> None:
        """In a fork, when the program is over."""
        if self._survey and self._slot is not None:
            self._survey.take_sample(self._slot)
