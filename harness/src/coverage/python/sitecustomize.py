"""Runs as each Python of a test starts, and leaves a marker that says what became of its data.

coverage.py saves only when a process ends in good order. A process that is killed leaves nothing,
and its test would seem not to have run that code. So each process makes an empty marker as it
begins, and writes the names of its data files into it when it saves.

The program sees its own `sitecustomize` and `sys.path`. This module stays as `_harness_coverage`,
through which a warm-start server calls `begin`, `share` and `end`.
"""

from __future__ import annotations

import atexit
import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# The first release that starts itself in every process, even if a test replaces PYTHONPATH.
OLDEST_COVERAGE = (7, 13)
HERE = os.path.dirname(__file__)

measurement: Any = None
marker = folder = ""
# The data of the server that this process was forked from.
inherited: list[str] = []


def write(path: str, text: str) -> None:
    """A process may have lost the right to write, which must not change its output."""
    try:
        with open(path, "wb") as file:
            file.write(os.fsencode(text))
    except OSError:
        return


def begin() -> None:
    """From here on, this process counts for the test that its environment names."""
    global marker, folder
    folder = os.environ.get("COVERAGE_DIR", folder)
    marker = os.path.join(folder, f"{os.getpid()}-{os.urandom(6).hex()}")
    if measurement:
        write(f"{marker}.process", "")


def share() -> None:
    """Save what a server has run so far. Otherwise each call would save all its imports again."""
    if measurement:
        measurement.save()
        # The next save changes the file and its name, while calls may still need this state.
        inherited[:] = [os.path.join(folder, f"{os.urandom(6).hex()}.shared")]
        saved = measurement.get_data().data_filename()
        with open(saved, "rb") as data, open(inherited[0], "wb") as copy:
            copy.write(data.read())


def end() -> None:
    """Stop measuring, and take back the functions that save before the process goes."""
    if measurement:
        measurement.stop()
        vars(os).update({name: getattr(sys.modules[os.name], name) for name in LAST_CALLS})


def begin_after_fork() -> None:
    """`subprocess` forks only to start a program, and never saves. Mostly no Python runs there."""
    caller = sys._getframe().f_back
    is_start = caller and caller.f_code.co_name == "_execute_child"
    if not (caller and is_start and not hasattr(caller.f_locals.get("preexec_fn"), "__code__")):
        begin()


LAST_CALLS = ("_exit", "execv", "execve")


def after_saving(function: Callable[..., object]) -> Callable[..., object]:
    def save_and_call(*arguments: object, **options: object) -> object:
        measurement.save()
        return function(*arguments, **options)

    return save_and_call


def measure() -> None:
    import signal

    save = measurement.save

    def save_and_note() -> None:
        try:
            save()
            files = [measurement.get_data().data_filename(), *inherited]
            write(f"{marker}.process", "\0".join(files))
        except Exception:  # noqa: BLE001
            write(f"{marker}.process", "")

    def check_tracer(tracer: object) -> None:
        # A debugger, or the program's own use of coverage.py, has taken over.
        if sys.gettrace() is not tracer:
            write(f"{marker}-lost.process", "")

    def set_trace(function: Any, set_it: Any = sys.settrace) -> None:
        caller = str(sys._getframe(1).f_globals.get("__name__")).partition(".")[0]
        if caller not in ("threading", "coverage"):
            check_tracer(function)
        set_it(function)

    sys.settrace = set_trace
    measurement.save = save_and_note
    os.execv, os.execve = after_saving(os.execv), after_saving(os.execve)  # type: ignore[assignment]
    atexit.register(check_tracer, sys.gettrace())
    # This runs just before coverage.py saves. A daemon that its test has asked to end is asked
    # again when the test is over, and its handler would then break off the saving.
    atexit.register(signal.signal, signal.SIGTERM, signal.SIG_IGN)
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=begin_after_fork)


def note_unmeasured_sources() -> None:
    """A Python without coverage.py matters only if it has run some of the sources."""
    with open(os.path.join(HERE, "sources"), "rb") as file:
        sources = set(os.fsdecode(file.read()).split("\0"))
    # Asking a lazy module for an attribute would load it.
    modules = [module for module in list(sys.modules.values()) if type(module) is type(sys)]
    files = [vars(module).get("__file__") for module in modules] + sys.argv[:1]
    if any(isinstance(file, str) and os.path.realpath(file) in sources for file in files):
        write(f"{marker}.unmeasured", sys.executable)


def start() -> Any:
    try:
        coverage: Any = __import__("coverage")
        if coverage.version_info[:2] >= OLDEST_COVERAGE:
            return coverage.process_startup() or coverage.Coverage.current()
    except (ImportError, AttributeError):
        pass
    return None


sys.path[:] = [entry for entry in sys.path if entry != HERE]
sys.modules["_harness_coverage"] = sys.modules.pop(__name__)
request = os.environ.get("COVERAGE_PROCESS_START")
if request and "COVERAGE_DIR" in os.environ:
    measurement = start()
    begin()
    if measurement:
        measure()
    else:
        atexit.register(note_unmeasured_sources)
# Many a `sitecustomize` starts coverage.py when it sees this variable, which would pause ours.
os.environ.pop("COVERAGE_PROCESS_START", None)
try:
    # If there is none, `site` expects this very error.
    __import__("sitecustomize")
finally:
    if request:
        os.environ["COVERAGE_PROCESS_START"] = request
