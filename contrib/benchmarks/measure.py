"""Timing one command, and printing a table."""

from __future__ import annotations

import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Mapping, NamedTuple, Sequence


class Measured(NamedTuple):
    seconds: float
    status: int
    output: str


def environment(extra: Mapping[str, str]) -> dict[str, str]:
    # These two would slow every Python that is measured, or change what it prints.
    unwanted = ("PYTHONUNBUFFERED", "PYTHONDONTWRITEBYTECODE")
    return {**{name: os.environ[name] for name in os.environ if name not in unwanted}, **extra}


def measure(command: Sequence[str], folder: Path, extra: Mapping[str, str] = {}) -> Measured:
    with tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        status = subprocess.call(
            command,
            cwd=folder,
            env=environment(extra),
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
        seconds = time.perf_counter() - start
        log.seek(0)
        return Measured(seconds, status, log.read().decode(errors="replace"))


def expect_status(measured: Measured, status: int, what: str) -> Measured:
    if measured.status != status:
        raise SystemExit(f"{what} exited with {measured.status}:\n{measured.output[-2000:]}")
    return measured


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*names: str) -> None:
    print()
    row(*names)
    print("|" + "---|" * len(names))
