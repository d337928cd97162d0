"""Warm start beside the original runner: one row for each suite."""

from __future__ import annotations

import tempfile
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from statistics import fmean

from measure import header, row
from suites import Run, Runner, Suite

# How many times faster than the original runner warm start should be.
AIM = 6
# A warm run shorter than this is too easily hit by a noisy moment, so a second one follows the
# other runners, and the mean counts.
SHORT_RUN_SECONDS = 60


def run_all(suite: Suite, others: list[Runner]) -> dict[Runner, list[Run]]:
    def run(runner: Runner) -> Run:
        with tempfile.TemporaryDirectory() as scratch:
            return suite.run(runner, Path(scratch))

    runs = {Runner.WARM: [run(Runner.WARM)]}
    for runner in (Runner.ORIGINAL, *others):
        if runner in suite.runners:
            runs[runner] = [run(runner)]
    if runs[Runner.WARM][0].seconds < SHORT_RUN_SECONDS:
        runs[Runner.WARM].append(run(Runner.WARM))
    return runs


def differing_cases(original: Run, runs: list[Run]) -> list[str]:
    pairs = (pair for run in runs for pair in original.verdicts.items() ^ run.verdicts.items())
    return sorted({case for case, _ in pairs})


def print_rows(suite: Suite, runs: dict[Runner, list[Run]]) -> bool:
    """Prints a row for each runner but the original, and says whether the verdicts are right."""
    (original,) = runs[Runner.ORIGINAL]
    counts = Counter(original.verdicts.values())
    # Tests that fail or skip at once would be fast under any runner.
    right = counts["passed"] > len(original.verdicts) / 2
    for runner, its_runs in runs.items():
        if runner is Runner.ORIGINAL:
            continue
        ratio = original.seconds / fmean(run.seconds for run in its_runs)
        missed = runner is Runner.WARM and ratio < AIM
        differing = differing_cases(original, its_runs)
        row(
            suite.title,
            f"{counts['passed']}, {counts['skipped']}, {counts['failed']}",
            f"{suite.runners[Runner.ORIGINAL]}: {original.seconds:.1f}",
            f"{suite.runners[runner]}: " + ", ".join(f"{run.seconds:.1f}" for run in its_runs),
            f"{ratio:.1f}" + (f" (the aim is {AIM})" if missed else ""),
            " ".join(differing) or "none",
            " ".join(sorted({name for run in its_runs for name in run.cold_reruns})) or "none",
        )
        # chg is another program than hg, and some tests notice.
        right &= runner is Runner.CHG or not differing
    return right


def main(suites: Iterable[Suite], others: list[Runner]) -> bool:
    header(
        "suite",
        "passed, skipped, failed",
        "seconds, original",
        "seconds",
        "times faster",
        "other verdicts",
        "cold reruns",
    )
    right = [print_rows(suite, run_all(suite, others)) for suite in suites]
    if not all(right):
        print("\nVerdicts differ, or half of a suite did not pass under its original runner.")
    return all(right)
