"""A program for the tests of warm start: `sample CODE` runs CODE."""

import os
import sys

# The same in all forks of one server, and in no two cold starts.
LOADED_AS = os.urandom(8).hex()
GREETING = os.environ.get("SAMPLE_GREETING", "hello")
OUTPUT = sys.stdout
HAS_SETTINGS = os.path.exists("sample.ini")
PLUGINS = []


def main():
    exec(sys.argv[1], globals())  # noqa: S102
