"""Gathers the code that calls run, so that a fork has fewer pages to copy.

To run a function is to write to its code object. Calls use one function in ten, so as
imported, nearly every page of code has one. Those functions are given equal copies of
their code, which lie side by side.
"""

from __future__ import annotations

import gc
import operator
import sys
from _weakref import getweakrefcount
from array import array
from collections.abc import Callable, Iterator
from functools import partial
from types import CodeType, FunctionType
from typing import Any

from . import native
from .samples import Samples

# From Python 3.13, a function whose code was replaced is slower to call for good.
CAN_MOVE_CODE = sys.version_info < (3, 13) and native.libc is not None
SAMPLES_PER_ROUND = 12
# The call at which each round begins, and the calls per sample. A round costs about as
# much as a hundred calls gain, so there are few, and none in a short run.
ROUNDS = {48: 4, 384: 32}


def all_functions() -> list[FunctionType]:
    """Every function in the server."""
    gc.unfreeze()
    functions = [item for item in gc.get_objects() if type(item) is FunctionType]
    gc.freeze()
    return functions


def has_one_owner(get_code: Callable[[], CodeType]) -> bool:
    """Whether nothing but its owner refers to some code, and so could tell it from a copy."""
    # The second reference is the argument. A variable would add more in some versions.
    return sys.getrefcount(get_code()) == 2 and not getweakrefcount(get_code())


def copy_of(code: CodeType) -> CodeType:
    """An equal code object, with copies of the code that is nested in it."""
    constants = code.co_consts
    getters: list[Callable[[], Any]] = [
        partial(operator.getitem, constants, index) for index in range(len(constants))
    ]
    copies = [
        copy_of(get()) if type(get()) is CodeType and has_one_owner(get) else get()
        for get in getters
    ]
    return code.replace(co_consts=tuple(copies))


class Census:
    """Finds the code that forks run, by the counters that the interpreter keeps in it.

    A profiler would be plainer, but the program could see it.
    """

    def __init__(self) -> None:
        # Held so that their memory stays readable, whatever a fork does.
        self._codes = [function.__code__ for function in all_functions()]
        # The reference count is left out.
        self._starts = array("L", [id(code) + object.__basicsize__ for code in self._codes])
        self._ends = array("L", [id(code) + code.__sizeof__() for code in self._codes])
        self._unused = array("l", self._digests())
        self.samples = Samples(len(self._codes), SAMPLES_PER_ROUND)

    def _digests(self) -> Iterator[int]:
        return map(hash, native.read_memory(self._starts, self._ends))

    def take_sample(self, slot: int) -> None:
        """In a fork: note the code that has changed."""
        self.samples.fill(slot, bytes(map(operator.ne, self._digests(), self._unused)))

    def uses(self) -> dict[int, int]:
        """By the `id` of each code object that ran, the number of samples in which it did."""
        return {id(code): uses for code, uses in zip(self._codes, self.samples.totals()) if uses}


class HotCode:
    """Has some forks take part in a census, and then moves the code that they ran."""

    def __init__(self) -> None:
        self._census: Census | None = None
        self._slot: int | None = None
        self._calls_per_sample = 1
        self._moved: set[int] = set()
        # If these were freed, each fork would scatter its new objects over the gaps.
        self._ballast: list[CodeType] = []

    def before_fork(self, calls: int) -> bool:
        """In the server: decide about the next fork; true if code has been moved."""
        self._slot = None
        if CAN_MOVE_CODE and calls in ROUNDS:
            self._census, self._calls_per_sample = Census(), ROUNDS[calls]
        if self._census is None or calls % self._calls_per_sample:
            return False
        self._slot = self._census.samples.vacant_slot()
        if self._slot is not None:
            return False
        uses, self._census = self._census.uses(), None
        self._move(uses)
        return True

    def before_exit(self) -> None:
        """In a fork, when the program is over."""
        if self._census and self._slot is not None:
            self._census.take_sample(self._slot)

    def _move(self, uses: dict[int, int]) -> None:
        wanted = uses.keys() - self._moved
        functions = [
            function
            for function in all_functions()
            if id(function.__code__) in wanted
            and has_one_owner(partial(getattr, function, "__code__"))
        ]
        functions.sort(key=lambda function: -uses[id(function.__code__)])
        # The first copies would be scattered over the gaps that are there already.
        self._ballast += [copy_of(function.__code__) for function in functions]
        for function in functions:
            self._ballast.append(function.__code__)
            function.__code__ = copy_of(function.__code__)
            self._moved.add(id(function.__code__))
