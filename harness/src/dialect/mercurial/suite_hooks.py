"""Answer the runner's questions with a suite's own Python.

Requests come on standard input, and replies go to standard output after a first NUL. Each is a line
with the length of each field, then the fields.
The first field of a request names the question; that of a reply is an error, or empty.
"""

from __future__ import annotations

import functools
import os
import re
import runpy
import subprocess
import sys
import traceback
import types
from typing import Any, Callable, Dict, Iterable, Tuple

Check = Callable[[], object]
Checks = Dict[str, Tuple[Check, str]]

# Stands for the marker lines between the outputs of two commands.
SEPARATOR = b"NEXTCOMMAND" + bytes(65 + byte % 26 for byte in os.urandom(12)) + b"\n"


@functools.lru_cache(maxsize=None)
def load_substitutions(path: bytes) -> list[tuple[re.Pattern[bytes], Any]]:
    pairs = runpy.run_path(os.fsdecode(path)).get("substitutions", ())
    return [(re.compile(pattern), replacement) for pattern, replacement in pairs]


def substitute(path: bytes, *outputs: bytes) -> list[bytes]:
    def rewrite(text: bytes) -> bytes:
        for pattern, replacement in load_substitutions(path):
            text = pattern.sub(replacement, text)
        return text

    # Patterns are written for a whole test's output, and one pass is quicker too.
    pieces = rewrite(SEPARATOR.join((b"", *outputs, b""))).split(SEPARATOR)
    if len(pieces) == len(outputs) + 2:
        return pieces[1:-1]
    return [rewrite(output) for output in outputs]


def stand_in_for_hghave() -> dict[str, Any]:
    """What an add-on uses of `hghave.py`, for a suite that does not bring that file."""
    checks: Checks = {}

    def check(name: str, description: str) -> Callable[[Check], Check]:
        def register(function: Check) -> Check:
            checks[name] = (function, description)
            return function

        return register

    def checkvers(name: str, description: str, versions: Iterable[object]) -> Any:
        def register(function: Callable[[object], object]) -> object:
            for version in versions:
                suffix = str(version).replace(".", "")
                bound = functools.partial(function, version)
                checks[name + suffix] = (bound, description % version)
            return function

        return register

    def matchoutput(command: str, pattern: bytes, ignorestatus: bool = False) -> object:
        done = subprocess.run(
            command, shell=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False
        )
        return (ignorestatus or done.returncode == 0) and re.search(pattern, done.stdout)

    return {"checks": checks, "check": check, "checkvers": checkvers, "matchoutput": matchoutput}


def load_module(folder: str, name: str) -> types.ModuleType:
    """Import a file afresh, as each folder has its own. A missing one is an empty module."""
    module = sys.modules[name] = types.ModuleType(name)
    path = os.path.join(folder, name + ".py")
    if os.path.exists(path):
        module.__file__ = path
        with open(path, "rb") as file:
            exec(compile(file.read(), path, "exec", dont_inherit=True), vars(module))
    return module


@functools.lru_cache(maxsize=None)
def load_checks(test_dir: str, runtestdir: str) -> tuple[Checks, Checks]:
    """All of a folder's checks, and those that its add-on defines."""
    sys.path[:0] = [test_dir, runtestdir]
    module = load_module(runtestdir, "hghave")
    if not hasattr(module, "checks"):
        vars(module).update(stand_in_for_hghave())
    checks: Checks = module.checks
    before = dict(checks)
    load_module(test_dir, "hghaveaddon")
    return checks, {name: entry for name, entry in checks.items() if before.get(name) is not entry}


def feature(test_dir: bytes, runtestdir: bytes, name: bytes, scope: bytes) -> list[bytes]:
    os.environ.update(TESTDIR=os.fsdecode(test_dir), RUNTESTDIR=os.fsdecode(runtestdir))
    os.chdir(os.environ.get("HGTMP", "."))
    everything, added = load_checks(os.fsdecode(test_dir), os.fsdecode(runtestdir))
    entry = (everything if scope == b"all" else added).get(name.decode())
    if entry is None:
        return []
    check, description = entry
    evidence = "the check in " + ("hghaveaddon.py" if name.decode() in added else "hghave.py")
    try:
        status = "present" if check() else "missing"
    except Exception as error:
        status, evidence = "broken", f"{evidence} raised {error!r}"
    return [os.fsencode(text) for text in (status, description, evidence)]


def describe(error: BaseException) -> bytes:
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if re.search(r"(hghave\w*|pattern)\.py$", frame.filename)]
    line = f"line {own[-1].lineno}: " if own else ""
    return os.fsencode(f"{line}{type(error).__name__}: {error}")


def main() -> None:
    if sys.platform != "win32":
        os.setsid()
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # The hooks must neither read a request nor print into a reply.
    for stream in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    replies.write(b"\0")
    questions: dict[bytes, Callable[..., list[bytes]]] = {
        b"substitute": substitute,
        b"feature": feature,
    }
    for lengths in iter(requests.readline, b""):
        question, *arguments = (requests.read(int(length)) for length in lengths.split())
        try:
            reply = [b"", *questions[question](*arguments)]
        except BaseException as error:
            reply = [describe(error)]
        replies.write(b" ".join(b"%d" % len(field) for field in reply) + b"\n" + b"".join(reply))
        replies.flush()


main()
