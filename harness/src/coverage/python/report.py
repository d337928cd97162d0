"""Has coverage.py write its data file and its reports, and says which lines could have run."""

from __future__ import annotations

import json
import warnings
from typing import Any

coverage: Any = __import__("coverage")


def answer(request: dict[str, Any]) -> object:
    warnings.simplefilter("ignore")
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
    hits = {}
    for path in request["files"]:
        try:
            _, statements, _, missing, _ = results.analysis2(path)
        except coverage.CoverageException:
            continue
        hits[path] = {**dict.fromkeys(statements, 1), **dict.fromkeys(missing, 0)}
    if request["annotated"]:
        results.annotate(directory=request["annotated"], ignore_errors=True)
    if request["html"]:
        results.html_report(directory=request["html"], ignore_errors=True)
    return hits
