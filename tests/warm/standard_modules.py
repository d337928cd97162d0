"""Checks that importing each of Mercurial's STANDARD_MODULES changes nothing outside it.

Usage: standard_modules.py MERCURIAL_PY [MODULE...]. It prints what each import changed.
"""

import ast
import atexit
import importlib.util  # noqa: F401 (Mercurial has imported it before anything else.)
import os
import sys
import warnings

signals = __import__("_signal")


def state(modules):
    facts = {
        "environment": dict(os.environ),
        "exit handlers": atexit._ncallbacks(),
        "import system": (sys.path[:], sys.meta_path[:], sys.path_hooks[:]),
        "open files": os.listdir("/proc/self/fd"),
        "signal handlers": [signals.getsignal(number) for number in range(1, 32)],
        "threads": os.listdir("/proc/self/task"),
        "warning filters": warnings.filters[:],
    }
    for name in modules:
        for member, value in vars(sys.modules[name]).items():
            # A package gains its submodules.
            if f"{name}.{member}" not in sys.modules:
                facts[f"{name}.{member}"] = id(value)
    return facts


def listed_modules(path):
    with open(path) as file:
        for node in ast.parse(file.read()).body:
            if isinstance(node, ast.Assign) and "STANDARD_MODULES" in ast.dump(node.targets[0]):
                return node.value.args[0].func.value.value.split()
    raise LookupError("there is no STANDARD_MODULES")


def check(name):
    modules = set(sys.modules) - {"__main__"}
    before = state(modules)
    __import__(name)
    after = state(modules)
    for fact in sorted(before.keys() | after.keys()):
        if before.get(fact) != after.get(fact):
            print(f"{name} changes {fact}", flush=True)


for module in sys.argv[2:] or listed_modules(sys.argv[1]):
    if not os.fork():
        check(module)
        os._exit(0)
    assert os.wait()[1] == 0, module
