"""Check that a plan over several profiles foretold a merged report, and that its page shows both."""

from __future__ import annotations

import json
import sys
from pathlib import Path


def main() -> None:
    plan_text, report_text, page = (Path(name).read_text() for name in sys.argv[1:])
    planned = {
        (platform, test["name"]): {"run": "passed", "skip": "skipped"}[forecast["status"]]
        for test in json.loads(plan_text)["tests"]
        for platform, forecast in test["platforms"].items()
    }
    found = {
        (platform["name"], test["name"]): test["verdict"]
        for platform in json.loads(report_text)["platforms"]
        for test in platform["tests"]
    }
    for (platform, name), verdict in sorted(found.items()):
        print(f"{platform:6} {name:15} {verdict}")
    if planned != found:
        sys.exit(f"the plan was {planned}")
    if set(found.values()) != {"passed", "skipped"}:
        sys.exit("the platforms did not differ")
    header = page.partition("<thead")[2].partition("</thead>")[0]
    if not all(platform in header for platform, _ in found):
        sys.exit("the page does not have a column for each platform")


main()
