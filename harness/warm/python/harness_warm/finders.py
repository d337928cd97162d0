"""The two import hooks through which a fork gets what the server prepared."""

from __future__ import annotations

import os
import sys
import time
from collections import defaultdict
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import CodeType, ModuleType
from typing import Any

from .watch import Watch


def origin_of(module: object) -> str:
    """Where a module came from, found without making it load."""
    try:
        spec = object.__getattribute__(module, "__spec__")
    except AttributeError:
        return ""
    return getattr(spec, "origin", None) or ""


class Folders:
    """Knows which folders of the search path could supply which modules."""

    MOST_KEPT = 16

    def __init__(self) -> None:
        self._kept: dict[str, tuple[tuple[int, int], frozenset[str]]] = {}

    def keep(self, folder: str) -> None:
        """List a folder once for all forks, if it is not being written to."""
        try:
            status = os.stat(folder)
        except OSError:
            return
        stamp = (status.st_ino, status.st_ctime_ns)
        if folder in self._kept and self._kept[folder][0] == stamp:
            return
        if time.time() - status.st_ctime > 2:
            if len(self._kept) >= self.MOST_KEPT:
                sys.path_importer_cache.pop(self._kept.popitem()[0], None)
            self._kept[folder] = (stamp, self._names(folder))
            # Any search makes the import system list the folder too.
            PathFinder.find_spec("__main__", [folder])

    def _names(self, folder: str) -> frozenset[str]:
        if folder in self._kept:
            stamp, names = self._kept[folder]
            status = os.stat(folder)
            if stamp == (status.st_ino, status.st_ctime_ns):
                return names
        return frozenset(
            ".metadata" if name.endswith("-info") else name.partition(".")[0]
            for name in os.listdir(folder)
        )

    def shadowed(self, folders: list[str], modules: set[str]) -> str | None:
        """One of the top-level `modules` that `folders` have their own version of."""
        for folder in folders:
            try:
                names = self._names(folder or ".")
            except FileNotFoundError:
                continue
            except OSError:
                return folder
            if ".metadata" in names and "importlib.metadata" in modules:
                return folder
            for name in modules & names:
                spec = PathFinder.find_spec(name, [folder])
                if spec and spec.origin:
                    return name
        return None


class Compiled:
    """Supplies the code of modules that each fork runs for itself.

    It stands just before the path finder, so it also sees what a call imports.
    """

    def __init__(self) -> None:
        self.searched: list[str] = []
        self._code: dict[str, tuple[str, CodeType]] = {}

    def add(self, spec: Any) -> None:
        """Read and compile a module without running it."""
        if spec.origin.endswith(".py"):
            code = SourceFileLoader(spec.name, spec.origin).get_code(spec.name)
            if code:
                self._code[spec.name] = (spec.origin, code)

    def find_spec(
        self, name: str, path: Any = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """Find a module as usual, but spare its loader the reading."""
        if name not in self._code:
            self.searched.append(name)
            return None
        origin, code = self._code[name]
        spec: Any = PathFinder.find_spec(name, path, target)
        if not spec or spec.origin != origin or target:
            return None
        spec.loader.get_code = lambda _name: code
        return spec  # type: ignore[no-any-return]


class Shelf:
    """Holds imported libraries out of sight until a call asks for them.

    So `sys.modules` shows only what the call imported, a missing `import` is still
    an error, and a module that would now load differently is imported afresh.
    """

    def __init__(self, watch: Watch, folders: Folders) -> None:
        self._watch = watch
        self._folders = folders
        self._modules: dict[str, ModuleType] = {}
        self._attributes: set[str] = set()
        self._path: list[str] = []
        self._wanted: dict[str, list[str]] = {}

    def put_away(self, names: list[str]) -> None:
        """Hide `names`, and all that was hidden before."""
        self._path = list(sys.path)
        self._modules.update((name, sys.modules[name]) for name in names)
        self._tie_native_modules()
        for name, module in self._modules.items():
            parent, _, child = name.rpartition(".")
            members = getattr(sys.modules.get(parent), "__dict__", {})
            if members.get(child) is module:
                del members[child]
                self._attributes.add(name)
        for name in self._modules:
            del sys.modules[name]

    def _tie_native_modules(self) -> None:
        """Native code can import unobserved, so it brings its whole package along."""
        packages = defaultdict(list)
        for name in self._modules:
            packages[name.partition(".")[0]].append(name)
        for name, module in self._modules.items():
            if origin_of(module).endswith(".so"):
                package = packages[name.partition(".")[0]]
                self._watch.facts[name].imports[package[0]] = None
                self._watch.facts[package[0]].imports.update(dict.fromkeys(package))

    def take_out_all(self) -> None:
        """Show everything, so that the server can import more."""
        self._take_out(list(self._modules))

    def _take_out(self, names: list[str]) -> None:
        sys.modules.update((n, self._modules[n]) for n in names if n in self._modules)
        for name in self._attributes.intersection(names):
            parent, _, child = name.rpartition(".")
            vars(sys.modules[parent]).setdefault(child, self._modules[name])

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        """Offer a module from the shelf to an `import`, not to a mere search."""
        if name not in self._modules:
            return None
        if sys._getframe(2).f_code.co_name != "_find_and_load_unlocked":
            return None
        names = self._watch.closure(name, self._is_in_place)
        if not self._still_hold(names):
            return None
        self._wanted[name] = names
        loader: Any = self
        return ModuleSpec(name, loader)

    def create_module(self, spec: ModuleSpec) -> None:
        """Let the import system make a placeholder."""

    def exec_module(self, placeholder: ModuleType) -> None:
        """Replace the placeholder: an import returns what `sys.modules` has."""
        self._take_out(self._wanted.pop(placeholder.__name__))

    def _is_in_place(self, name: str) -> bool:
        return name in sys.modules and (
            name not in self._modules or sys.modules[name] is self._modules[name]
        )

    def _still_hold(self, names: list[str]) -> bool:
        """Whether importing `names` now would do what it did in the server."""
        for name in names:
            facts = self._watch.facts.get(name)
            if name in sys.modules:
                return False
            if facts and (
                any(os.environb.get(k) != v for k, v in facts.variables.items())
                or any(map(os.path.lexists, facts.absent_files))
            ):
                return False
        if [entry for entry in sys.path if entry in self._path] != self._path:
            return False
        added = [entry for entry in sys.path if entry not in self._path]
        return self._folders.shadowed(added, set(names)) is None
