"""Runs the program in a fork, as the interpreter's own `main` would."""

from __future__ import annotations

import builtins
import os
import stat
import sys
from collections.abc import Callable
from importlib.machinery import BuiltinImporter, SourceFileLoader
from types import CodeType, ModuleType, TracebackType
from typing import Any, NoReturn

from . import finish
from .wire import Settings


class Cold(Exception):
    """This call needs an interpreter of its own."""


def new_main() -> None:
    """Put an empty `__main__` in the place of the server's."""
    main = ModuleType("__main__")
    vars(main).update(__loader__=BuiltinImporter, __builtins__=builtins)
    if sys.version_info < (3, 14):
        vars(main)["__annotations__"] = {}
    sys.modules["__main__"] = main


def first_folder(folder: str) -> list[str]:
    """The start of `sys.path`, given the folder of what is run."""
    return [] if getattr(sys.flags, "safe_path", False) else [folder]


def read_script(path: str) -> bytes:
    """Read a plain source file, and leave anything else to the interpreter."""
    if not stat.S_ISREG(os.stat(path).st_mode):
        raise Cold(f"{path} is not a plain file")
    with open(path, "rb", buffering=0) as file:
        source = file.read()
    if b"\0" in source:
        raise Cold(f"{path} is not source code")
    return source


class Command:
    """What the interpreter is asked to run."""

    def __init__(self, arguments: list[str]) -> None:
        """Understand `SCRIPT`, `-c CODE`, `-m MODULE` or `-`, and what follows."""
        self.argv = arguments or [""]
        self.module: str | None = None
        self.code: CodeType | None = None
        self.source: str | bytes | None = None
        first = self.argv[0]
        if first == "-c":
            self.filename, self.source = "<string>", self.argv.pop(1)
            self.path = first_folder("")
        elif first == "-m":
            self.filename, self.module = "", self.argv.pop(1)
            self.path = first_folder(os.getcwd())
        elif first in ("", "-"):
            self.filename = "<stdin>"
            self.path = first_folder("")
        else:
            self.source = read_script(first)
            relative = not first.startswith("/") and sys.version_info >= (3, 9)
            self.filename = f"{os.getcwd()}/{first}" if relative else first
            self.path = first_folder(os.path.dirname(os.path.realpath(first)))

    @classmethod
    def of_script(cls, settings: Settings) -> Command:
        """The command of a console script, compiled once for all calls."""
        command = cls([settings.program])
        command.code = compile(command.source or b"", command.filename, "exec", dont_inherit=True)
        return command

    def prepare(self) -> tuple[Callable[..., object], tuple[object, ...]]:
        """The function that runs the program, and its arguments."""
        if self.module is not None:
            runpy: Any = __import__("runpy")
            return runpy._run_module_as_main, (self.module,)
        scope = vars(sys.modules["__main__"])
        if self.filename != "<string>":
            scope.update(__file__=self.filename, __cached__=None)
        if self.source is None:
            self.source = b"".join(iter(lambda: os.read(0, 1 << 16), b""))
        elif self.filename != "<string>":
            scope["__loader__"] = SourceFileLoader("__main__", self.filename)
        code = self.code or compile(self.source, self.filename, "exec", dont_inherit=True)
        return exec, (code, scope)


def program_frames(traceback: TracebackType | None) -> TracebackType | None:
    """A traceback without the server's frames at its top."""
    while traceback and traceback.tb_frame.f_globals.get("__package__") == __package__:
        traceback = traceback.tb_next
    return traceback


def exit_status(request: SystemExit) -> int:
    """The status that `sys.exit` asks for; a message is printed."""
    if request.code is None:
        return 0
    if isinstance(request.code, int):
        return request.code & 0xFF
    if sys.stderr:
        print(request.code, file=sys.stderr)
    return 1


def run(command: Command, start: Callable[[], None], report: Callable[[], None]) -> NoReturn:
    """Call `start`, run the program, call `report`, and exit as the program asks."""
    status = 0
    failure: BaseException | None = None
    try:
        start()
        function, arguments = command.prepare()
        function(*arguments)
    except SystemExit as request:
        status = exit_status(request)
    except BaseException as error:  # noqa: BLE001
        failure = error
    finish.flush_quietly(sys.stderr, sys.stdout)
    if failure is not None:
        status = 1
        traceback = failure.__traceback__ = program_frames(failure.__traceback__)
        vars(sys).update(last_type=type(failure), last_value=failure, last_traceback=traceback)
        try:
            sys.excepthook(type(failure), failure, traceback)
        except SystemExit as request:
            status = exit_status(request)
    finish.leave(status, isinstance(failure, KeyboardInterrupt), report)
