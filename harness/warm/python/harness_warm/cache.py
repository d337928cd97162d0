"""Compiles ahead the modules and regular expressions that calls keep loading for themselves.

Nothing here runs a module. As it ends, each call appends hints to a file, one on each line. The
first word says how many calls must give the same hint. The runner counts them, and passes on
those that have come often enough.
"""

from __future__ import annotations

import _warnings
import sys
from _frozen_importlib_external import SourceFileLoader, cache_from_source
from os import O_APPEND, O_WRONLY, close, fsdecode, fsencode, stat, write
from os import open as open_descriptor
from os.path import exists

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import CodeType
    from typing import Any

    from .mercurial import Mercurial

CALLS_PER_MODULE = 2
# A pattern that few calls compile is more likely a test's than the program's.
CALLS_PER_PATTERN = 4
MAX_MODULES = 2000
# Python's own cache holds 512. The rest is left to each call.
MAX_PATTERNS = 400
MAX_PATTERN_LENGTH = 4000

get_code = SourceFileLoader.get_code


def compiled_patterns() -> dict[tuple[Any, ...], object]:
    """The cache of the `re` module, if the program has imported that."""
    return getattr(sys.modules.get("re"), "_cache", {})


def read_source(path: str) -> bytes:
    """The content of a file."""
    with open(path, "rb", buffering=0) as file:
        return file.read()


class Cache:
    """Compiled code, and in each call the hints for the server."""

    def __init__(self, hints_file: str) -> None:
        self._hints_file = hints_file
        self._hints: list[str] = []
        # The source and the code of each file, by its path.
        self._modules: dict[str, tuple[bytes, CodeType]] = {}
        self._known_patterns = 0

    def install(self) -> None:
        """Let the import system take code from here."""
        SourceFileLoader.get_code = self  # type: ignore[method-assign, assignment]
        self._known_patterns = len(compiled_patterns())

    def __get__(self, loader: Any, owner: type) -> Any:
        """Choose a loader's `get_code`. A wrapper would show in the traceback of a syntax error."""
        if loader is None:
            return get_code
        try:
            name, path = loader.name, loader.path
            if type(loader) is SourceFileLoader and path.startswith("/"):
                source, code = self._modules.get(path, (None, None))
                # If the bytecode file is missing, a cold start would write it.
                is_usable = code and (sys.dont_write_bytecode or exists(cache_from_source(path)))
                if is_usable and read_source(path) == source:
                    return lambda _name: code
                # The time of change makes an edited file a new hint.
                details = f"{fsencode(name).hex()} {fsencode(path).hex()} {stat(path).st_ctime_ns}"
                self._hints.append(f"{CALLS_PER_MODULE} module {details}\n")
        except (AttributeError, OSError, TypeError):
            pass
        return get_code.__get__(loader, owner)

    def write_hints(self) -> None:
        """In a call: tell the runner what it had to compile."""
        try:
            patterns = compiled_patterns()
            if 0 < self._known_patterns < min(len(patterns), MAX_PATTERNS):
                added = zip(range(len(patterns) - self._known_patterns), reversed(patterns))
                for _, (kind, source, flags) in added:
                    if kind in (str, bytes) and len(source) <= MAX_PATTERN_LENGTH:
                        data = source if kind is bytes else source.encode(errors="surrogatepass")
                        details = f"{int(flags)} {kind.__name__} {data.hex()}"
                        self._hints.append(f"{CALLS_PER_PATTERN} pattern {details}\n")
            if self._hints:
                file = open_descriptor(self._hints_file, O_WRONLY | O_APPEND)
                write(file, "".join(self._hints).encode())
                close(file)
        except Exception:  # noqa: BLE001
            # A lost hint costs only speed.
            return

    def prepare(self, hints: list[str], mercurial: Mercurial | None) -> None:
        """In the server: act on the hints that have come often enough."""
        for hint in hints:
            _, kind, *details = hint.split(" ")
            if kind == "module":
                name, path = (fsdecode(bytes.fromhex(word)) for word in details[:2])
                if not (mercurial and mercurial.load(name, path)):
                    self._without_warnings(self._compile_module, name, path)
            elif len(compiled_patterns()) < MAX_PATTERNS:
                self._without_warnings(self._compile_pattern, *details)
        self._hints.clear()
        self._known_patterns = len(compiled_patterns())

    @staticmethod
    def _without_warnings(compile_it: Any, *arguments: str) -> None:
        """Give up on anything that warns as it is compiled, so that each call prints that."""
        filters = getattr(sys.modules.get("warnings"), "filters", _warnings.filters)
        filters.insert(0, ("error", None, Warning, None, 0))
        dont_write, sys.dont_write_bytecode = sys.dont_write_bytecode, True
        try:
            compile_it(*arguments)
        except Exception:  # noqa: BLE001
            return
        finally:
            del filters[0]
            sys.dont_write_bytecode = dont_write

    def _compile_module(self, name: str, path: str) -> None:
        source = read_source(path)
        code = get_code(SourceFileLoader(name, path), name)
        if code and read_source(path) == source:
            if len(self._modules) >= MAX_MODULES:
                del self._modules[next(iter(self._modules))]
            self._modules[path] = (source, code)

    @staticmethod
    def _compile_pattern(flags: str, kind: str, digits: str) -> None:
        re, source = sys.modules["re"], bytes.fromhex(digits)
        re.compile(source if kind == "bytes" else source.decode(errors="surrogatepass"), int(flags))
