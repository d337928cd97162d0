"""Has coverage.py write its data file and its reports."""

from __future__ import annotations

import json
from typing import Any

coverage: Any = __import__("coverage")


def answer(request: dict[str, Any]) -> None:
    data = coverage.CoverageData(request["data_file"])
    data.add_lines({})
    wanted = set(request["files"])
    for test, path in request["tests"]:
        with open(path, encoding="utf-8") as file:
            lines = json.load(file)
        data.set_context(test)
        data.add_lines({name: lines[name] for name in lines.keys() & wanted})
    data.touch_files(request["files"])
    data.write()

    results = coverage.Coverage(data_file=request["data_file"], config_file=False)
    results.load()
    if request["annotated"]:
        results.annotate(directory=request["annotated"], ignore_errors=True)
    if request["html"]:
        results.html_report(directory=request["html"], ignore_errors=True)
