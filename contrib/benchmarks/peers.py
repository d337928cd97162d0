"""The other runners, installed once into the user's cache."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

MERCURIAL = "7.2.6"
# The second Python tool: a console script with heavy imports.
TOOL = "csvkit==2.2.0"


class Peers:
    def __init__(self) -> None:
        cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        self.root = cache / "harness" / f"peers-{MERCURIAL}"
        self.bin = self.root / "venv/bin"
        self.source = self.root / f"mercurial-{MERCURIAL}"
        self.chg = self.source / "contrib/chg/chg"
        self.tool_bin = self.root / "tool/bin"

    def install(self) -> None:
        if (self.root / "installed").exists():
            return
        shutil.rmtree(self.root, ignore_errors=True)
        release = f"mercurial=={MERCURIAL}"
        for folder, packages in [
            (self.bin, [release, "cram==0.7", "docutils", "pygments"]),
            (self.tool_bin, [TOOL]),
        ]:
            subprocess.run([sys.executable, "-m", "venv", folder.parent], check=True)
            subprocess.run([folder / "pip", "install", "-q", *packages], check=True)
        download = ["download", "-q", "--no-deps", "--no-binary", "mercurial", release]
        subprocess.run([self.bin / "pip", *download], cwd=self.root, check=True)
        with tarfile.open(self.root / f"mercurial-{MERCURIAL}.tar.gz") as archive:
            archive.extractall(self.root)
        subprocess.run(["make", "-s", "-C", self.chg.parent], check=True)
        (self.root / "installed").touch()

    def run_tests(self, tests: Path | None = None) -> list[str]:
        """The command for run-tests.py, whose link to Python loses the virtual environment."""
        (site,) = self.bin.parent.glob("lib/python*/site-packages")
        script = (tests or self.source / "tests") / "run-tests.py"
        python, hg = self.bin / "python", self.bin / "hg"
        return ["env", f"PYTHONPATH={site}", str(python), str(script), f"--with-hg={hg}"]
