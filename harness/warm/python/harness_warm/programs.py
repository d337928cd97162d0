"""What is known of a program before it has run."""

from __future__ import annotations

import ast
import os
import sys
from collections.abc import Iterator
from types import FunctionType
from typing import Any, ClassVar

from .watch import ARGUMENTS, FOLDER
from .wire import Settings

STANDARD_LIBRARY = os.path.dirname(os.__file__) + "/"
# Widely used modules that only make a note of the current folder, and where.
FOLDER_NOTES = {"multiprocessing.process": "ORIGINAL_DIR", "rich": "_IMPORT_CWD"}


def is_standard(origin: str) -> bool:
    """Whether a module from `origin` belongs to Python itself."""
    return origin in ("built-in", "frozen") or (
        origin.startswith(STANDARD_LIBRARY) and "-packages/" not in origin
    )


def leading_imports(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    """The imports that `body` runs before it does anything else."""
    for node in body:
        if isinstance(node, (ast.Import, ast.ImportFrom)):
            yield node
        elif isinstance(node, ast.Try):
            yield from leading_imports(node.body)
            return
        elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
            return


def run_statements(body: list[ast.stmt], filename: str, scope: dict[str, Any]) -> None:
    """Run part of a parsed file."""
    code = compile(ast.Module(body, []), filename, "exec", dont_inherit=True)
    exec(code, scope)  # noqa: S102


class Program:
    """The interpreter itself: any script may come, so only Python's library is shared."""

    # Whether learned modules stay out of `sys.modules` until they are imported.
    hides_modules = True
    # Faults that `refresh` makes good, as (module, fault).
    repaired: ClassVar[set[tuple[str, str]]] = {(name, FOLDER) for name in FOLDER_NOTES}
    # Variables whose value `refresh` passes on, as (module, variable).
    passed_on: ClassVar[set[tuple[str, bytes]]] = set()

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def import_base(self) -> None:
        """Import what every call imports first."""

    def may_share(self, name: str, origin: str) -> bool:
        """Whether a module that only some calls import may be run ahead of them."""
        return is_standard(origin)

    def refresh(self, modules: dict[str, Any]) -> None:
        """In a fork: correct what `modules` noted about the server's process."""
        for name, member in FOLDER_NOTES.items():
            if name in modules:
                setattr(modules[name], member, os.getcwd())


class Script(Program):
    """A console script.

    What it imports later from its own packages may register itself or read settings
    made by then, so each fork runs those modules; other libraries are shared.
    """

    def __init__(self, settings: Settings, source: bytes) -> None:
        super().__init__(settings)
        self.body = ast.parse(source).body
        self._packages: set[str] = set()
        for node in ast.walk(ast.Module(self.body, [])):
            if isinstance(node, ast.ImportFrom):
                self._packages.add((node.module or "").partition(".")[0])
            elif isinstance(node, ast.Import):
                self._packages.update(n.name.partition(".")[0] for n in node.names)

    def import_base(self) -> None:
        """Run the script's first imports, and those of its entry function."""
        scope: dict[str, Any] = {"__name__": "__main__"}
        imports = list(leading_imports(self.body))
        run_statements(imports, self.settings.program, scope)
        entry = scope.get(self._entry_name(self.body[len(imports) :]))
        if isinstance(entry, FunctionType) and os.path.isfile(entry.__code__.co_filename):
            code = entry.__code__
            with open(code.co_filename, "rb") as file:
                module = ast.parse(file.read())
            for node in module.body:
                if isinstance(node, ast.FunctionDef) and node.lineno == code.co_firstlineno:
                    imports = list(leading_imports(node.body))
                    run_statements(imports, code.co_filename, dict(entry.__globals__))

    @staticmethod
    def _entry_name(rest: list[ast.stmt]) -> str:
        """`main`, if all that is left is an installer's `sys.exit(main())`."""
        if len(rest) != 1 or not isinstance(rest[0], ast.If):
            return ""
        last = rest[0].body[-1]
        if isinstance(last, ast.Expr) and isinstance(last.value, ast.Call):
            for call in last.value.args:
                if isinstance(call, ast.Call) and isinstance(call.func, ast.Name):
                    return call.func.id
        return ""

    def may_share(self, name: str, origin: str) -> bool:
        """Share all but the program's own packages."""
        return is_standard(origin) or name.partition(".")[0] not in self._packages


class Mercurial(Script):
    """`hg`, whose modules load on demand, in any order, except for extensions."""

    # Its lazy importer has put most names into `sys.modules` anyway.
    hides_modules = False
    repaired: ClassVar = Program.repaired | {("mercurial.pycompat", ARGUMENTS)}
    passed_on: ClassVar = {("mercurial.utils.docket", b"HGTEST_UUIDFILE")}

    def import_base(self) -> None:
        """Do what the script does, short of dispatching."""
        for node in self.body:
            if "'dispatch'" in ast.dump(node):
                break
        setup = self.body[: self.body.index(node)]
        scope = {"__name__": "__main__", "__file__": self.settings.program}
        run_statements(setup, self.settings.program, scope)
        __import__("hgdemandimport").enable()
        # Reading a member makes a lazy module load.
        vars(__import__("mercurial.dispatch").dispatch)

        # Send `hg serve -d`, and hooks that run `$HG`, through the client too.
        procutil: Any = sys.modules["mercurial.utils.procutil"]
        procutil._gethgcmd = lambda: [self.settings.client]
        self._procutil = procutil

    def may_share(self, name: str, origin: str) -> bool:
        """Importing an extension can change Mercurial, even if it is not enabled."""
        return is_standard(origin) or name.partition(".")[0] == "mercurial"

    def refresh(self, modules: dict[str, Any]) -> None:
        """Pass on the arguments, and the one variable that differs for each test."""
        super().refresh(modules)
        modules["mercurial.pycompat"].sysargv[:] = map(os.fsencode, sys.argv)
        if not os.environb.get(b"HG"):
            self._procutil._hgexecutable = os.fsencode(self.settings.client)
        if "mercurial.utils.docket" in modules:
            docket = modules["mercurial.utils.docket"]
            docket.stable_docket_file = os.environb.get(b"HGTEST_UUIDFILE")


def identify(settings: Settings, with_base: bool) -> Program:
    """Choose how to treat the program."""
    if settings.is_interpreter:
        return Program(settings)
    with open(settings.program, "rb") as file:
        source = file.read()
    if with_base and b"hgdemandimport" in source and b"dispatch.run()" in source:
        return Mercurial(settings, source)
    return Script(settings, source)
