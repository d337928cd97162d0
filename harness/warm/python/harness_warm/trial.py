"""Finds out how much of a program is the same for every call.

A throwaway fork runs the program with a guard on everything through which calls can differ or be
noticed: the arguments, the standard streams, the current folder, the clock, writing, and so on. At
the end of each import it reports what it has read, and at the first guard it exits. The server
follows one import behind, without guards, and so stops at the last import that all calls share.

Reading a variable or a file is allowed, unless it is known to differ between tests. The runner
then uses the server only for calls in which those are unchanged.
"""

from __future__ import annotations

import gc
import marshal
import os
import sys
from _signal import alarm  # type: ignore[import-not-found]
from os import fsdecode, fstat, listdir, write
from posix import _exit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, NoReturn

    from .messages import Settings

TIME_LIMIT_SECONDS = 10
STANDARD_LIBRARY = os.path.dirname(os.__file__) + "/"

# Every function of these native modules ends the trial, unless one of the sets below names it.
GUARDED_MODULES = ("posix", "os", "time", "_signal", "fcntl", "termios", "faulthandler", "_uuid")
# These give the same answer in the server and in every call that the runner sends to it.
HARMLESS = {
    *("fspath", "strerror", "uname", "sysconf", "confstr", "cpu_count", "sched_getaffinity"),
    *("getuid", "geteuid", "getgid", "getegid", "getgroups", "get_clock_info", "mktime"),
    *("_path_normpath", "_path_splitroot", "_path_splitroot_ex", "_is_inputhook_installed"),
    *("valid_signals", "strsignal", "default_int_handler"),
}
PATH_READERS = {"stat", "lstat", "access", "readlink", "listdir", "scandir"}
SIGNAL_SETTERS = {"signal", "getsignal"}
# A standard module may call these as it is imported: `logging` notes the time, and `random`
# seeds itself and arranges to do so again in each fork.
STANDARD_ONLY = {"time", "time_ns", "monotonic", "urandom", "seed", "register_at_fork"}
# OpenSSL reads these files itself, and the variables that name them, unseen by any other guard.
SSL_FILE_READERS = ("set_default_verify_paths", "load_verify_locations", "load_cert_chain")
# Guarded functions of other native modules, as (class or "", names).
GUARDED_MEMBERS = {
    "_datetime": ("datetime", ("now", "utcnow")),
    "_random": ("Random", ("seed", "setstate", "random", "getrandbits")),
    "_posixsubprocess": ("", ("fork_exec",)),
    "_ssl": ("_SSLContext", SSL_FILE_READERS),
    "_thread": ("", ("start_new_thread", "start_joinable_thread")),
    "random": ("", ("random", "getrandbits", "_urandom")),
    "select": ("", ("select",)),
}
GUARDED_EVENTS = {
    *("socket.connect", "socket.sendto", "socket.sendmsg", "socket.getaddrinfo"),
    *("socket.gethostbyname", "sqlite3.connect", "syslog.syslog", "resource.setrlimit"),
    *("sys.addaudithook", "sys.setprofile", "sys.settrace"),
    # Mapped memory would be shared by all forks, and a C function can read anything.
    *("mmap.__new__", "ctypes.dlsym"),
}
# Widely used modules that only keep the current folder in a variable, which each call corrects.
FOLDER_VARIABLES = {"multiprocessing.process": "ORIGINAL_DIR", "rich": "_IMPORT_CWD"}
# These are the same for every call of a server, because a call with a terminal starts cold.
STREAM_CONSTANTS = ("encoding", "errors", "fileno", "isatty")
READING_METHODS = ("__getitem__", "__iter__", "__reversed__", "__repr__", "__eq__", "__ne__")
COPYING_METHODS = ("__add__", "__radd__", "__mul__", "copy", "pop", "index")


def is_standard(path: str) -> bool:
    """Whether a file belongs to Python itself."""
    return path.startswith(("<frozen", STANDARD_LIBRARY)) and "-packages" not in path


def importing() -> tuple[str, str]:
    """The name and the file of the innermost module whose top level is running."""
    frame: Any = sys._getframe()
    while frame.f_code.co_name != "<module>":
        frame = frame.f_back
    return str(frame.f_globals.get("__name__")), frame.f_code.co_filename


def caller_is_import_system() -> bool:
    """Whether the code that ran into a guard is searching for modules or their metadata."""
    frame: Any = sys._getframe()
    while frame.f_globals is globals():
        frame = frame.f_back
    name = str(frame.f_globals.get("__name__"))
    return name.startswith(("importlib", "_frozen_importlib", "zipimport"))


class Guard:
    """Runs `check` before `function`. Like a native function, it does not become a method."""

    def __init__(self, function: Any, check: Callable[..., object]) -> None:
        self.function, self.check, self.__name__ = function, check, function.__name__

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        self.check(*arguments, **options)
        return self.function(*arguments, **options)


def guard_method(owner: Any, name: str, check: Callable[..., object]) -> None:
    """Run `check` before a method of a class that is written in Python."""
    guard = Guard(getattr(owner, name), check)
    setattr(owner, name, lambda *arguments, **options: guard(*arguments, **options))


class Trial:
    """The guards in the throwaway fork. It writes its reports to the descriptor `reports`."""

    def __init__(self, settings: Settings, reports: int) -> None:
        self._settings = settings
        self._reports = reports
        self._volatile = tuple(f"{p}/" for p in [*settings.volatile_paths, "/dev", "/proc", "/sys"])
        # What has been read since the last report, as (kind, name).
        self._inputs: set[tuple[str, str]] = set()
        output = os.open(f"{settings.folder}/trial-output", os.O_WRONLY | os.O_CREAT, 0o600)
        os.dup2(output, 1)
        os.dup2(output, 2)
        self._open_files = listdir("/proc/self/fd")
        alarm(TIME_LIMIT_SECONDS)
        sys.dont_write_bytecode = True
        self._guard_sys()
        self._guard_environment()
        # `adopt.py` has replaced this one, so it is not found among the native functions.
        vars(os)["getppid"] = lambda: self.stop("calls os.getppid")
        finder = sys.modules["_frozen_importlib_external"].FileFinder
        guard_method(finder, "find_spec", lambda _, name, *rest: self._inputs.add(("module", name)))
        for name in list(sys.modules):
            self._guard_module(name)
        sys.addaudithook(self._audit)

    def import_ended(self, name: str, error: type[BaseException] | None) -> None:
        """Tell the server that it can run the program up to here."""
        if error and not issubclass(error, ImportError):
            self.stop(f"raises {error.__name__}")
        if fstat(2).st_size:
            self.stop("prints")
        if listdir("/proc/self/fd") != self._open_files:
            self.stop("keeps a file open")
        self._guard_module(name)
        self._report(name, list(self._inputs), "")
        self._inputs.clear()

    def stop(self, reason: str) -> NoReturn:
        """End the trial, because of something that must be left to each call."""
        self._report("", [], f"{importing()[0]} {reason}")
        _exit(0)

    def _report(self, imported: str, inputs: list[tuple[str, str]], stop_reason: str) -> None:
        data = marshal.dumps((imported, inputs, stop_reason))
        while data:
            data = data[write(self._reports, data) :]

    def _guard_sys(self) -> None:
        for name in ("stdin", "stdout", "stderr"):
            # Keeping a reference is fine: each call points the same object at its own file.
            known = {member: getattr(vars(sys)[name], member) for member in STREAM_CONSTANTS}
            vars(sys)[name] = vars(sys)[f"__{name}__"] = self._opaque(f"uses sys.{name}", known)
        vars(sys)["orig_argv"] = self._opaque("reads the arguments", {})
        sys.argv = self._opaque("reads the arguments", {0: sys.argv[0]})
        if self._settings.placeholders:

            def check(*_: object) -> None:
                if not caller_is_import_system():
                    self.stop("reads sys.path, which has a folder of the test's")

            search_path = type("list", (list,), {"__radd__": check})
            for name in READING_METHODS + COPYING_METHODS:
                guard_method(search_path, name, check)
            sys.path = search_path(sys.path)

    def _opaque(self, reason: str, known: dict[Any, Any]) -> Any:
        """An object of which any use ends the trial, except of the `known` items or attributes."""

        def stop(*_: object) -> NoReturn:
            self.stop(reason)

        def checked(key: Any) -> Any:
            return key if type(key) in (int, str) and key in known else stop()

        others = ("__setattr__", "__len__", "__delitem__", "__contains__")
        methods: dict[str, Any] = dict.fromkeys(READING_METHODS + COPYING_METHODS + others, stop)
        methods["__getitem__"] = methods["__getattribute__"] = lambda _, key: known[checked(key)]
        methods["__setitem__"] = lambda _, index, value: known.update({checked(index): value})
        return type("Opaque", (), methods)()

    def _guard_environment(self) -> None:
        def check(_: object, key: Any, *value: object) -> None:
            name = fsdecode(key)
            if name in self._settings.volatile_variables:
                self.stop(f"uses ${name}, which differs between tests")
            self._inputs.add(("variable", name))

        environ = type(os.environ)
        for name in ("__getitem__", "__setitem__", "__delitem__"):
            guard_method(environ, name, check)
        for name in ("__iter__", "__len__", "__repr__"):
            guard_method(environ, name, lambda _: self.stop("reads the whole environment"))

    def _guard_module(self, module_name: str) -> None:
        if module_name not in sys.modules:
            return
        if module_name in GUARDED_MODULES:
            members = vars(sys.modules[module_name])
            names = [name for name, value in members.items() if type(value) is type(len)]
        elif module_name in GUARDED_MEMBERS:
            class_name, wanted = GUARDED_MEMBERS[module_name]
            members = vars(sys.modules[module_name])
            if class_name:
                # A native class refuses new attributes, so this goes to its dictionary.
                (members,) = gc.get_referents(vars(members[class_name]))
            names = [name for name in wanted if name in members]
        else:
            return
        for name in set(names) - HARMLESS:
            members[name] = self._guarded(module_name, name, members[name])
        sys._clear_type_cache()

    def _guarded(self, module_name: str, name: str, function: Any) -> Any:
        def check(*arguments: Any, **options: Any) -> None:
            if name == "scandir" and not caller_is_import_system():
                # Its entries tell each file's size and type, which no listing keeps track of.
                self.stop("calls os.scandir")
            elif name in PATH_READERS:
                path = arguments[0] if arguments else options.get("path", ".")
                self._read(path, is_listing=name in ("listdir", "scandir"))
                if name in ("readlink", "lstat"):
                    self._inputs.add(("link", fsdecode(path)))
            elif not self._is_allowed(name):
                self.stop(f"calls {module_name}.{name}")

        guard = Guard(function, check)
        # Programs look for functions in these sets, and must find the guards there too.
        for supported in (os.supports_dir_fd, os.supports_fd, os.supports_follow_symlinks):
            if function in supported:
                supported.add(guard)
        if hasattr(function, "__get__"):
            return lambda *arguments, **options: guard(*arguments, **options)
        return guard

    def _is_allowed(self, name: str) -> bool:
        if name in SIGNAL_SETTERS and not self._settings.ignores_signals:
            self._inputs.add(("signals", ""))
            return True
        if name in ("putenv", "unsetenv"):
            # The guards of `os.environ` have seen its own calls.
            return sys._getframe(3).f_globals is vars(os)
        module, file = importing()
        if name == "getcwd":
            return module in FOLDER_VARIABLES
        return name in STANDARD_ONLY and is_standard(file)

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open":
            if arguments[2] & (os.O_WRONLY | os.O_RDWR):
                self.stop(f"writes {arguments[0]}")
            self._read(arguments[0], is_listing=False)
        elif event in GUARDED_EVENTS:
            self.stop(f"calls {event}")

    def _read(self, target: Any, is_listing: bool) -> None:
        path = f"descriptor {target}" if isinstance(target, int) else fsdecode(target)
        # Code that has no file has a name such as `<string>`, which `linecache` looks for.
        if is_standard(path) or path.startswith("<") or "/__pycache__/" in path:
            return
        is_search = caller_is_import_system()
        if is_search and path in self._settings.placeholders:
            return
        if not path.startswith("/") or f"{path}/".startswith(self._volatile):
            self.stop(f"reads {path}")
        kind = "file" if not is_listing else "search" if is_search else "listing"
        self._inputs.add((kind, path))
