"""A program that does its work as it is imported."""

import sys

import library

print("imported with", sys.argv[1:])


def main():
    print(library.LOADED_AS, file=sys.stderr)
