"""Ends a fork quickly, without losing anything that a full shutdown would do.

Most of a shutdown is spent freeing objects, which nobody can see. What can be seen is
threads, exit handlers, buffers and finalisers. The first three are dealt with here;
if a finaliser is pending, the interpreter shuts down in full after all.
"""

from __future__ import annotations

import atexit
import contextlib
import gc
import io
import os
import signal
import sys
from collections.abc import Callable
from types import GeneratorType
from typing import Any, NoReturn

from . import native

FILES = (io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom, io.BufferedRWPair)
NOTHING_TO_SAVE = {io.BufferedReader, io.BytesIO, io.FileIO, io.StringIO}
# These save their data when freed, yet have no finaliser to show for it.
DATABASE_MODULES = ("_dbm", "_gdbm")


def flush_quietly(*streams: Any) -> bool:
    """Flush what is open; false if something could not be written."""
    written = True
    for stream in streams:
        try:
            if stream is not None and not getattr(stream, "closed", False):
                stream.flush()
        except Exception:  # noqa: BLE001
            written = False
    return written


def is_pending(item: Any) -> bool:
    """Whether the finaliser of `item` may still have work to do."""
    if isinstance(item, GeneratorType):
        return item.gi_frame is not None
    if type(item).__del__ is io.IOBase.__del__:
        with contextlib.suppress(Exception):
            return not item.closed
    return True


def unflushed_files() -> list[Any] | None:
    """The files this call left open, or None if it left more than that."""
    # The server's objects are frozen, so these are the call's own.
    objects = gc.get_objects()
    kinds = set(map(type, objects)) - NOTHING_TO_SAVE
    # Like the DATABASE_MODULES, but imported by many programs that open no database.
    if "_sqlite3" in sys.modules and any(vars(k).get("__module__") == "sqlite3" for k in kinds):
        return None
    kinds = {kind for kind in kinds if hasattr(kind, "__del__")}
    found = [item for item in objects if type(item) in kinds]
    if any(type(item) not in FILES and is_pending(item) for item in found):
        return None
    return [item for kind in FILES for item in found if type(item) is kind]


def leave(status: int, interrupted: bool, report: Callable[[], None]) -> NoReturn:
    """Exit with `status`, or by SIGINT."""
    threading: Any = sys.modules.get("threading")
    if threading:
        threading._shutdown()
    # Before Python 3.10, each import of `atexit` has its own list.
    sys.modules.get("atexit", atexit)._run_exitfuncs()
    with contextlib.suppress(Exception):
        report()
    files = unflushed_files()
    if files is None:
        gc.collect()
        files = unflushed_files()
    streams = (sys.stdout, sys.stderr, sys.__stdout__, sys.__stderr__)
    quick = (
        files is not None
        and not any(name in sys.modules for name in DATABASE_MODULES)
        and flush_quietly(*streams, *files)
        and native.flush_c_streams()
    )
    if quick:
        if interrupted:
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            os.kill(os.getpid(), signal.SIGINT)
        os._exit(status)
    gc.unfreeze()
    if interrupted:
        # The traceback has been shown; the interpreter ends itself by the signal.
        sys.excepthook = lambda *_: None
        raise KeyboardInterrupt
    sys.exit(status)
