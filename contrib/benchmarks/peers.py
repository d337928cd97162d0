"""The other runners and the programs under test, installed once into the user's cache."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

MERCURIAL = "7.2.6"
# A Mercurial extension from another project, whose source package has its tests.
EVOLVE = "12.0.0"
# A Python tool with heavy imports.
TOOL = "csvkit==2.2.0"


class Peers:
    def __init__(self) -> None:
        cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        self.root = cache / "harness" / f"peers-{MERCURIAL}"
        self.bin = self.root / "venv/bin"
        self.tool_bin = self.root / "tool/bin"
        self.mercurial_source = self.root / f"mercurial-{MERCURIAL}"
        self.mercurial_tests = self.mercurial_source / "tests"
        self.evolve_source = self.root / f"hg_evolve-{EVOLVE}"
        self.chg = self.mercurial_source / "contrib/chg/chg"

    def install(self) -> None:
        if not (self.root / "installed").exists():
            shutil.rmtree(self.root, ignore_errors=True)
            for folder, packages in [
                (self.bin, [f"mercurial=={MERCURIAL}", "cram==0.7", "docutils", "pygments"]),
                (self.tool_bin, [TOOL]),
            ]:
                subprocess.run([sys.executable, "-m", "venv", folder.parent], check=True)
                subprocess.run([folder / "pip", "install", "-q", *packages], check=True)
            (self.root / "installed").touch()
        self.unpack_source("mercurial", MERCURIAL, self.mercurial_source)
        self.unpack_source("hg-evolve", EVOLVE, self.evolve_source)

    def unpack_source(self, package: str, version: str, folder: Path) -> None:
        """The folder appears only when it is complete, so an interrupted download is repeated."""
        if folder.exists():
            return
        download = ["download", "-q", "--no-deps", "--no-binary", package, f"{package}=={version}"]
        with tempfile.TemporaryDirectory(dir=self.root) as scratch:
            subprocess.run([self.bin / "pip", *download], cwd=scratch, check=True)
            with tarfile.open(Path(scratch, f"{folder.name}.tar.gz")) as archive:
                archive.extractall(scratch)
            Path(scratch, folder.name).rename(folder)

    def build_chg(self) -> None:
        subprocess.run(["make", "-s", "-C", self.chg.parent], check=True)

    def run_tests(self, tests: Path) -> list[str]:
        """The command for the run-tests.py in the folder `tests`."""
        # run-tests.py calls Python through a link, which loses the virtual environment.
        (site,) = self.bin.parent.glob("lib/python*/site-packages")
        script = tests / "run-tests.py"
        python, hg = self.bin / "python", self.bin / "hg"
        return ["env", f"PYTHONPATH={site}", str(python), str(script), f"--with-hg={hg}"]
