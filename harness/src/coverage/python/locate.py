"""Says whether this Python has coverage.py, and where it finds the packages that are asked for."""

from __future__ import annotations

import sys
from importlib.util import find_spec
from runpy import run_path


def places(name: str) -> list[str]:
    try:
        spec = find_spec(name)
    except Exception:  # noqa: BLE001
        return []
    if spec and spec.submodule_search_locations:
        return list(spec.submodule_search_locations)
    return [spec.origin] if spec and spec.origin and spec.has_location else []


def coverage_version() -> list[int]:
    # Importing it would take three times as long as all the rest.
    try:
        version = run_path(f"{places('coverage')[0]}/version.py")["version_info"]
        return list(version[:2])
    except (IndexError, KeyError, OSError):
        return []


def answer(packages: list[str]) -> object:
    return {
        "executable": sys.executable,
        "coverage": coverage_version(),
        "packages": {name: places(name) for name in packages},
    }
