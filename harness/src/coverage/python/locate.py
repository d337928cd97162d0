"""Says whether this Python has coverage.py, and where it finds the packages that are asked for."""

from __future__ import annotations

import sys
from importlib.util import find_spec
from typing import Any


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
        with open(f"{places('coverage')[0]}/version.py", encoding="utf-8") as file:
            scope: dict[str, Any] = {}
            exec(file.read(), scope)
        return list(scope["version_info"][:2])
    except (IndexError, KeyError, OSError):
        return []


def answer(packages: list[str]) -> object:
    return {
        "executable": sys.executable,
        "coverage": coverage_version(),
        "packages": {name: places(name) for name in packages},
    }
