"""The suites on which warm start is measured, and how each runner is started on them."""

from __future__ import annotations

import enum
import json
import os
import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

from measure import Measured, measure
from peers import EVOLVE, TOOL, Peers

HERE = Path(__file__).resolve().parent
JOBS = 2
# What run-tests.py's report calls each verdict.
VERDICTS = {"success": "passed", "skip": "skipped", "failure": "failed"}


class Runner(enum.Enum):
    ORIGINAL = "the original runner"
    CHG = "run-tests.py with chg"
    COLD = "harness --no-warm"
    WARM = "harness --warm"


class Run(NamedTuple):
    seconds: float
    verdicts: dict[str, str]
    cold_reruns: list[str]


class Suite(Protocol):
    @property
    def title(self) -> str: ...

    @property
    def runners(self) -> dict[Runner, str]:
        """The runners that can run this suite, each with its name."""

    def run(self, runner: Runner, scratch: Path) -> Run:
        """Runs a fresh copy in `scratch`, so that no run finds another's bytecode or cache."""


def listed(file: str) -> list[str]:
    return [line for line in (HERE / file).read_text().splitlines() if not line.startswith("#")]


def offline(command: list[str]) -> list[str]:
    """Some of Mercurial's tests name outside hosts, so loopback is the only network."""
    user = [] if os.geteuid() == 0 else ["--map-root-user"]
    namespaces = ["--net", "--pid", "--fork", "--mount-proc", "--kill-child"]
    shell = ["sh", "-c", 'ip link set lo up && "$@"; exit', "sh"]
    return ["unshare", *user, *namespaces, *shell, *command]


def expect_summary(command: list[str], output: str) -> None:
    if "# Ran " not in output:
        raise SystemExit(f"{' '.join(command)[:300]} did not finish:\n{output[-2000:]}")


def measure_offline(command: list[str], folder: Path, variables: dict[str, str]) -> Measured:
    done = measure(offline(command), folder, variables)
    expect_summary(command, done.output)
    return done


def run_harness(
    command: list[str], runner: Runner, folder: Path, scratch: Path, variables: dict[str, str]
) -> Run:
    report = scratch / "report.json"
    mode = "--warm" if runner is Runner.WARM else "--no-warm"
    done = measure_offline([*command, mode, f"-j{JOBS}", f"--report={report}"], folder, variables)
    tests = json.loads(report.read_text())["platforms"][0]["tests"]
    return Run(
        done.seconds,
        {test["name"]: test["verdict"] for test in tests},
        [test["name"] for test in tests if test["reran_cold"]],
    )


@dataclass(frozen=True)
class MercurialSuite:
    """Files from the `tests` folder of Mercurial's source, or of an extension's."""

    title: str
    harness: Path
    peers: Peers
    source: Path
    files: list[str]

    @property
    def runners(self) -> dict[Runner, str]:
        return {**{runner: runner.value for runner in Runner}, Runner.ORIGINAL: "run-tests.py"}

    def run(self, runner: Runner, scratch: Path) -> Run:
        tests = Path(shutil.copytree(self.source, scratch / "source", symlinks=True)) / "tests"
        variables = {"XDG_CACHE_HOME": str(scratch / "cache")}
        arguments = ["--timeout=1500", *self.files]
        # An extension's tests borrow run-tests.py and its helper scripts from Mercurial's.
        helpers = tests if (tests / "run-tests.py").exists() else self.peers.mercurial_tests
        if runner in (Runner.WARM, Runner.COLD):
            hg = self.peers.bin / "hg"
            command = [str(self.harness), f"--with-hg={hg}", f"--runtestdir={helpers}", *arguments]
            return run_harness(command, runner, tests, scratch, variables)
        command = self.peers.run_tests(helpers)
        if runner is Runner.CHG:
            command.append(f"--with-chg={self.peers.chg}")
        done = measure_offline([*command, f"-j{JOBS}", "--json", *arguments], tests, variables)
        # The file is JavaScript: `testreport = {...}`.
        report = json.loads((tests / "report.json").read_text().partition("=")[2])
        return Run(done.seconds, {case: VERDICTS[report[case]["result"]] for case in report}, [])


TOOL_FILES = 12
TOOL_SCRIPT = """\
#!/usr/bin/env python3
import os
import sys

sys.path.insert(0, os.path.join(os.path.dirname(os.path.dirname(os.path.abspath(__file__))), "lib"))

from tool import main

sys.exit(main())
"""
TOOL_PACKAGE = "from csvkit.utilities.csvsql import launch_new_instance as main\n"
TOOL_TRANSCRIPT = """\
  $ TOOL="${TOOL:-$TESTDIR/../../bin/tool}"
  $ printf 'name,count\\nred,5\\nblue,2\\n' >colours.csv
  $ $TOOL --version
  csvsql 2.2.0
  $ $TOOL --dialect sqlite colours.csv
  CREATE TABLE colours (
  \\tname VARCHAR NOT NULL,  (esc)
  \\tcount FLOAT NOT NULL (esc)
  );
  $ $TOOL --dialect postgresql --no-constraints colours.csv
  CREATE TABLE colours (
  \\tname VARCHAR,  (esc)
  \\tcount DECIMAL (esc)
  );
  $ $TOOL --query 'select sum(count) as total from colours' colours.csv
  total
  7.0
  $ $TOOL --query 'select name from stdin order by name' <colours.csv
  name
  blue
  red
  $ $TOOL --db sqlite:///colours.db --insert colours.csv
  $ $TOOL --query 'select size from colours' colours.csv 2>error
  [1]
  $ head -n 1 error
  OperationalError: (sqlite3.OperationalError) no such column: size
  $ $TOOL missing.csv
  FileNotFoundError: [Errno 2] No such file or directory: 'missing.csv'
  [1]
"""


@dataclass(frozen=True)
class ToolSuite:
    """A cram suite that calls a script in its source tree by path, as public suites do."""

    title: str
    harness: Path
    peers: Peers
    files: list[str]

    @property
    def runners(self) -> dict[Runner, str]:
        return {Runner.ORIGINAL: "cram", **{r: r.value for r in (Runner.COLD, Runner.WARM)}}

    def run(self, runner: Runner, scratch: Path) -> Run:
        project = scratch / "project"
        contents = {
            "bin/tool": TOOL_SCRIPT,
            "lib/tool/__init__.py": TOOL_PACKAGE,
            "harness.toml": 'dialect = "cram"\n',
            **dict.fromkeys(self.files, TOOL_TRANSCRIPT),
        }
        for name, text in contents.items():
            (project / name).parent.mkdir(parents=True, exist_ok=True)
            (project / name).write_text(text)
        (project / "bin/tool").chmod(0o755)
        variables = {
            "PATH": f"{self.peers.tool_bin}{os.pathsep}{os.environ['PATH']}",
            "XDG_CACHE_HOME": str(scratch / "cache"),
            "TOOL": "",
        }
        if runner is not Runner.ORIGINAL:
            command = [str(self.harness), *self.files]
            return run_harness(command, runner, project, scratch, variables)
        # cram runs one test at a time, so as many crams as we have jobs share the files. Each
        # one's output goes through `sort`, which writes it in one piece.
        share = -(-len(self.files) // JOBS)
        one_cram = '"$0" -qv "$@" | sort'
        script = f'printf "%s\\n" "$@" | xargs -P{JOBS} -n{share} sh -c \'{one_cram}\' "$0"'
        cram = str(self.peers.bin / "cram")
        done = measure_offline(["sh", "-c", script, cram, *self.files], project, variables)
        verdicts = re.findall(r"^(\S+\.t): (\w+)$", done.output, re.MULTILINE)
        return Run(done.seconds, dict(verdicts), [])


NAMES = ["sample", "small", "extension", "tool"]


def suite(name: str, harness: Path, peers: Peers, limit: int | None) -> Suite:
    """The suite of this name, cut down to its first `limit` files."""
    if name == "tool":
        files = [f"tests/cram/test-{number}.t" for number in range(TOOL_FILES)]
        return ToolSuite(
            f"{TOOL.replace('==', ' ')}, called by path", harness, peers, files[:limit]
        )
    title, source = {
        "sample": ("a sample of Mercurial's suite", peers.mercurial_source),
        "small": ("Mercurial's files under 6 kB", peers.mercurial_source),
        "extension": (f"hg-evolve {EVOLVE}", peers.evolve_source),
    }[name]
    return MercurialSuite(title, harness, peers, source, listed(f"{name}.txt")[:limit])
