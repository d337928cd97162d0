"""Part of Mercurial's own suite, under each runner in turn."""

from __future__ import annotations

import json
import os
import shutil
import tempfile
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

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


class Run(NamedTuple):
    seconds: float
    verdicts: dict[str, str]
    cold_reruns: list[str]


def run(command: list[str], tests: Path, test_list: Path) -> Run:
    flags = ["-j2", "--json", "--timeout=1500", f"--test-list={test_list}"]
    ours = tests / "ours.json"
    ours.unlink(missing_ok=True)
    # An empty cache: warm start has learnt nothing from earlier runs.
    with tempfile.TemporaryDirectory() as cache:
        done = measure([*offline(), *command, *flags], tests, {"XDG_CACHE_HOME": cache})
    if "# Ran " not in done.output:
        raise SystemExit(f"{command[0]} did not finish:\n{done.output[-2000:]}")
    report = json.loads((tests / "report.json").read_text().partition("=")[2])
    results = json.loads(ours.read_text())["platforms"][0]["tests"] if ours.exists() else []
    return Run(
        done.seconds,
        {case: entry["result"] for case, entry in report.items()},
        [test["name"] for test in results if test["reran_cold"]],
    )


def turns(runners: list[str]) -> list[str]:
    """A warm run is too short to even out a noisy machine, so one goes on each side of a rival."""
    if "warm" not in runners:
        return runners
    return ["warm", *(turn for name in runners if name != "warm" for turn in (name, "warm"))]


def differences(first: Run, runs: list[Run]) -> list[str]:
    """The cases for which any of `runs` has another verdict than `first`."""
    pairs = (pair for other in runs for pair in first.verdicts.items() ^ other.verdicts.items())
    return sorted({case for case, _ in pairs})


def main(harness: Path, peers: Peers, scratch: Path, test_list: Path, runners: list[str]) -> bool:
    tests = Path(shutil.copytree(peers.source, scratch / "mercurial", symlinks=True)) / "tests"
    ours = [str(harness), f"--with-hg={peers.bin / 'hg'}", "--report=ours.json"]
    commands = {
        "run-tests.py": peers.run_tests(tests),
        "chg": [*peers.run_tests(tests), f"--with-chg={peers.chg}"],
        "cold": ours,
        "warm": [*ours, "--warm"],
    }
    runs: dict[str, list[Run]] = {name: [] for name in runners}
    for name in turns(runners):
        runs[name].append(run(commands[name], tests, test_list))

    header("runner", "seconds", "passed", "skipped", "failed", "other verdicts than the first")
    all_met = True
    for name, its_runs in runs.items():
        others = differences(runs[runners[0]][0], its_runs)
        verdicts = list(its_runs[0].verdicts.values())
        counts = (verdicts.count(word) for word in ("success", "skip", "failure"))
        times = ", ".join(f"{each.seconds:.0f}" for each in its_runs)
        row(LABELS.get(name, name), times, *counts, " ".join(others) or "none")
        all_met &= name == "chg" or not others

    if "warm" in runs:
        reruns = max((each.cold_reruns for each in runs["warm"]), key=len)
        print(f"\nMost cold reruns in one run: {len(reruns)}", *reruns)
        all_met &= len(reruns) <= MOST_COLD_RERUNS
        seconds = {name: fmean(each.seconds for each in runs[name]) for name in runs}
        for rival in filter(runs.__contains__, TARGETS):
            ratio = seconds[rival] / seconds["warm"]
            print(f"Warm is {ratio:.2f} times sooner than {rival}; the target is {TARGETS[rival]}.")
            all_met &= ratio >= TARGETS[rival]
    return all_met
