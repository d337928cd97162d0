"""A cram suite for a second Python tool, under cram and warm."""

from __future__ import annotations

import os
from pathlib import Path

from measure import expect_status, header, measure, row
from peers import TOOL, Peers

TARGET = 5
FILES = 8


def transcript(number: int) -> str:
    commands = [
        f"printf 'name,count\\nred,{number}\\nblue,2\\n' >colours.csv",
        "csvsql --version",
        "csvsql --dialect sqlite colours.csv",
        "csvsql --dialect postgresql --no-constraints colours.csv",
        "csvsql --query 'select sum(count) as total from colours' colours.csv",
        "csvsql --query 'select name from stdin order by name' <colours.csv",
        "csvsql --db sqlite:///colours.db --insert colours.csv",
        "csvsql --query 'select nothing from colours' colours.csv",
        "csvsql missing.csv",
    ]
    return "".join(f"  $ {command}\n" for command in commands)


def main(harness: Path, peers: Peers, scratch: Path) -> bool:
    folder = scratch / "tool"
    folder.mkdir()
    for number in range(FILES):
        (folder / f"test-{number}.t").write_text(transcript(number))
    environment = {
        "PATH": f"{peers.tool_bin}{os.pathsep}{os.environ['PATH']}",
        "XDG_CACHE_HOME": str(scratch / "cache-tool"),
    }
    # The expected output is recorded cold, and cram must accept it.
    ours = [str(harness), "cram", "."]
    expect_status(measure([*ours, "-iy"], folder, environment), 1, "recording")
    (folder / "harness.toml").write_text('warm = ["csvsql"]\n')

    header(TOOL, "seconds")
    seconds = []
    for name, command in [
        ("cram", [str(peers.bin / "cram"), str(folder)]),
        ("harness cram, warm", ours),
    ]:
        done = expect_status(measure(command, folder, environment), 0, name)
        if "failed warm" in done.output:
            raise SystemExit(f"the output differed:\n{done.output}")
        row(name, f"{done.seconds:.1f}")
        seconds.append(done.seconds)
    ratio = seconds[0] / seconds[1]
    print(f"\nWarm is {ratio:.1f} times sooner, one test at a time; the target is {TARGET}.")
    return ratio >= TARGET
