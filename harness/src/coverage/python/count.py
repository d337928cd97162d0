"""Has coverage.py say which lines of some files could have run, and which of those did."""

from __future__ import annotations

from typing import Any

coverage: Any = __import__("coverage")


def answer(request: dict[str, Any]) -> object:
    results = coverage.Coverage(data_file=request["data_file"], config_file=False)
    results.load()
    counts = {}
    for path in request["files"]:
        try:
            _, statements, _, missing, _ = results.analysis2(path)
        except coverage.CoverageException:
            continue
        counts[path] = {**dict.fromkeys(statements, 1), **dict.fromkeys(missing, 0)}
    return counts
