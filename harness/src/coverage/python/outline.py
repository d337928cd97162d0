"""Splits Python files into their functions and the rest, with a fingerprint of each part.

A fingerprint is of the syntax tree, so comments and layout do not count. A function's part is only
what cannot matter unless the function runs. Its signature, decorators and docstring, and whether
it is a generator, belong to the code around it.
"""

from __future__ import annotations

import ast
import hashlib
import warnings
from collections import Counter
from typing import Any

FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
# Running these gives no sign, in some versions of Python.
SILENT_STATEMENTS = (ast.Pass, ast.Global, ast.Nonlocal)


def is_silent(statement: ast.stmt) -> bool:
    is_constant = isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
    is_declaration = isinstance(statement, ast.AnnAssign) and statement.value is None
    return is_constant or is_declaration or isinstance(statement, SILENT_STATEMENTS)


def fingerprint(words: list[str]) -> str:
    return hashlib.sha1("\0".join(words).encode()).hexdigest()[:16]


class Outline:
    def __init__(self) -> None:
        self.functions: list[dict[str, object]] = []
        self.stubs: list[str] = []
        self._uses: Counter[str] = Counter()

    def describe(self, node: Any, scope: str, words: list[str]) -> None:
        """Like `ast.dump`, but without empty fields, of which each version of Python adds some."""
        if isinstance(node, list):
            for item in node:
                self.describe(item, scope, words)
        elif not isinstance(node, ast.AST):
            words.append(ascii(node))
        else:
            words.append(type(node).__name__)
            if isinstance(node, (*FUNCTIONS, ast.ClassDef)):
                scope += f"{node.name}."
            for field, value in ast.iter_fields(node):
                if value is None or value == [] or field in ("ctx", "kind"):
                    continue
                words.append(f"{field}=")
                if field == "body" and isinstance(node, FUNCTIONS):
                    self._describe_body(value, scope, words)
                else:
                    self.describe(value, scope, words)
            words.append(")")

    def _describe_body(self, body: list[ast.stmt], scope: str, around: list[str]) -> None:
        first = body[0].value if isinstance(body[0], ast.Expr) else None
        has_docstring = isinstance(first, ast.Constant) and isinstance(first.value, str)
        self.describe(body[:has_docstring], scope, around)
        words: list[str] = []
        self.describe(body[has_docstring:], scope, words)
        # A harness that does not know `stubs` has another word here, so it doubts the whole file.
        around.append(f"yields={'Yield' in words or 'YieldFrom' in words}")
        self._uses[scope] += 1
        name = scope[:-1] + (f"#{self._uses[scope]}" if self._uses[scope] > 1 else "")
        if all(map(is_silent, body)):
            self.stubs.append(fingerprint([name, *words]))
            return
        starts = [body[0], *getattr(body[0], "decorator_list", [])]
        lines = [min(start.lineno for start in starts), body[-1].end_lineno]
        self.functions.append({"name": name, "fingerprint": fingerprint(words), "lines": lines})


def outline_of(path: str) -> object:
    """None for a file that this Python cannot compile."""
    try:
        with open(path, "rb") as file:
            source = file.read()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            tree = ast.parse(source)
            compile(tree, path, "exec", dont_inherit=True)
        # Whoever loads the file sees its warnings, wherever they are.
        words = [ascii(str(warning.message)) for warning in caught]
        if source.startswith(b"#!"):
            words.append(ascii(source.splitlines()[0]))
        outline = Outline()
        outline.describe(tree, "", words)
    except (OSError, SyntaxError, ValueError, RecursionError, MemoryError):
        return None
    return {"rest": fingerprint(words), "functions": outline.functions, "stubs": outline.stubs}


def answer(paths: list[str]) -> object:
    return [outline_of(path) for path in paths]
