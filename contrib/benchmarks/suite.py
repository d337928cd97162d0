"""Part of Mercurial's own suite, under each runner in turn."""

from __future__ import annotations

import json
import os
import shutil
from pathlib import Path

from measure import header, measure, row
from peers import Peers

RUNNERS = ["run-tests.py", "chg", "cold", "warm"]
LABELS = {"chg": "run-tests.py with chg", "cold": "harness", "warm": "harness --warm"}
# How many times sooner than each of these `warm` must be.
TARGETS = {"run-tests.py": 6, "chg": 2.5}
MOST_COLD_RERUNS = 2


def offline() -> list[str]:
    """Some of these tests name outside hosts, so loopback is their only network."""
    user = [] if os.geteuid() == 0 else ["--map-root-user"]
    namespaces = ["--net", "--pid", "--fork", "--mount-proc", "--kill-child"]
    return ["unshare", *user, *namespaces, "sh", "-c", 'ip link set lo up && "$@"; exit', "sh"]


def main(harness: Path, peers: Peers, scratch: Path, test_list: Path, runners: list[str]) -> bool:
    tests = Path(shutil.copytree(peers.source, scratch / "mercurial", symlinks=True)) / "tests"
    ours = [str(harness), f"--with-hg={peers.bin / 'hg'}", "--report=ours.json"]
    commands = {
        "run-tests.py": peers.run_tests(tests),
        "chg": [*peers.run_tests(tests), f"--with-chg={peers.chg}"],
        "cold": ours,
        "warm": [*ours, "--warm"],
    }
    header("runner", "seconds", "passed", "skipped", "failed", "other verdicts than the first")
    seconds: dict[str, float] = {}
    first: dict[str, str] = {}
    all_met = True
    for name in runners:
        flags = ["-j2", "--json", "--timeout=1500", f"--test-list={test_list}"]
        # An empty cache: warm start has learnt nothing from earlier runs.
        cache = {"XDG_CACHE_HOME": str(scratch / f"cache-{name}")}
        done = measure([*offline(), *commands[name], *flags], tests, cache)
        if "# Ran " not in done.output:
            raise SystemExit(f"{name} did not finish:\n{done.output[-2000:]}")
        report = json.loads((tests / "report.json").read_text().partition("=")[2])
        verdicts = {case: entry["result"] for case, entry in report.items()}
        first = first or verdicts
        others = sorted(
            case for case in {*first, *verdicts} if first.get(case) != verdicts.get(case)
        )
        counts = (list(verdicts.values()).count(word) for word in ("success", "skip", "failure"))
        seconds[name] = done.seconds
        row(LABELS.get(name, name), f"{done.seconds:.0f}", *counts, " ".join(others) or "none")
        all_met &= name == "chg" or not others

    if runners[-1] == "warm":
        results = json.loads((tests / "ours.json").read_text())["platforms"][0]["tests"]
        reruns = [test["name"] for test in results if test["reran_cold"]]
        print(f"\nCold reruns: {len(reruns)}", *reruns)
        all_met &= len(reruns) <= MOST_COLD_RERUNS
        for rival in TARGETS.keys() & seconds.keys():
            ratio = seconds[rival] / seconds["warm"]
            print(f"Warm is {ratio:.1f} times sooner than {rival}; the target is {TARGETS[rival]}.")
            all_met &= ratio >= TARGETS[rival]
    return all_met
