"""A copy of Mercurial that may be given bugs, and how each runner is started on it."""

from __future__ import annotations

import json
import math
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from measure import Measured, environment
from peers import MERCURIAL
from suites import JOBS, expect_summary, measure_offline, offline

PACKAGES = ["coverage>=7.13", "docutils", "pygments"]
# With these, run-tests.py can build Mercurial without a network.
BUILD_TOOLS = ["setuptools>=77", "setuptools_scm", "wheel"]


class MercurialCopy:
    """Its folder also keeps the results of each run, under the run's name."""

    def __init__(self, root: Path, source: Path, harness: Path, files: list[str]) -> None:
        self.root, self.harness, self.files = root, harness, files
        self.bin, self.tests = root / "venv/bin", root / "source/tests"
        self.with_hg = f"--with-hg={self.bin / 'hg'}"
        self._arguments = [f"-j{JOBS}", "--timeout=2500", *files]
        if not self.tests.exists():
            subprocess.run([sys.executable, "-m", "venv", self.bin.parent], check=True)
            self._install(f"mercurial=={MERCURIAL}", *PACKAGES)
            shutil.copytree(source, self.tests.parent, symlinks=True)
        (self.site,) = self.bin.parent.glob("lib/python*/site-packages")

    def _install(self, *arguments: str) -> None:
        subprocess.run([self.bin / "pip", "install", "-q", *arguments], check=True)

    def _emptied(self, name: str) -> Path:
        shutil.rmtree(self.root / name, ignore_errors=True)
        (self.root / name).mkdir()
        return self.root / name

    def _harness_command(self, name: str, *flags: str) -> list[str]:
        folder = self._emptied(name)
        shutil.rmtree(self.root / "cache/harness/failures", ignore_errors=True)
        variables = [f"XDG_CACHE_HOME={self.root / 'cache'}", f"TMPDIR={self._emptied('tmp')}"]
        outputs = [f"--outputdir={folder}", f"--report={folder / 'report.json'}"]
        command = [str(self.harness), self.with_hg, *outputs, *flags, *self._arguments]
        return ["env", *variables, *command]

    def run(self, name: str, *flags: str) -> tuple[float, dict[str, Any]]:
        """Returns the time, and each test's entry in the report."""
        done = measure_offline(self._harness_command(name, *flags), self.tests, {})
        (self.root / name / "log").write_text(done.output)
        return done.seconds, self.report(name)

    def report(self, name: str) -> dict[str, Any]:
        platforms = json.loads((self.root / name / "report.json").read_text())["platforms"]
        return {test["name"]: test for test in platforms[0]["tests"]}

    def lines_that_ran(self, name: str) -> dict[Path, set[int]]:
        lines: dict[Path, set[int]] = {}
        for line in (self.root / name / "lcov.info").read_text().splitlines():
            if line.startswith("SF:"):
                ran = lines.setdefault(Path(line[3:]), set())
            elif line.startswith("DA:") and not line.endswith(",0"):
                ran.add(int(line[3:].split(",")[0]))
        return lines

    def _peer_command(self, libraries: Path, *flags: str) -> list[str]:
        # run-tests.py calls Python through a link, which loses the virtual environment.
        variables = [f"PYTHONPATH={libraries}", f"TMPDIR={self._emptied('tmp')}"]
        # pip builds with the tools that are installed. It reads "0" as a yes for this flag.
        variables.append("PIP_NO_BUILD_ISOLATION=0")
        script = [str(self.bin / "python"), "run-tests.py", f"--outputdir={self._emptied('peer')}"]
        return ["env", *variables, *script, *flags, *self._arguments]

    def run_peer(self) -> Measured:
        return measure_offline(self._peer_command(self.site, self.with_hg), self.tests, {})

    def run_peer_with_coverage(self) -> Measured:
        """It measures only a Mercurial that it has built, so ours must not be on its path."""
        tools = self._emptied("tools")
        self._install(f"--target={tools}", *PACKAGES, *BUILD_TOOLS)
        # It installs Mercurial in site-packages, which coverage.py leaves out unless told.
        (tools / "rc").write_text("[run]\ninclude = */mercurial/*, */hgext/*\n")
        variables = {"COVERAGE_RCFILE": str(tools / "rc")}
        done = measure_offline(self._peer_command(tools, "--cover"), self.tests, variables)
        (self.root / "peer/log").write_text(done.output)
        if "mercurial/dispatch.py " not in done.output:
            raise SystemExit(f"run-tests.py did not measure Mercurial:\n{done.output[-2000:]}")
        return done

    def first_failure(self, *flags: str) -> float:
        return self._first_failure(self._harness_command("first", *flags), "first", math.inf)

    def first_failure_of_peer(self, limit: float) -> float:
        return self._first_failure(self._peer_command(self.site, self.with_hg, "-f"), "peer", limit)

    def _first_failure(self, command: list[str], name: str, limit: float) -> float:
        """Seconds until the first .err file; infinite if there is no failure within the limit.

        Both runners show a failure at once, but exit only when their other running test has ended.
        """
        folder, start = self.root / name, time.perf_counter()
        with open(folder / "log", "w") as log:
            streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
            process = subprocess.Popen(
                offline(command), cwd=self.tests, env=environment({}), **streams
            )
        try:
            while (seconds := time.perf_counter() - start) < limit:
                if any(folder.glob("*.err")):
                    return seconds
                if process.poll() is not None:
                    expect_summary(command, (folder / "log").read_text(errors="replace"))
                    return seconds if process.returncode else math.inf
                time.sleep(0.05)
            return math.inf
        finally:
            process.kill()
            process.wait()
