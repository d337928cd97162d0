"""Starts a fork server. Standard input is its socket to the runner."""

import os
import sys


def main() -> None:
    """Load the server's code, and leave no trace of it in the import system."""
    modules, finders = set(sys.modules), dict(sys.path_importer_cache)
    here = os.path.dirname(os.path.realpath(__file__))
    path = [entry for entry in sys.path if entry != here]
    # A user's module must not stand in for one that the server needs.
    library = os.path.dirname(os.__file__)
    sys.path[:] = [here, *(entry for entry in path if entry.startswith(library))]
    # The package is in the run's temporary folder, where later servers can reuse its bytecode.
    dont_write, sys.dont_write_bytecode = sys.dont_write_bytecode, False
    from harness_warm import execute, server

    sys.path[:], sys.dont_write_bytecode = path, dont_write
    sys.path_importer_cache.clear()
    sys.path_importer_cache.update(finders)
    for name in set(sys.modules) - modules:
        module = sys.modules.pop(name)
        parent, _, child = name.rpartition(".")
        if parent in modules and getattr(sys.modules[parent], child, None) is module:
            delattr(sys.modules[parent], child)
    started = server.Server()
    execute.run(started.start, started.before_exit)


main()
