"""How forks tell the server which of its things they used."""

from __future__ import annotations

import mmap


class Samples:
    """A few forks' yes or no for each of `count` things, in memory shared with the server."""

    def __init__(self, count: int, slots: int) -> None:
        # A sample ends in a byte that says it is whole.
        self._size = count + 1
        self._slots = slots
        self._memory = mmap.mmap(-1, self._size * slots)
        self._turn = 0

    def vacant_slot(self) -> int | None:
        """Where a sample is still wanted. A fork that was given a slot may never fill it."""
        for _ in range(self._slots):
            slot = self._turn = (self._turn + 1) % self._slots
            if not self._memory[(slot + 1) * self._size - 1]:
                return slot
        return None

    def fill(self, slot: int, answers: bytes) -> None:
        """In a fork: give a byte of 0 or 1 for each thing."""
        self._memory[slot * self._size : (slot + 1) * self._size] = answers + b"\1"

    def totals(self) -> bytes:
        """For each thing, how many samples have it."""
        samples = (self._memory.read(self._size) for _ in range(self._slots))
        # As digits of one number, all things are added up at once.
        total = sum(int.from_bytes(sample, "little") for sample in samples)
        return total.to_bytes(self._size, "little")[:-1]
