"""A program for the tests of warm start: `sample CODE` runs CODE."""

import os
import sys

# The hash seed is the same in all forks of one server, and in no two interpreters.
LOADED_AS = f"{hash('sample'):x}"
GREETING = os.environ.get("SAMPLE_GREETING", "hello")
OUTPUT = sys.stdout
PLUGINS = []


def main():
    exec(sys.argv[1], globals())  # noqa: S102
