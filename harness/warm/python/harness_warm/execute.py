"""Starts and ends the program as the interpreter's own `main` would."""

from __future__ import annotations

import builtins
import gc
import os
import sys
from _frozen_importlib import BuiltinImporter
from _frozen_importlib_external import SourceFileLoader
from ctypes import CDLL
from io import BytesIO, IOBase, StringIO
from os import getpid, kill
from posix import _exit
from types import GeneratorType, ModuleType

from .adopt import signals

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, NoReturn

fflush = CDLL(None).fflush
# These save their data when they are freed, yet have no finaliser to show for it.
DATABASE_MODULES = ("_dbm", "_gdbm")


def replace_main_module() -> None:
    """Put an empty `__main__` in the place of the server's."""
    main = ModuleType("__main__")
    vars(main).update(__loader__=BuiltinImporter, __builtins__=builtins)
    if sys.version_info < (3, 14):
        vars(main)["__annotations__"] = {}
    sys.modules["__main__"] = main


class Command:
    """What the interpreter is asked to run. Creating it sets `sys.argv` and `sys.path`."""

    def __init__(self, arguments: list[str], module_folder: str | None = None) -> None:
        """Understand `SCRIPT`, `-c CODE`, `-m MODULE` or `-`, and what follows."""
        sys.argv[:] = arguments or [""]
        self._first = first = sys.argv[0]
        # Python flushes its streams before it prints an exception only if it has run a file.
        self.is_file = first not in ("-c", "-m")
        self.source = b""
        folder = ""
        if not self.is_file:
            self._operand = sys.argv.pop(1)
            if first == "-m":
                folder = module_folder or os.getcwd()
        elif first in ("", "-"):
            self._operand = "<stdin>"
            self.source = b"".join(iter(lambda: os.read(0, 1 << 16), b""))
        else:
            is_expanded = not first.startswith("/") and sys.version_info >= (3, 9)
            self._operand = f"{os.getcwd()}/{first}" if is_expanded else first
            folder = os.path.dirname(os.path.realpath(first))
            with open(first, "rb", buffering=0) as file:
                self.source = file.read()
        if not getattr(sys.flags, "safe_path", False):
            sys.path.insert(0, folder)

    def entry_point(self) -> tuple[Callable[..., object], tuple[object, ...]]:
        """The function that runs the program, and its arguments."""
        scope = vars(sys.modules["__main__"])
        if self._first == "-m":
            return __import__("runpy")._run_module_as_main, (self._operand,)
        if self._first == "-c":
            code = compile(self._operand, "<string>", "exec", dont_inherit=True)
            if sys.version_info >= (3, 13):
                # Tracebacks show the lines of the code. The key changed within Python 3.13.
                lines: Any = __import__("linecache")
                key = code if hasattr(lines, "_interactive_cache") else "<string>"
                lines._register_code(key, self._operand, "<string>")
            return exec, (code, scope)
        scope.update(__file__=self._operand, __cached__=None)
        if self._first not in ("", "-"):
            scope["__loader__"] = SourceFileLoader("__main__", self._operand)
        return exec, (compile(self.source, self._operand, "exec", dont_inherit=True), scope)


def run(start: Callable[[], Command], before_exit: Callable[[], bool]) -> NoReturn:
    """Run the command that `start` gives, and exit as it asks."""
    failure: BaseException | None = None
    is_file = False
    try:
        command = start()
        is_file = command.is_file
        function, arguments = command.entry_point()
        function(*arguments)
    except BaseException as error:  # noqa: BLE001
        failure = error
    needs_shutdown = before_exit()
    if is_file:
        flush(sys.stderr, sys.stdout)
    status = report_failure(failure) if failure else 0
    is_interrupted = isinstance(failure, KeyboardInterrupt)
    # The exception keeps the program's frames alive, and with them their open files.
    del failure
    shut_down(status, is_interrupted, needs_shutdown)


def report_failure(failure: BaseException) -> int:
    """Print an uncaught exception as Python does, and return the exit status."""
    if isinstance(failure, SystemExit):
        if failure.code is None or isinstance(failure.code, int):
            return (failure.code or 0) & 0xFF
        if sys.stderr:
            print(failure.code, file=sys.stderr)
        return 1
    traceback = failure.__traceback__
    while traceback and traceback.tb_frame.f_globals.get("__package__") == __package__:
        traceback = traceback.tb_next
    failure.__traceback__ = traceback
    vars(sys).update(last_type=type(failure), last_value=failure, last_traceback=traceback)
    try:
        sys.excepthook(type(failure), failure, traceback)
    except SystemExit as request:
        return report_failure(request)
    return 1


def flush(*streams: Any) -> bool:
    """Flush the streams that are open. False if something could not be written."""
    written = True
    for stream in streams:
        try:
            if stream is not None and not getattr(stream, "closed", False):
                stream.flush()
        except Exception:  # noqa: BLE001
            written = False
    return written


def has_finalisers(at_exit: bool) -> bool:
    """Whether freeing the objects that are not frozen could do something visible."""
    objects = gc.get_objects()
    kinds = set(map(type, objects)) - {BytesIO, StringIO}
    # Like the DATABASE_MODULES, but imported by many programs that open no database.
    if "_sqlite3" in sys.modules and any(vars(k).get("__module__") == "sqlite3" for k in kinds):
        return True
    kinds = {kind for kind in kinds if hasattr(kind, "__del__")}
    # A program may have replaced the standard streams. These are flushed in any case.
    streams = {id(sys.stdin), id(sys.stdout), id(sys.stderr)}
    for item in [item for item in objects if type(item) in kinds and id(item) not in streams]:
        if isinstance(item, GeneratorType):
            # Before the exit, a suspended generator is usually a `with` block that will end.
            if at_exit and item.gi_frame is not None:
                return True
        elif type(item).__del__ is not IOBase.__del__ or not is_closed(item):
            return True
    return False


def is_closed(file: Any) -> bool:
    """Whether a file is closed. One that was detached from its buffer refuses to say."""
    try:
        return bool(file.closed)
    except Exception:  # noqa: BLE001
        return False


def shut_down(status: int, is_interrupted: bool, in_full: bool) -> NoReturn:
    """Exit with `status`, or by SIGINT.

    Most of a full shutdown goes into freeing objects, which copies the server's pages one by
    one. Only finalisers can tell, so it is skipped when there are none.
    """
    if "threading" in sys.modules:
        sys.modules["threading"]._shutdown()
    if "atexit" in sys.modules:
        sys.modules["atexit"]._run_exitfuncs()
    in_full = in_full or any(name in sys.modules for name in DATABASE_MODULES)
    if not in_full and has_finalisers(at_exit=True):
        # Often they belong to garbage, and collecting that is enough.
        gc.collect()
        in_full = has_finalisers(at_exit=True)
    if not in_full and flush(sys.stdout, sys.stderr, sys.__stdout__, sys.__stderr__):
        fflush(None)
        if is_interrupted:
            signals.signal(signals.SIGINT, signals.SIG_DFL)
            kill(getpid(), signals.SIGINT)
        _exit(status)
    gc.unfreeze()
    if is_interrupted:
        # The traceback has been shown. The interpreter ends itself by the signal.
        sys.excepthook = lambda *_: None
        raise KeyboardInterrupt
    raise SystemExit(status)
