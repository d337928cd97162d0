"""Imports ahead of the calls what is safe to share between them."""

from __future__ import annotations

import contextlib
import gc
import os
import signal
import sys
from collections.abc import Iterable
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from .conditions import Conditions
from .finders import Compiled, Folders, Shelf, origin_of
from .lessons import MOST_PATTERNS, Lessons, pattern_cache
from .pages import forget_attribute_lookups
from .programs import Program
from .watch import Watch, changes, unshareable_state

# Less than a client waits for its server.
SECONDS_PER_TRIAL = 10


class Unfit(Exception):
    """The program's first imports cannot be shared between calls."""


def is_lazy(module: object) -> bool:
    """Whether `module` is a stand-in that loads when first used."""
    return type(module).__name__ == "_LazyModule"


def global_state() -> dict[str, object]:
    """What a module must leave alone if some calls would never import it."""
    return {
        **unshareable_state(),
        "changes the environment": dict(vars(os.environ)["_data"]),
        "changes the import system": (
            sys.path[:],
            len(sys.meta_path),
            sys.path_hooks[:],
        ),
        "changes a standard stream": (sys.stdin, sys.stdout, sys.stderr),
        "installs a hook": (sys.excepthook, sys.displayhook, sys.gettrace()),
        "handles a signal": [signal.getsignal(n) for n in range(1, 32)],
        "adds a built-in name": len(vars(sys.modules["builtins"])),
        "changes the recursion limit": sys.getrecursionlimit(),
    }


class Preloader:
    """The state that every fork starts from."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.settings = program.settings
        self.watch = Watch(self.settings.test_folders)
        self.folders = Folders()
        self.conditions = Conditions(self.settings, self.folders)
        self.lessons = Lessons(self.settings)
        # Every module that has run in the server, hidden or not.
        self.loaded: dict[str, Any] = dict(sys.modules)
        self._compiled = Compiled()
        self._shelf = Shelf(self.watch, self.folders)
        self._lazy: dict[str, ModuleType] = {}
        sys.meta_path.insert(sys.meta_path.index(PathFinder), self._compiled)
        if program.hides_modules:
            sys.meta_path.insert(0, self._shelf)
        self.watch.arguments[:] = ["" if self.settings.is_interpreter else self.settings.program]
        sys.argv = self.watch.arguments

    def load_base(self) -> None:
        """Import what every call imports, or raise `Unfit`."""
        before = unshareable_state()
        try:
            with self.watch.watching():
                self.program.import_base()
        except BaseException as error:
            raise Unfit(f"its imports raise {error!r}") from error
        names = ["__main__", *self._note_loaded()]
        faults = [f"{name} {fault}" for name in names for fault in self._faults(name)]
        faults += [f"it {change}" for change in changes(before, unshareable_state())]
        if not self.conditions.note_search_path():
            faults.append("it rearranges sys.path")
        if faults:
            raise Unfit(faults[0])
        self._require(names)

    def catch_up(self) -> bool:
        """Prepare what calls have needed since the last time; true if that was any module."""
        modules, patterns = self.lessons.news()
        if modules:
            self._shelf.take_out_all()
            visible = set(sys.modules)
            self._learn(modules)
            names = self._note_loaded()
            if self.program.hides_modules:
                self._shelf.put_away([n for n in sys.modules if n not in visible])
            else:
                self._require(names)
        for source, flags in patterns:
            self._compile_pattern(source, flags)
        if modules or patterns:
            gc.collect()
            forget_attribute_lookups()
        self._compiled.searched.clear()
        self.lessons.mark()
        # The collector would write to every object, and so copy every page.
        gc.freeze()
        return bool(modules)

    def report(self) -> None:
        """In a fork: tell the servers what this call imported."""
        names = [name for name, module in self._lazy.items() if type(module) is ModuleType]
        # An importer is searched for before what it imports, and should come after.
        for name in reversed(self._compiled.searched):
            module = sys.modules.get(name)
            if not is_lazy(module) and not self.watch.is_test_file(origin_of(module)):
                names.append(name)
        self.lessons.report(names)

    def _note_loaded(self) -> list[str]:
        self._lazy = {n: m for n, m in sys.modules.items() if is_lazy(m)}
        names = [n for n in sys.modules if n not in self.loaded and n not in self._lazy]
        self.loaded.update((name, sys.modules[name]) for name in names)
        return names

    def _require(self, names: list[str]) -> None:
        """Serve only calls in which `names` would load as they did here."""
        self.conditions.modules.update(sys.modules)
        for name in names:
            facts = self.watch.facts[name]
            self.conditions.modules.update(facts.imports)
            self.conditions.absent_files.update(facts.absent_files)
            for variable, value in facts.variables.items():
                exact = (name, variable) not in self.program.passed_on
                self.conditions.require_variable(variable, value, exact)

    def _faults(self, name: str) -> list[str]:
        faults = self.watch.facts[name].faults
        found = [f for f in sorted(faults) if (name, f) not in self.program.repaired]
        origin = origin_of(sys.modules.get(name))
        if os.path.isabs(origin) and self.watch.is_test_file(origin):
            found.append("lies in a test's folder")
        return found

    def _locate(self, name: str) -> ModuleSpec | None:
        """Find a module without importing its parents."""
        parent = name.rpartition(".")[0]
        if not parent:
            spec = PathFinder.find_spec(name)
        else:
            if parent in self.loaded:
                path = getattr(self.loaded[parent], "__path__", None)
            else:
                package = self._locate(parent)
                path = package and package.submodule_search_locations
            spec = PathFinder.find_spec(name, list(path)) if path else None
        return spec

    def _learn(self, names: list[str]) -> None:
        specs = {}
        for name in names:
            with contextlib.suppress(Exception):
                spec = None if name in self.loaded else self._locate(name)
                if spec and spec.origin and not self.watch.is_test_file(spec.origin):
                    specs[name] = spec
        self.lessons.remember(list(specs))
        fit = self._try_out(
            [n for n, s in specs.items() if self.program.may_share(n, s.origin or "")]
        )
        with self.watch.watching():
            for name in fit:
                self._import(name)
        for name in specs.keys() - fit:
            with contextlib.suppress(Exception):
                self._compiled.add(specs[name])
        if fit:
            self.settings.log(f"preloaded {' '.join(fit)}")

    def _import(self, name: str) -> None:
        before = set(sys.modules)
        __import__(name)
        # Reading a member makes a lazy module load.
        vars(sys.modules[name])
        for added in sys.modules.keys() - before - {name}:
            # Entered by hand, as `six.moves` is: it comes with whatever did that.
            spec = None if is_lazy(sys.modules[added]) else origin_of(sys.modules[added])
            if spec == "":
                parent = added.rpartition(".")[0]
                owner = parent if parent in sys.modules and parent not in before else name
                self.watch.facts[owner].imports[added] = None

    def _try_out(self, names: list[str]) -> list[str]:
        """Those of `names` that a throw-away fork finds fit to share."""
        fit: list[str] = []
        while names:
            reader, writer = os.pipe()
            pid = os.fork()
            if pid == 0:
                try:
                    self._trial(names, writer)
                finally:
                    os._exit(0)
            os.close(writer)
            os.waitpid(pid, 0)
            # A process that an import started may hold the pipe open.
            os.set_blocking(reader, False)
            verdicts = b""
            with contextlib.suppress(BlockingIOError):
                verdicts = os.read(reader, len(names))
            os.close(reader)
            fit += [name for name, verdict in zip(names, verdicts) if verdict]
            # If the fork died, the module it was importing is left out.
            names = names[len(verdicts) + 1 :]
        return fit

    def _trial(self, names: list[str], verdicts: int) -> None:
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGALRM])
        approved = set(self.loaded)
        unfit: dict[str, str] = {}
        for name in names:
            signal.alarm(SECONDS_PER_TRIAL)
            before = global_state()
            try:
                with self.watch.watching():
                    self._import(name)
                effects = list(changes(before, global_state()))
            except BaseException as error:  # noqa: BLE001
                effects = [f"raises {error!r}"]
            new = self._note_loaded()
            for module in [name, *new]:
                faults = [*self._faults(module), *self._objections(module), *effects]
                if faults:
                    unfit.setdefault(module, f"{module} {faults[0]}")
            needs = self.watch.closure(name, lambda n: n in approved or n in self._lazy)
            needs += new
            reason = next((unfit[n] for n in needs if n in unfit), None)
            if reason:
                self.settings.log(f"each call imports {name}: {reason}")
                unfit.setdefault(name, reason)
                if not self.program.hides_modules:
                    # Use of a lazy module leaves no trace: start again without it.
                    return
            os.write(verdicts, b"\0" if reason else b"\1")

    def _objections(self, name: str) -> Iterable[str]:
        """Why a module that only some calls import should not be run for all."""
        facts = self.watch.facts[name]
        for other in (name, *facts.imports):
            origin = origin_of(sys.modules.get(other))
            if origin and not is_lazy(sys.modules[other]):
                shared = self.program.may_share(other, origin)
                if not shared and (self.program.hides_modules or other == name):
                    yield f"builds on {other}"
        if not self.program.hides_modules:
            for variable, value in facts.variables.items():
                if (name, variable) in self.program.passed_on:
                    continue
                text = os.fsdecode(value or b"") + "/"
                if any(folder in text for folder in self.settings.test_folders):
                    yield f"reads ${os.fsdecode(variable)}, which differs between tests"

    @staticmethod
    def _compile_pattern(source: str | bytes, flags: int) -> None:
        re: Any = sys.modules.get("re")
        if re is None or len(pattern_cache()) >= MOST_PATTERNS or flags & re.DEBUG:
            return
        # A pattern that warns has to warn in each call.
        warnings: Any = sys.modules.get("warnings")
        if warnings:
            with warnings.catch_warnings(), contextlib.suppress(Exception):
                warnings.simplefilter("error")
                re.compile(source, flags)
