"""Random one-line bugs in the functions that a suite runs."""

from __future__ import annotations

import ast
import random
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple


def statements_in_functions(path: Path) -> Iterator[tuple[str, ast.stmt]]:
    for function in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(function, ast.FunctionDef):
            nodes = (node for statement in function.body for node in ast.walk(statement))
            yield from ((function.name, node) for node in nodes if isinstance(node, ast.stmt))


class Bug(NamedTuple):
    path: Path
    function: str
    statement: ast.stmt

    def _changed_source(self) -> bytes:
        """A condition is negated, and any other statement is left out."""
        node: Any = getattr(self.statement, "test", self.statement)
        lines = self.path.read_bytes().splitlines(keepends=True)
        start = len(b"".join(lines[: node.lineno - 1])) + node.col_offset
        end = len(b"".join(lines[: node.end_lineno - 1])) + node.end_col_offset
        text = b"".join(lines)
        new = b"pass" if node is self.statement else b"(not (" + text[start:end] + b"))"
        return text[:start] + new + text[end:]

    @contextmanager
    def applied(self) -> Iterator[None]:
        original = self.path.read_bytes()
        try:
            self.path.write_bytes(self._changed_source())
            yield
        finally:
            self.path.write_bytes(original)


def draw_bugs(lines_that_ran: dict[Path, set[int]], count: int, seed: int) -> list[Bug]:
    """Each function that ran is as likely as any other, and then each of its lines that ran."""
    by_function: dict[tuple[Path, str], list[Bug]] = {}
    for path, ran in sorted(lines_that_ran.items()):
        for function, statement in statements_in_functions(path):
            is_call = isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Call)
            if statement.lineno in ran and (is_call or isinstance(statement, (ast.If, ast.Return))):
                by_function.setdefault((path, function), []).append(Bug(path, function, statement))
    generator = random.Random(seed)
    return [generator.choice(bugs) for bugs in generator.sample([*by_function.values()], count)]
