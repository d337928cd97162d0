"""Joins the data of all the processes of one test. `sitecustomize.py` describes their markers.

A test can start thousands. coverage.py takes ten times as long to read each file as this does with
its documented database schema.
"""

from __future__ import annotations

import os
import sqlite3
from typing import Any

QUERY = "select path, numbits from line_bits join file on file.id = file_id"
SCHEMA_VERSION = 7


def add_lines(data_file: str, lines: dict[str, int]) -> bool:
    """Each file's lines are the bits of a number. False if the data cannot be read."""
    if not os.path.isfile(data_file):
        return False
    database = sqlite3.connect(data_file)
    try:
        for path, bits in database.execute(QUERY):
            lines[path] = lines.get(path, 0) | int.from_bytes(bits, "little")
        versions = database.execute("select version from coverage_schema").fetchall()
        has_arcs = database.execute("select 1 from arc limit 1").fetchall()
        return versions == [(SCHEMA_VERSION,)] and not has_arcs
    except sqlite3.Error:
        return False
    finally:
        database.close()


def answer(request: dict[str, Any]) -> object:
    named: set[str] = set()
    unmeasured: set[str] = set()
    for entry in os.scandir(request["folder"]):
        if entry.name.endswith((".process", ".unmeasured")):
            with open(entry, "rb") as file:
                text = os.fsdecode(file.read())
            (named if entry.name.endswith(".process") else unmeasured).update(text.split("\0"))
        elif not entry.name.endswith((".profraw", "-journal")):
            named.add(entry.path)
    lines: dict[str, int] = {}
    results = [add_lines(path, lines) for path in named]
    for path in named:
        # The data of a warm call is in its server's folder.
        is_own = path.startswith(request["own_folder"]) and not path.endswith(".shared")
        if is_own and os.path.isfile(path):
            os.remove(path)
    return {
        "lines": {
            path: [line for line, bit in enumerate(reversed(f"{bits:b}")) if bit == "1"]
            for path, bits in lines.items()
            if bits
        },
        "is_complete": all(results),
        "unmeasured": sorted(unmeasured),
    }
