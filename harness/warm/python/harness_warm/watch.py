"""Observes what modules do while they are imported.

A preloaded module stands in for one that each call would import afresh. That is
sound only if the import would have gone the same way, so this records what it
depended on, and what makes a module unfit to be shared at all.
"""

from __future__ import annotations

import _thread
import builtins
import contextlib
import functools
import operator
import os
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any

CHANGING_EVENTS = {
    "os.chdir",
    "os.fork",
    "os.link",
    "os.mkdir",
    "os.posix_spawn",
    "os.remove",
    "os.rename",
    "os.symlink",
    "os.system",
    "socket.connect",
    "subprocess.Popen",
}
READING_EVENTS = {"open", "os.listdir", "os.scandir"}
ARGUMENTS = "reads the arguments"
FOLDER = "reads the current folder"


class Facts:
    """What the import of one module depended on."""

    def __init__(self) -> None:
        self.imports: dict[str, None] = {}
        self.variables: dict[bytes, bytes | None] = {}
        self.absent_files: set[str] = set()
        self.faults: set[str] = set()


class Spy:
    """A function that reports its calls. As a class attribute it does not bind."""

    def __init__(self, function: Callable[..., Any], report: Callable[..., None]):
        self.function = function
        self.report = report
        self.__name__ = function.__name__

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        self.report(*args[:1])
        return self.function(*args, **kwargs)


class Watch:
    """The facts about every module imported inside `watching()`."""

    def __init__(self, test_folders: tuple[str, ...]) -> None:
        self.facts: defaultdict[str, Facts] = defaultdict(Facts)
        self.arguments = self._spy_on_arguments()
        self._test_folders = test_folders
        self._installed = tuple(
            os.path.join(os.path.realpath(prefix), "lib")
            for prefix in (sys.prefix, sys.base_prefix)
        )
        self._active = False
        self._hook: Any = None

    def is_test_file(self, path: str) -> bool:
        """Whether tests may have written `path`, or may yet."""
        if not os.path.isabs(path):
            return True
        with self._paused():
            path = os.path.realpath(path) + "/"
        return path.startswith(self._test_folders) and not path.startswith(self._installed)

    def closure(self, name: str, known: Callable[[str], bool]) -> list[str]:
        """`name` and all it imports, dependencies first, short of what is `known`."""
        order: list[str] = []
        seen = {name}
        stack = [(name, self._needs(name))]
        while stack:
            for needed in stack[-1][1]:
                if needed not in seen:
                    seen.add(needed)
                    if not known(needed):
                        stack.append((needed, self._needs(needed)))
                        break
            else:
                order.append(stack.pop()[0])
        return order

    def _needs(self, name: str) -> Iterator[str]:
        parent = name.rpartition(".")[0]
        facts = self.facts.get(name)
        return iter([*([parent] if parent else []), *(facts.imports if facts else [])])

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        """Record what is imported meanwhile."""
        self._send_audit_events_to(self._audit)
        patches = list(self._patches())
        originals = [(owner, name, getattr(owner, name)) for owner, name, _ in patches]
        for owner, name, replacement in patches:
            setattr(owner, name, replacement)
        sys.meta_path.insert(0, self)
        self._active = True
        try:
            yield
        finally:
            self._active = False
            self._send_audit_events_to(operator.is_)
            # The program may have wrapped the finder, so identity will not do.
            sys.meta_path[:] = [
                f for f in sys.meta_path if getattr(f, "facts", None) is not self.facts
            ]
            for (owner, name, original), patch in zip(originals, patches):
                if getattr(owner, name) is patch[2]:
                    setattr(owner, name, original)

    def _send_audit_events_to(self, function: Callable[[str, Any], object]) -> None:
        """An audit hook cannot be removed, but forks can be left one that runs no Python."""
        if self._hook is None:
            self._hook = functools.partial(function)
            sys.addaudithook(self._hook)
        self._hook.__setstate__((function, (), None, None))

    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        """Note every search for a module, also those that fail."""
        if self._active:
            self._current().imports[name] = None

    @contextlib.contextmanager
    def _paused(self) -> Iterator[None]:
        active, self._active = self._active, False
        try:
            yield
        finally:
            self._active = active

    def _current(self) -> Facts:
        """The facts of the innermost module whose body is running."""
        frame: Any = sys._getframe(1)
        while frame:
            if frame.f_code.co_name == "<module>":
                spec = frame.f_globals.get("__spec__")
                if spec:
                    return self.facts[spec.name]
            elif frame.f_code.co_name == "_load_unlocked":
                # A native module has no frame of its own.
                return self.facts[frame.f_locals["spec"].name]
            frame = frame.f_back
        return self.facts["__main__"]

    def _fault(self, what: str) -> None:
        if self._active:
            self._current().faults.add(what)

    def _read_file(self, path: object = ".") -> None:
        if not self._active or not isinstance(path, (str, bytes, os.PathLike)):
            return
        name = os.fsdecode(path)
        if name.startswith("<") or not self.is_test_file(name):
            return
        with self._paused():
            exists = os.path.lexists(name)
        if exists:
            self._fault(f"reads {name}")
        else:
            self._current().absent_files.add(name)

    def _audit(self, event: str, args: tuple[Any, ...]) -> None:
        if not self._active:
            return
        if event not in READING_EVENTS and event not in CHANGING_EVENTS:
            return
        if "importlib._bootstrap" in sys._getframe(1).f_code.co_filename:
            # Finding and caching modules; where they came from is checked apart.
            return
        if event in CHANGING_EVENTS:
            self._fault(f"calls {event}")
        elif event == "open" and args[2] & (os.O_WRONLY | os.O_RDWR):
            if args[0] != os.devnull:
                self._fault(f"writes {args[0]}")
        else:
            self._read_file(args[0])

    def _patches(self) -> Iterator[tuple[object, str, object]]:
        for name in ("stat", "lstat", "access"):
            spy = Spy(getattr(os, name), self._read_file)
            for able in (
                os.supports_dir_fd,
                os.supports_fd,
                os.supports_follow_symlinks,
            ):
                if spy.function in able:
                    able.add(spy)
            yield os, name, spy
        for name in ("getcwd", "getcwdb"):
            yield os, name, Spy(getattr(os, name), lambda: self._fault(FOLDER))
        yield os, "getpid", Spy(os.getpid, lambda: self._fault("reads its process id"))
        yield from self._environment_patches()
        yield builtins, "__import__", self._spy_on_import()
        # What `importlib.import_module` calls.
        machinery: Any = sys.modules["_frozen_importlib"]
        yield machinery, "_gcd_import", Spy(machinery._gcd_import, self.find_spec)

    def _environment_patches(self) -> Iterator[tuple[object, str, object]]:
        mapping: Any = type(os.environ)
        get, iterate = mapping.__getitem__, mapping.__iter__
        data: dict[bytes, bytes] = vars(os.environ)["_data"]

        def get_item(environ: object, key: str | bytes) -> object:
            if self._active and isinstance(key, (str, bytes)):
                name = os.fsencode(key)
                self._current().variables.setdefault(name, data.get(name))
            return get(environ, key)

        def iterate_all(environ: object) -> object:
            self._fault("reads the whole environment")
            return iterate(environ)

        yield mapping, "__getitem__", get_item
        yield mapping, "__iter__", iterate_all

    def _spy_on_import(self) -> Callable[..., Any]:
        original = builtins.__import__

        def spy(
            name: str,
            globals: Any = None,
            locals: Any = None,
            fromlist: Any = (),
            level: int = 0,
        ) -> Any:
            module = original(name, globals, locals, fromlist, level)
            if self._active:
                if level:
                    package = (globals.get("__package__") or "").rsplit(".", level - 1)
                    name = f"{package[0]}.{name}".rstrip(".")
                imports = self._current().imports
                imports[name] = None
                for member in fromlist or ():
                    if f"{name}.{member}" in sys.modules:
                        imports[f"{name}.{member}"] = None
            return module

        return spy

    def _spy_on_arguments(self) -> list[str]:
        fault = self._fault

        class Arguments(list):  # type: ignore[type-arg]
            """`sys.argv` while preloading: only the program's name is known."""

            def __getitem__(self, index: Any) -> Any:
                if index != 0 or not super().__getitem__(0):
                    fault(ARGUMENTS)
                return super().__getitem__(index)

            def __iter__(self) -> Iterator[str]:
                fault(ARGUMENTS)
                return super().__iter__()

            def __len__(self) -> int:
                fault(ARGUMENTS)
                return super().__len__()

            def __contains__(self, item: object) -> bool:
                fault(ARGUMENTS)
                return super().__contains__(item)

        return Arguments()


def unshareable_state() -> dict[str, object]:
    """What no fork can inherit faithfully, by what a change in it means."""
    for stream in (sys.stdout, sys.stderr):
        stream.flush()
    return {
        "leaves a file open": sorted(os.listdir("/dev/fd")),
        "prints": os.fstat(2).st_size,
        "starts a thread": _thread._count(),
        "reads standard input": os.lseek(0, 0, os.SEEK_CUR),
    }


def changes(before: dict[str, object], after: dict[str, object]) -> Iterable[str]:
    """The meanings of the differences between two states."""
    return [meaning for meaning, value in before.items() if after[meaning] != value]
