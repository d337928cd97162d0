"""The runner's own cost, on tests whose commands cost next to nothing."""

from __future__ import annotations

import os
import statistics
from pathlib import Path

from measure import expect_status, header, measure, row
from peers import Peers

# The runner to compare with, and the greatest share of its time that we may take.
TARGETS = {
    "many": ("sh", 1.5),
    "gated": ("sh", 1.5),
    "long": ("cram", 1 / 2),
    "output": ("cram", 1 / 10),
    "globs": ("cram", 1 / 30),
    "failing": ("cram", 1 / 50),
}
# By how much time and memory may grow when a workload is ten times as large.
MAX_GROWTH = 13
MAX_MEGABYTES = 50
# These runners are slow, so each gets no further round once it has used this many seconds.
PEERS = ("run-tests.py", "cram")
PEER_SECONDS = 5


def echoes(count: int) -> str:
    return "".join(f"  $ echo line {number}\n  line {number}\n" for number in range(count))


def transcripts(workload: str, scale: int) -> list[str]:
    lines = range(1, (100_000 if workload == "output" else 20_000) * scale + 1)
    if workload == "many":
        return [echoes(5)] * 500 * scale
    if workload == "gated":
        gated = f"#require symlink execbit\n{echoes(2)}#if no-icasefs\n{echoes(2)}#endif\n"
        return [gated + "  $ echo unix\n  unix (no-windows !)\n"] * 100 * scale
    if workload == "long":
        return [echoes(10_000 * scale)]
    if workload == "globs":
        command = f"  $ seq -f 'item %.0f took 12 ms' {len(lines)}\n"
        return [command + "".join(f"  item {number} took * ms (glob)\n" for number in lines)]
    wrong = range(1, len(lines), 10) if workload == "failing" else range(0)
    expected = (f"  wrong {n - 1}\n" if n in wrong else f"  {n}\n" for n in lines)
    return [f"  $ seq {len(lines)}\n" + "".join(expected)]


def write(folder: Path, workload: str, scale: int) -> Path:
    """Writes each transcript, and its commands as a plain script, which no runner can beat."""
    folder = folder / f"{workload}-{scale}"
    folder.mkdir()
    for number, text in enumerate(transcripts(workload, scale)):
        (folder / f"test-{number}.t").write_text(text)
        commands = (line[4:] for line in text.splitlines(True) if line.startswith("  $ "))
        (folder / f"test-{number}.sh").write_text("".join(commands))
    return folder


def peak_megabytes(command: list[str], folder: Path) -> float:
    report = measure(["/usr/bin/time", "-f", "%M", *command], folder).output
    return int(report.split()[-1]) / 1024


def commands(
    harness: Path, baseline: Path | None, peers: Peers, with_peers: bool
) -> dict[str, list[str]]:
    """The command of each runner that is measured, by the name of its column."""
    flags = ["-j2", f"--with-hg={peers.bin / 'hg'}"]
    found = {"sh": ["sh", "-c", "printf '%s\\n' *.sh | xargs -P2 -n1 sh"]}
    if with_peers:
        found["run-tests.py"] = [*peers.run_tests(peers.mercurial_tests), "-j2"]
        found["cram"] = ["sh", "-c", 'exec "$0" *.t', str(peers.bin / "cram")]
    if baseline:
        found["baseline"] = [str(baseline), *flags]
    return {**found, "harness": [str(harness), *flags]}


def median_seconds(
    runners: dict[str, list[str]], workload: str, folder: Path, rounds: int
) -> dict[str, float]:
    """The runners take turns, in alternating order, so that a noisy moment hits all alike."""
    # cram has no conditions, and would fail the gated workload.
    names = [name for name in runners if (name, workload) != ("cram", "gated")]
    samples: dict[str, list[float]] = {name: [] for name in names}
    for _ in range(rounds):
        for name in names:
            if name in PEERS and sum(samples[name]) > PEER_SECONDS:
                continue
            status = int(workload == "failing" and name != "sh")
            done = expect_status(measure(runners[name], folder), status, f"{name} on {workload}")
            samples[name].append(done.seconds)
        names.reverse()
    return {name: statistics.median(times) for name, times in samples.items()}


def judge(workload: str, seconds: dict[str, float]) -> tuple[str, str, bool]:
    """The target in words, the result in words, and whether the target is met."""
    rival, share = TARGETS[workload]
    if rival not in seconds:
        return "-", "-", True
    ratio = seconds["harness"] / seconds[rival]
    if share > 1:
        return f"at most {share} times {rival}", f"{ratio:.2f} times", ratio <= share
    return f"{1 / share:.0f} times faster than {rival}", f"{1 / ratio:.1f} times", ratio <= share


def main(runners: dict[str, list[str]], scratch: Path, rounds: int) -> bool:
    ours = runners["harness"]
    header(
        "workload",
        *runners,
        *(["harness / baseline"] if "baseline" in runners else []),
        "target",
        "result",
        "memory",
        "time, memory at 10 times the size",
    )
    all_met = True
    for workload in TARGETS:
        folder, large = write(scratch, workload, 1), write(scratch, workload, 10)
        os.sync()
        seconds = median_seconds(runners, workload, folder, rounds)
        growth = statistics.median(
            measure(ours, large).seconds / measure(ours, folder).seconds for _ in range(3)
        )
        memory, large_memory = peak_megabytes(ours, folder), peak_megabytes(ours, large)
        target, result, met = judge(workload, seconds)
        met &= max(growth, large_memory / memory) <= MAX_GROWTH and memory < MAX_MEGABYTES
        all_met &= met
        row(
            workload,
            *(f"{seconds[name]:.3f}" if name in seconds else "-" for name in runners),
            *([f"{seconds['harness'] / seconds['baseline']:.2f}"] if "baseline" in runners else []),
            target,
            result + ("" if met else " (missed)"),
            f"{memory:.0f} MB",
            f"{growth:.1f}, {large_memory / memory:.1f} times",
        )
    return all_met
