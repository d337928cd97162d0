"""Takes calls from clients, gives each a fork, and reports how the fork ended."""

from __future__ import annotations

import contextlib
import gc
import os
import select
import signal
import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, NoReturn

from . import adopt, execute, programs, wire
from .adopt import signals
from .execute import Cold, Command
from .pages import Pages
from .preload import Preloader, Unfit
from .spare import Residence, Spare, has_idle_core
from .wire import Request, Settings, Socket

# A server that has had no suitable call for this long, or for this many calls, is
# probably one for a test that is over. If not, a client starts it again.
IDLE_SECONDS = 60
MOST_REFUSALS = 300
WITHOUT_BASE = "--without-base"

if TYPE_CHECKING:
    # The arguments of `execute.run`.
    Job = tuple[Command, Callable[[], None], Callable[[], None]]


def send(connection: Socket, kind: bytes, number: int = 0) -> bool:
    """Reply to a client; false if it has gone."""
    try:
        connection.send(wire.reply(kind, number))
    except OSError:
        return False
    return True


class Server:
    """One preloaded interpreter and its running forks."""

    def __init__(self, settings: Settings, listener: Socket, residence: Residence) -> None:
        self._settings = settings
        self._residence = residence
        self._listener = listener
        self._script = None if settings.is_interpreter else Command.of_script(settings)
        self._parent = adopt.Parent()
        self._streams = adopt.Streams()
        self._pages = Pages()
        self._spare: Spare | None = None
        self._running: dict[int, Socket] = {}
        self._last_call = time.monotonic()
        self._refusals = 0
        vars(os)["getppid"] = self._parent
        execute.new_main()
        if self._script:
            sys.path[:0] = self._script.path
        with_base = WITHOUT_BASE not in sys.argv
        self._command_line = list(getattr(sys, "orig_argv", []))
        del self._command_line[-len(sys.argv) :]
        self._preloader = Preloader(programs.identify(settings, with_base))
        if with_base:
            self._preloader.load_base()
        self._preloader.conditions.note_environment()
        gc.collect()

        self._woken, self._wake = os.pipe()
        os.set_blocking(self._wake, False)
        self._on_child = signals.signal(signal.SIGCHLD, lambda *_: None)
        signal.set_wakeup_fd(self._wake, warn_on_full_buffer=False)
        # Forks share the server's process group, and may signal all of it.
        signal.pthread_sigmask(signal.SIG_SETMASK, signal.valid_signals() - {signal.SIGCHLD})
        self._poll = select.poll()
        self._poll.register(listener, select.POLLIN)
        self._poll.register(self._woken, select.POLLIN)

    def run(self) -> Job | None:
        """Serve until no longer needed. Returns a job in each fork."""
        while self._running or (
            self._refusals < MOST_REFUSALS and time.monotonic() - self._last_call < IDLE_SECONDS
        ):
            ready = [number for number, _ in self._poll.poll(IDLE_SECONDS * 1000)]
            for pid, connection in self._running.items():
                if connection.fileno() in ready:
                    # The client was killed, which was meant for the program.
                    self._poll.unregister(connection)
                    with contextlib.suppress(OSError):
                        os.kill(pid, signal.SIGKILL)
            if self._woken in ready:
                os.read(self._woken, 4096)
                self._reap()
            if self._listener.fileno() in ready and (job := self._accept()):
                return job
        self._discard_spare()
        return None

    def _reap(self) -> None:
        for pid in list(self._running):
            ended, status = os.waitpid(pid, os.WNOHANG)
            if ended:
                connection = self._running.pop(pid)
                send(connection, wire.ENDED, status)
                with contextlib.suppress(KeyError):
                    self._poll.unregister(connection)
                connection.close()
                self._last_call = time.monotonic()

    def _accept(self) -> Job | None:
        connection = wire.accept(self._listener)
        try:
            request = wire.receive(connection)
        except (OSError, ValueError):
            connection.close()
            return None
        if self._preloader.catch_up():
            self._discard_spare()
        variable = self._preloader.conditions.differing_variable(request)
        if variable is not None:
            self._settings.log(f"a server differs in ${os.fsdecode(variable)}")
            self._refusals += 1
            send(connection, wire.OTHER_SERVER)
            connection.close()
            return None
        self._refusals = 0
        self._preloader.conditions.prepare(request)
        fork_ahead = has_idle_core()
        if not send(connection, wire.ACCEPTED):
            connection.close()
            return None
        try:
            pid = self._hand_over(connection, request) or self._fork()
        except OSError:
            # The client starts cold.
            connection.close()
            return None
        if not pid:
            return self._become(connection, request)
        self._running[pid] = connection
        # With no events asked for, only a hang-up is reported.
        self._poll.register(connection, 0)
        return self._fork_ahead() if fork_ahead else None

    def _hand_over(self, connection: Socket, request: Request) -> int | None:
        """Put the spare fork to work and return its id, if there is one and it is alive."""
        spare, self._spare = self._spare, None
        if spare is None:
            return None
        self._residence.name_spare(0)
        if spare.hand_over(connection, request):
            return spare.pid
        spare.discard()
        return None

    def _fork(self) -> int:
        """Like `os.fork`, but the fork is left with none of the server's files."""
        pid = self._pages.fork()
        if not pid:
            try:
                signals.set_wakeup_fd(-1)
                signals.signal(signals.SIGCHLD, self._on_child)
                for other in (self._listener, *self._running.values()):
                    other.close()
                os.close(self._woken)
                os.close(self._wake)
            except BaseException:  # noqa: BLE001
                os._exit(1)
        return pid

    def _fork_ahead(self) -> Job | None:
        """Make a spare fork if the system allows. Returns a job in that fork."""
        try:
            spare = Spare(self._fork)
        except OSError:
            return None
        if not spare.pid:
            return self._become(*spare.wait_for_call())
        self._spare = spare
        if not self._residence.name_spare(spare.pid):
            self._discard_spare()
        return None

    def _discard_spare(self) -> None:
        if self._spare:
            self._spare.discard()
            self._residence.name_spare(0)
        self._spare = None

    def _become(self, connection: Socket, request: Request) -> Job:
        """In a fork: turn into the process that the caller meant to start."""
        client = connection.fileno()
        try:
            client = adopt.descriptors(connection, request)
            command = self._adopt(request)
            os.write(client, wire.reply(wire.STARTED, os.getpid()))
            os.close(client)
        except BaseException as error:  # noqa: BLE001
            self._give_up(client, error)
        # As the call ends, it looks through what is not frozen for finalisers of its own.
        gc.freeze()
        return command, lambda: adopt.signal_mask(request), self._report

    def _report(self) -> None:
        self._preloader.report()
        self._pages.before_exit()

    def _adopt(self, request: Request) -> Command:
        preloader = self._preloader
        self._streams.adopt()
        adopt.environment(request.environment(), preloader.conditions.changed_variables)
        adopt.ignored_signals(request)
        self._parent.adopt(request)
        arguments = [os.fsdecode(argument) for argument in request.arguments]
        if self._script:
            command = self._script
            if execute.read_script(command.filename) != command.source:
                raise Cold("the script has changed")
            arguments.insert(0, self._settings.program)
            sys.argv = arguments[:]
        else:
            command = Command(arguments[:])
            sys.argv = command.argv
        preloader.watch.arguments[:] = sys.argv
        if self._command_line:
            vars(sys)["orig_argv"] = self._command_line + arguments
        obstacle = preloader.conditions.enter(command.path)
        if obstacle:
            raise Cold(obstacle)
        preloader.program.refresh(preloader.loaded)
        return command

    def _give_up(self, client: int, error: BaseException) -> NoReturn:
        try:
            self._settings.log(f"a call starts cold: {error}")
            os.write(client, wire.reply(wire.COLD))
        finally:
            os._exit(1)


def serve() -> Job:
    """Be the server. Only forks return, each with what it is to run."""
    settings_file = sys.argv[1]
    settings = Settings(settings_file)
    residence = Residence(settings)
    listener = wire.open_socket(os.dup(0))
    # Any file with something in it will show whether an import reads its input.
    with open(settings_file, "rb") as file:
        os.dup2(file.fileno(), 0)
    restart = [sys.executable, *settings.flags, *sys.argv, WITHOUT_BASE]
    try:
        if sys.gettrace() or sys.flags.inspect or os.fstat(2).st_size:
            raise Cold("the interpreter is traced, or prints as it starts")
        server = Server(settings, listener, residence)
        settings.log("started a server")
        job = server.run()
        if job:
            return job
    except Unfit as reason:
        settings.log(f"each call imports the program, because {reason}")
        os.dup2(listener.fileno(), 0)
        os.ftruncate(2, 0)
        os.chdir(os.path.splitext(settings_file)[0])
        os.execve(sys.executable, restart, settings.environment)
    except BaseException as error:  # noqa: BLE001
        settings.log(f"a server failed: {error!r}")
    residence.leave()
    os._exit(0)
