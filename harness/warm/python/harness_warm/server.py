"""Runs the part of the program that all calls share, and then forks for the runner."""

from __future__ import annotations

import gc
import marshal
import os
import sys
from os import WNOHANG, close, fork, fstat, kill, pipe, waitpid

# coverage.py makes the one in `os` save its data, which only calls need to do.
from posix import _exit

from . import execute, supervisor
from .adopt import SIGKILL, Process, signals, signals_in
from .cache import Cache
from .mercurial import Mercurial, Refused
from .messages import Call, Settings, open_socket, parse_text, receive, send
from .trial import Trial, is_standard

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, NoReturn


def after_each_import(callback: Callable[[str, Any], None]) -> Callable[[], None]:
    """Call back with each module's name and exception type. Returns a function that ends this.

    An import hook would put its frames into tracebacks and shift the `stacklevel` of warnings.
    The release of a module's lock comes at the right moment, and encloses nothing.
    """
    manager = sys.modules["_frozen_importlib"]._ModuleLockManager
    release, callbacks = manager.__exit__, [callback]

    def release_and_call(lock: Any, error: Any, *details: object) -> None:
        release(lock, error, *details)
        # The imports that are under way keep this function after it has been removed.
        if callbacks:
            callback(lock._name, error)

    def remove() -> None:
        manager.__exit__ = release
        callbacks.clear()

    manager.__exit__ = release_and_call
    return remove


class Server:
    """An interpreter that stops partway through a program. Its forks do the rest."""

    def __init__(self) -> None:
        os.closerange(3, os.sysconf("SC_OPEN_MAX"))
        self._channel = open_socket(os.dup(0))
        with open(os.devnull, "rb") as nothing:
            os.dup2(nothing.fileno(), 0)
        self._settings = Settings(receive(self._channel)[0])
        # `options.rs` describes this.
        self._is_measured = os.environ.get("COVERAGE_DIR") == self._settings.folder
        self._coverage = sys.modules.get("_harness_coverage") if self._is_measured else None
        self._check_interpreter()
        self._process = Process(self._settings)
        self._cache = Cache(f"{self._settings.folder}/hints")
        self._mercurial: Mercurial | None = None
        self._trial: Trial | None = None
        # What the program has read so far, as (kind, name). `conditions.rs` checks these.
        self._inputs = {("module", "sitecustomize"), ("module", "usercustomize")}
        self._is_call = self._has_finalisers = False
        execute.replace_main_module()
        # From here on, the collector lists only the program's objects.
        gc.freeze()

    def _check_interpreter(self) -> None:
        if sys.implementation.name != "cpython" or not supervisor.is_supported():
            self._fail("it needs CPython, and a kernel that lets it adopt and list orphans")
        if self._is_measured and not self._coverage:
            self._fail("PYTHONPATH has lost the folder that coverage needs")
        if (sys.gettrace() and not self._coverage) or sys.getprofile() or fstat(2).st_size:
            self._fail("the interpreter is traced, or prints as it starts")
        for name in ("sitecustomize", "usercustomize"):
            # These ran before any guard could see what they read.
            if name in sys.modules and not is_standard(sys.modules[name].__file__ or ""):
                self._fail(f"the interpreter runs {name} as it starts")

    def _fail(self, reason: str) -> NoReturn:
        send(self._channel, ["failed", reason])
        _exit(0)

    def start(self) -> execute.Command:
        """The command to run. Without a program, this returns only in the calls."""
        program = self._settings.program
        if not program:
            call = self._serve("it takes any program")
            return execute.Command(call.arguments)
        command = self._command = execute.Command(program, *self._settings.module_folder)
        if command.is_file:
            self._inputs.add(("file", program[0]))
        reader, writer = pipe()
        self._trial_pid = fork()
        if self._trial_pid == 0:
            self._channel.close()
            close(reader)
            if self._coverage:
                self._coverage.end()
            self._trial = Trial(self._settings, writer)
            after_each_import(self._trial.import_ended)
        else:
            close(writer)
            self._reports = open(reader, "rb")  # noqa: SIM115
            self._expected = ""
            self._stop_following = after_each_import(self._follow_trial)
            self._follow_trial("", None)
        return command

    def _follow_trial(self, imported: str, _error: object) -> None:
        """Return if the trial has reached the end of the next import. Otherwise serve from here."""
        if imported != self._expected:
            self._fail(f"the program imported {imported} in one run, and not in another")
        if Mercurial.is_reached(imported, self._command.source, self._settings):
            self._mercurial = Mercurial(self._settings, self._inputs)
            reason = "Mercurial loads its modules on demand"
        else:
            try:
                self._expected, inputs, reason = marshal.load(self._reports)
                self._inputs.update(inputs)
            except EOFError:
                reason = "the trial run crashed or took too long"
        if not reason:
            return
        self._stop_following()
        self._reports.close()
        kill(self._trial_pid, SIGKILL)
        self._serve(f"it stops after importing {imported or 'nothing'}, because {reason}")

    def _serve(self, description: str) -> Call:
        """Answer the runner until it hangs up. This returns only in the calls."""
        try:
            self._prepare()
            send(self._channel, ["ready", description], self._conditions())
            call = self._answer_requests()
        except Refused as refused:
            send(self._channel, ["refused", refused.module])
            _exit(0)
        except BaseException as error:  # noqa: BLE001
            # The program must not see this: it would carry on as if it had been called.
            self._fail(repr(error))
        self._is_call = True
        # The supervisor blocks signals. One that is pending now interrupts the program.
        signals.pthread_sigmask(signals.SIG_SETMASK, signals_in(call.blocked_signals))
        return call

    def _prepare(self) -> None:
        if self._mercurial:
            self._mercurial.load_dispatch()
        for name in self._settings.extra_modules:
            try:
                __import__(name)
            except ImportError:
                # The list is for all of a project's programs, which may not share their libraries.
                continue
        if fstat(2).st_size:
            self._fail("an import printed something")
        self._has_finalisers = not self._mercurial and execute.has_finalisers(at_exit=False)
        self._process.note_environment(self._inputs)
        self._cache.install()
        if self._coverage:
            self._coverage.share()
        # The collector writes to each object it visits, which would make forks copy every page.
        gc.freeze()

    def _conditions(self) -> list[str]:
        path = [entry for entry in sys.path if isinstance(entry, str) and entry.startswith("/")]
        inputs = self._inputs | {("path", entry) for entry in path}
        inputs |= {("module", name) for name in sys.modules}
        return [f"{kind} {name}" for kind, name in inputs]

    def _answer_requests(self) -> Call:
        while True:
            message, files = receive(self._channel)
            if not message:
                _exit(0)
            (request,), hints = parse_text(message)
            try:
                while waitpid(-1, WNOHANG)[0]:
                    pass
            except ChildProcessError:
                pass
            if request == "prepare":
                self._cache.prepare(hints, self._mercurial)
                if self._coverage:
                    self._coverage.share()
                gc.freeze()
                send(self._channel, ["ready", ""], self._conditions())
            elif fork():
                close(files[0])
            else:
                self._channel.close()
                message, connection = supervisor.Supervisor(files[0]).run()
                call = Call(message)
                self._process.adopt(call, connection)
                if self._coverage:
                    self._coverage.begin()
                if self._mercurial:
                    self._mercurial.adopt(call)
                # The call looks for finalisers among the objects that are not frozen.
                gc.freeze()
                return call

    def before_exit(self) -> bool:
        """Note that the program is over. True if the interpreter must shut down in full."""
        if self._trial:
            self._trial.stop("ends the program")
        if not self._is_call:
            self._fail("the program ended, although its trial run had not")
        self._cache.write_hints()
        return self._has_finalisers
