"""A merge tool that adds a conflict to a JSON list and leaves it unresolved.

    collect_conflict.py DOCUMENT $base $local $other $output

With `premerge = keep`, $output holds the text with conflict markers.
"""

import json
import os
import sys
from pathlib import Path

VERSIONS = ("base", "local", "other", "marked")


def main() -> None:
    document, *files = map(Path, sys.argv[1:])
    conflict = {"path": os.environ["HG_FILE"]}
    for version, file in zip(VERSIONS, files):
        conflict[version] = file.read_bytes().decode(errors="surrogateescape")
    earlier = json.loads(document.read_text()) if document.exists() else []
    document.write_text(json.dumps([*earlier, conflict], indent=2) + "\n")
    sys.exit(1)  # Success would mark the file as resolved.


if __name__ == "__main__":
    main()
