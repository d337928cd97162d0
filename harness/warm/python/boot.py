"""Starts the fork server: `python boot.py SETTINGS`, listening on standard input."""

import os
import sys


def main() -> None:
    """Load the server's code, then leave no trace of it in the import system."""
    at_start = set(sys.modules)
    here = os.path.dirname(os.path.realpath(__file__))
    path = [entry for entry in sys.path if entry != here]
    sys.path[:] = [here, *path]
    from harness_warm import execute, server

    sys.path[:] = path
    for name in set(sys.modules) - at_start:
        module = sys.modules.pop(name)
        parent, _, child = name.rpartition(".")
        if parent in at_start and getattr(sys.modules[parent], child, None) is module:
            delattr(sys.modules[parent], child)
    # Only forks come back from `serve`.
    execute.run(*server.serve())


main()
