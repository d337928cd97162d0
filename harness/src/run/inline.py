"""Run the `>>> ` statements on standard input as the interactive prompt would.

Between the statements stand the runner's markers. They go to the pipe named by the argument, or
to standard output if that is `-`.
An exception is shown by its repr, and the next statement still runs.
"""

from __future__ import annotations

import os
import sys


def read_items() -> list[tuple[bool, str]]:
    """Each statement (True) and marker (False), in order."""
    items: list[tuple[bool, str]] = []
    for line in sys.stdin.readlines():
        prompt, text = line[:4], line[4:]
        if prompt == ">>> ":
            items.append((True, text))
        elif prompt == "... " and items and items[-1][0]:
            items[-1] = (True, items[-1][1] + text)
        elif line.startswith("HARNESS\\"):
            items.append((False, line.replace("\\", "")))
    return items


def flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        if not getattr(stream, "closed", True):
            stream.flush()


def main() -> None:
    pipe = sys.argv.pop()
    names: dict[str, object] = {}
    for is_statement, text in read_items():
        if not is_statement:
            descriptor = os.dup(1) if pipe == "-" else os.open(pipe, os.O_WRONLY)
            os.write(descriptor, text.encode())
            os.close(descriptor)
            continue
        try:
            exec(compile(text, "<heredoc>", "single", dont_inherit=True), names)
        except Exception as error:
            flush()
            print(repr(error))
        flush()


main()
