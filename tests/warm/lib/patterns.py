"""Like `sample`, but it has imported `re` and used it."""

import re
import sys

re.compile("early")


def main():
    exec(sys.argv[1], globals())  # noqa: S102
