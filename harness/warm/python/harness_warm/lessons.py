"""What calls turned out to need, shared between the servers of a run.

Forks append lines to one file: `module NAME`, or `pattern FLAGS TYPE HEX` for a
regular expression. Module names are also kept for later runs.
"""

from __future__ import annotations

import contextlib
import os
import sys
from collections import Counter
from typing import Any

from .wire import Settings, append

CACHE_HEADER = "harness warm modules 1"
# Python's own cache holds 512; the rest is left to each call.
MOST_PATTERNS = 400
LONGEST_PATTERN = 4000
# A pattern that few calls compile is more likely a test's than the program's.
CALLS_PER_PATTERN = 4


def is_module_name(name: str) -> bool:
    """Whether `name` can be imported without starting a program."""
    parts = name.split(".")
    return "__main__" not in parts and all(p.isascii() and p.isidentifier() for p in parts)


def pattern_cache() -> dict[tuple[Any, ...], object]:
    """The expressions that `re` has compiled."""
    return getattr(sys.modules.get("re"), "_cache", {})


class Lessons:
    """One server's view of the shared file."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._offset = 0
        self._modules: set[str] = set()
        self._unread = self._read_cache()
        self._pattern_counts: Counter[str] = Counter()
        self._known_patterns = 0

    def _read_cache(self) -> list[str]:
        with contextlib.suppress(OSError, ValueError):
            with open(self._settings.cache or "", "rb") as file:
                header, *names = file.read().decode().splitlines()
            if header == CACHE_HEADER:
                return [f"module {name}" for name in names]
        return []

    def remember(self, modules: list[str]) -> None:
        """Add `modules` to the list that the next run starts from."""
        cache = self._settings.cache
        kept = [line.partition(" ")[2] for line in self._read_cache()]
        if not cache or set(kept).issuperset(modules):
            return
        lines = [CACHE_HEADER, *dict.fromkeys(kept + modules), ""]
        with contextlib.suppress(OSError):
            os.makedirs(os.path.dirname(cache), exist_ok=True)
            draft = f"{cache}.{os.urandom(6).hex()}"
            with open(draft, "wb") as file:
                file.write("\n".join(lines).encode())
            os.replace(draft, cache)

    def news(self) -> tuple[list[str], list[tuple[str | bytes, int]]]:
        """The modules and patterns that have become worth preparing."""
        lines, self._unread = self._unread, []
        with contextlib.suppress(OSError):
            if os.stat(self._settings.lessons).st_size > self._offset:
                with open(self._settings.lessons, "rb") as file:
                    file.seek(self._offset)
                    text = file.read()
                text = text[: text.rfind(b"\n") + 1]
                self._offset += len(text)
                lines += text.decode("ascii", "replace").splitlines()
        modules = []
        patterns: list[tuple[str | bytes, int]] = []
        for line in lines:
            kind, _, rest = line.partition(" ")
            if kind == "module" and rest not in self._modules and is_module_name(rest):
                self._modules.add(rest)
                modules.append(rest)
            elif kind == "pattern":
                self._pattern_counts[rest] += 1
                if self._pattern_counts[rest] == CALLS_PER_PATTERN:
                    with contextlib.suppress(ValueError):
                        flags, kind, digits = rest.split(" ")
                        source = bytes.fromhex(digits)
                        patterns.append(
                            (source if kind == "bytes" else source.decode(), int(flags))
                        )
        return modules, patterns

    def mark(self) -> None:
        """Note what is compiled before a fork."""
        self._known_patterns = len(pattern_cache())

    def report(self, modules: list[str]) -> None:
        """In a fork: pass on what this call had to load for itself."""
        lines = [f"module {name}\n" for name in modules if name not in self._modules]
        cache = pattern_cache()
        if 0 < self._known_patterns < min(len(cache), MOST_PATTERNS):
            newest = zip(range(len(cache) - self._known_patterns), reversed(cache))
            for _, (kind, source, flags) in newest:
                if kind in (str, bytes) and len(source) <= LONGEST_PATTERN:
                    data = source if kind is bytes else source.encode(errors="surrogatepass")
                    lesson = f"{int(flags)} {kind.__name__} {data.hex()}"
                    if self._pattern_counts[lesson] < CALLS_PER_PATTERN:
                        lines.append(f"pattern {lesson}\n")
        if lines:
            append(self._settings.lessons, "".join(lines))
