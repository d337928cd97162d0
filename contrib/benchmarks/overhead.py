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
    """Beside each transcript stands its commands as a plain script: the floor for any runner."""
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


def main(harness: Path, peers: Peers, scratch: Path, rounds: int) -> bool:
    ours = [str(harness), "-j2", f"--with-hg={peers.bin / 'hg'}"]
    commands = {
        "sh": ["sh", "-c", "printf '%s\\n' *.sh | xargs -P2 -n1 sh"],
        "run-tests.py": [*peers.run_tests(), "-j2"],
        "cram": ["sh", "-c", 'exec "$0" *.t', str(peers.bin / "cram")],
        "harness": ours,
    }
    header("workload", *commands, "target", "result", "memory", "time, memory at 10 times the size")
    all_met = True
    for workload, (rival, share) in TARGETS.items():
        folder = write(scratch, workload, 1)
        os.sync()
        samples: dict[str, list[float]] = {name: [] for name in commands}
        # In turns, so that a noisy moment hits all alike. Slow runners go once.
        for _ in range(rounds):
            for name, command in commands.items():
                if sum(samples[name]) < 5 and (name, workload) != ("cram", "gated"):
                    status = int(workload == "failing" and name != "sh")
                    done = expect_status(measure(command, folder), status, f"{name} on {workload}")
                    samples[name].append(done.seconds)
        seconds = {name: statistics.median(times) for name, times in samples.items() if times}

        large = write(scratch, workload, 10)
        os.sync()
        growth = statistics.median(
            measure(ours, large).seconds / measure(ours, folder).seconds for _ in range(3)
        )
        memory, large_memory = peak_megabytes(ours, folder), peak_megabytes(ours, large)
        ratio = seconds["harness"] / seconds[rival]
        met = ratio <= share and max(growth, large_memory / memory) <= 13 and memory < 50
        all_met &= met
        target, result = (
            (f"at most {share} times sh", f"{ratio:.2f} times")
            if share > 1
            else (f"{1 / share:.0f} times faster than cram", f"{1 / ratio:.1f} times")
        )
        row(
            workload,
            *(f"{seconds[name]:.3f}" if name in seconds else "-" for name in commands),
            target,
            result + ("" if met else " (missed)"),
            f"{memory:.0f} MB",
            f"{growth:.1f}, {large_memory / memory:.1f} times",
        )
    return all_met
