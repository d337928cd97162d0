"""Like `sample`, with functions whose code the server may or may not move."""

import sys
import weakref


def used(divisor):
    def nested():
        return 6 // divisor

    return nested()


def unused():
    return len("unused")


def held():
    return len("held")


def watched():
    return len("watched")


HELD = held.__code__
WATCHED = weakref.ref(watched.__code__)
ADDRESSES = {function: id(function.__code__) for function in (used, unused, held, watched)}


def moved():
    return [
        function.__name__ for function, was in ADDRESSES.items() if id(function.__code__) != was
    ]


def main():
    exec(sys.argv[1], globals())  # noqa: S102
