"""What a call must have in common with the server to be forked from it."""

from __future__ import annotations

import os
import sys
from typing import Any

from .finders import Folders
from .wire import Request, Settings

# A shell script that stands in for the interpreter changes these in passing.
SHELL_VARIABLES = {b"_", b"OLDPWD", b"PWD", b"SHLVL"}


def search_path(variable: bytes | None) -> list[str]:
    """The folders that a value of `PYTHONPATH` names."""
    return os.fsdecode(variable).split(":") if variable else []


class Conditions:
    """Collects what preloading depended on, and checks calls against it."""

    def __init__(self, settings: Settings, folders: Folders) -> None:
        # Modules that were searched for, with or without success.
        self.modules = {*sys.modules, "sitecustomize", "usercustomize"}
        self.absent_files: set[str] = set()
        # Set, or unset, by the interpreter's start or by the first imports.
        self.changed_variables: dict[bytes, bytes | None] = {}
        self._settings = settings
        self._folders = folders
        self._equal: dict[bytes, bytes | None] = {}
        self._alike: dict[bytes, bool] = {}
        self._path = list(sys.path)
        self._prepended: list[str] = []
        self._appended: list[str] = []
        site: Any = sys.modules.get("site")
        self._user_site: str | None = None
        if site and site.ENABLE_USER_SITE and not os.environ.get("PYTHONUSERBASE"):
            if site.USER_SITE in sys.path:
                self.require_variable(b"HOME", os.environb.get(b"HOME"))
            else:
                self._user_site = "~" + "".join(site.USER_SITE.rpartition("/.local/")[1:])

    def require_variable(self, name: bytes, value: bytes | None, exact: bool = True) -> None:
        """Require the value that the server was started with, or just any value."""
        if exact:
            self._equal[name] = self._settings.environment.get(name)
        else:
            self._alike[name] = bool(value)

    def note_environment(self) -> None:
        """Record how the environment differs from the one the server was given."""
        given = self._settings.environment
        for name in (given.keys() | os.environb.keys()) - SHELL_VARIABLES:
            if given.get(name) != os.environb.get(name):
                self.changed_variables[name] = os.environb.get(name)
                self.require_variable(name, None)

    def note_search_path(self) -> bool:
        """Record what imports added to `sys.path`; false if they did more."""
        for start in range(len(sys.path)):
            end = start + len(self._path)
            if sys.path[start:end] == self._path:
                self._prepended, self._appended = sys.path[:start], sys.path[end:]
                return True
        return False

    def differing_variable(self, request: Request) -> bytes | None:
        """A variable that calls for another server."""
        for name, value in self._equal.items():
            if request.variable(name) != value:
                return name
        for name, is_set in self._alike.items():
            if bool(request.variable(name)) != is_set:
                return name
        return None

    def prepare(self, request: Request) -> None:
        """Do in the server what each fork of such calls would otherwise repeat."""
        folders = search_path(request.variable(b"PYTHONPATH"))
        if self._settings.is_interpreter and request.arguments:
            folders.append(os.path.dirname(os.fsdecode(request.arguments[0])))
        for folder in folders:
            if folder.startswith("/") and folder not in self._path:
                self._folders.keep(os.path.normpath(folder))

    def enter(self, first: list[str]) -> str | None:
        """In a fork: set `sys.path`, which starts with `first`, or say why not."""
        given = [os.path.abspath(f) for f in search_path(os.environb.get(b"PYTHONPATH"))]
        rest = self._path if self._settings.is_interpreter else self._path[len(first) :]
        path = [*first, *dict.fromkeys(given + rest)]
        sys.path[:] = self._prepended + path + self._appended
        added = [folder for folder in given if folder not in self._path]
        shadowed = self._folders.shadowed(added, self.modules)
        if shadowed:
            return f"PYTHONPATH supplies {shadowed}"
        if self._user_site:
            if os.path.isdir(os.path.expanduser(self._user_site)):
                return "HOME has packages of its own"
            site: Any = sys.modules["site"]
            site.USER_BASE = os.path.expanduser("~/.local")
            site.USER_SITE = os.path.expanduser(self._user_site)
        for name in self.absent_files:
            if os.path.lexists(name):
                return f"its imports would read {name}"
        return None
