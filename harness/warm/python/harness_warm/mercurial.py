"""The one exception to the rule that a server holds only what every call imports.

Mercurial loads each of its modules when it is first used, so they are written to load in any
order, or not at all. Its script imports almost nothing before it reads the arguments. The server
therefore loads those modules of the `mercurial` package that calls have used. Extensions are not
loaded, because importing one can change Mercurial.
"""

from __future__ import annotations

import os
import sys
from os import fsdecode, fsencode, fstat, listdir

from .trial import is_standard

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .messages import Call, Settings

DISPATCH = "mercurial.dispatch"
# Standard modules that Mercurial imports on demand, and that the server may load as well, because
# importing them changes nothing outside them. tests/warm/standard_modules.py checks that.
STANDARD_MODULES = frozenset(
    """
    base64 bisect bz2 calendar codecs datetime difflib fnmatch getopt gettext glob hashlib heapq
    inspect json locale pickle platform queue random selectors shlex shutil signal socket string
    struct subprocess tempfile textwrap traceback typing uuid weakref
    """.split()  # noqa: SIM905
)
# The test suite gives this variable another value in each test. Only one module keeps it.
UUID_VARIABLE, UUID_MODULE = "HGTEST_UUIDFILE", "mercurial.utils.docket"


class Refused(Exception):
    """Loading a module has spoilt the server. The runner starts another, which leaves it out."""

    def __init__(self, module: str) -> None:
        self.module = module


class Mercurial:
    """Loads Mercurial's modules in the server, and corrects what they noted about it."""

    def __init__(self, settings: Settings, inputs: set[tuple[str, str]]) -> None:
        self._settings = settings
        self._inputs = inputs

    @staticmethod
    def is_reached(imported: str, script: bytes, settings: Settings) -> bool:
        """Whether the program is `hg`, and is about to run its command."""
        is_hg = b"hgdemandimport" in script and b"dispatch.run()" in script
        return is_hg and imported == DISPATCH and DISPATCH not in settings.refused_modules

    def load_dispatch(self) -> None:
        """Load what every command needs."""
        self._load(DISPATCH)

    def load(self, name: str, path: str) -> bool:
        """Load a module that calls took from `path`. False if each call has to run it."""
        if is_standard(path):
            # Only if Mercurial has imported it, so that an extension cannot forget to.
            is_shared = name in sys.modules and name.partition(".")[0] in STANDARD_MODULES
        else:
            package = sys.modules["mercurial"].__path__[0]
            is_shared = name.startswith("mercurial.") and path.startswith(f"{package}/")
        if is_shared and name not in self._settings.refused_modules:
            self._load(name)
            return True
        return False

    def _load(self, name: str) -> None:
        environ: Any = type(os.environ)
        get_variable, variables = environ.__getitem__, set()

        def note_variable(mapping: object, key: str | bytes) -> object:
            variables.add(fsdecode(key))
            return get_variable(mapping, key)

        open_files = listdir("/proc/self/fd")
        environ.__getitem__ = note_variable
        try:
            __import__(name)
            # Reading any attribute makes a lazy module load.
            vars(sys.modules[name])
        except BaseException as error:
            raise Refused(name) from error
        finally:
            environ.__getitem__ = get_variable
        variables.discard(UUID_VARIABLE)
        is_volatile = not variables.isdisjoint(self._settings.volatile_variables)
        if is_volatile or fstat(2).st_size or listdir("/proc/self/fd") != open_files:
            raise Refused(name)
        self._inputs.update(("variable", variable) for variable in variables)

    def adopt(self, call: Call) -> None:
        """In a call: pass on its arguments, and the variable that differs in each test."""
        sys.modules["mercurial.pycompat"].sysargv[:] = map(fsencode, sys.argv)
        if call.client:
            # Make `hg serve -d`, and hooks that run `$HG`, start warm too.
            procutil: Any = sys.modules["mercurial.utils.procutil"]
            procutil._gethgcmd = lambda: [fsdecode(call.client)]
            if not call.environment.get(b"HG"):
                procutil._hgexecutable = call.client
        docket: Any = sys.modules.get(UUID_MODULE)
        # A module that has not loaded yet has a class of its own.
        if docket is not None and type(docket).__name__ == "module":
            value = call.environment.get(UUID_VARIABLE.encode())
            if bool(value) == bool(docket.stable_docket_file):
                docket.stable_docket_file = value
            else:
                # Whether it is set decides which functions the module defines.
                docket.__spec__.loader.exec_module(docket)
