"""Running a test runner, ours or another, and reading its verdicts."""

from __future__ import annotations

import re
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

PASSED, FAILED, SKIPPED = "passed", "failed", "skipped"


class CheckError(Exception):
    """The check could not be made."""


@dataclass(frozen=True)
class Result:
    """The verdict on each case, and the reason where the runner gives one."""

    verdicts: dict[str, str]
    reasons: dict[str, str]

    def files(self, verdict: str) -> set[str]:
        """The files in which at least one case has this verdict."""
        return {case.split("#")[0] for case, given in self.verdicts.items() if given == verdict}


def read_summary(output: str, cases: Sequence[str]) -> Result:
    """Reads the summary of run-tests.py or harness. A case that it does not name has passed."""
    totals = re.search(r"^# Ran (\d+) tests, (\d+) skipped, (\d+) failed", output, re.MULTILINE)
    if not totals:
        raise CheckError(f"the runner gave no summary:\n{output[-2000:]}")
    if re.search(r"^Errored \S+: ", output, re.MULTILINE):
        raise CheckError(f"the runner could not run some tests:\n{output[-2000:]}")
    verdicts, reasons = dict.fromkeys(cases, PASSED), {}
    for word, case, reason in re.findall(r"^(Failed|Skipped) (\S+): (.*)", output, re.MULTILINE):
        verdicts[case], reasons[case] = word.lower(), reason
    given = list(verdicts.values())
    counted = (len(given) - given.count(SKIPPED), given.count(SKIPPED), given.count(FAILED))
    if len(verdicts) != len(cases) or counted != tuple(map(int, totals.groups())):
        raise CheckError(f"`{totals[0]}` does not fit the {len(cases)} cases and their {counted}")
    return Result(verdicts, reasons)


def read_cram_lines(output: str, cases: Sequence[str]) -> Result:
    """Reads what cram, prysk and `harness cram` print with -v."""
    verdicts = dict(re.findall(r"^(\S+\.t): (passed|failed|skipped)$", output, re.MULTILINE))
    if set(verdicts) != set(cases):
        raise CheckError(f"{len(verdicts)} verdicts for {len(cases)} tests:\n{output[-2000:]}")
    refusals = re.findall(r"^(\S+\.t):\d+: (not updated: .*)", output, re.MULTILINE)
    return Result(verdicts, dict(refusals))


@dataclass(frozen=True)
class Runner:
    """A runner's command line, and the function that reads verdicts from its output."""

    command: Sequence[str | Path]
    read: Callable[[str, Sequence[str]], Result] = read_summary

    def run(self, folder: Path, cases: Sequence[str], *flags: str) -> Result:
        """Runs the files of `cases`, which must list every case that those files have."""
        if not cases:
            return Result({}, {})
        files = sorted({case.split("#")[0] for case in cases})
        done = subprocess.run(
            [*self.command, *flags, *files],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            check=False,
        )
        result = self.read(done.stdout.decode("latin-1"), cases)
        if done.returncode != (1 if result.files(FAILED) else 0):
            raise CheckError(
                f"{self.command[0]} exited with {done.returncode} despite its verdicts"
            )
        return result


def differences(ours: Result, theirs: Result) -> list[str]:
    return [
        f"{case}: {verdict} here, {theirs.verdicts[case]} there"
        for case, verdict in ours.verdicts.items()
        if verdict != theirs.verdicts[case]
    ]


def absolute_path(text: str) -> Path:
    """Does not resolve links: a virtual environment's Python works only under its own path."""
    return Path(text).absolute()


def run_check(check: Callable[[], list[str]]) -> None:
    """Prints the findings. Exits with 1 if there are any, or 2 if the check could not be made."""
    try:
        findings = check()
    except (CheckError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    print(*findings, f"{len(findings)} findings", sep="\n")
    sys.exit(1 if findings else 0)
