"""Random transcripts. Nothing here knows which of them pass: the runners say."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass, field
from random import Random

from checklib import shell_output

WORDS = [b"a", b"a", b"b", b"ab", b"12", b"x y", b" ", b"/"]
ODD_WORDS = [
    *rb"* ? \ \/ \t . | ^ ( ] + ' $ > ... >>> [1] #if".split(),
    *(b"$ ", b"> ", b"\t", b"\0", b"\x1b", b"\x7f", b"\xff", "é".encode(), "\u200b".encode()),
    *(b" (glob)", b" (re)", b" (?)", b" (no-eol)", b" (false !)"),
]
PROMPTS = (b"$ ", b"> ", b">>> ", b"... ")
NO_EOL = b" (no-eol)"


def as_lines(output: bytes) -> list[bytes]:
    lines = output.splitlines(keepends=True)
    return [line[:-1] if line.endswith(b"\n") else line + NO_EOL for line in lines]


def printing(output: bytes, status: int) -> bytes:
    text = re.sub(rb"[^ 0-9a-z]", lambda found: b"\\%03o" % found[0][0], output)
    return b"printf '%s'" % text + (b"; (exit %d)" % status if status else b"")


@dataclass
class Writer:
    """Writes one transcript for `dialect`: run-tests, cram or prysk."""

    random: Random
    dialect: str
    dimensions: list[list[str]] = field(default_factory=list)
    # How likely each chance to make a mistake is taken.
    carelessness: float = 0.0

    @property
    def full(self) -> bool:
        return self.dialect == "run-tests"

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def slips(self) -> bool:
        return self.chance(self.carelessness)

    def cases(self, name: str) -> list[str]:
        return ["#".join((name, *case)) for case in itertools.product(*self.dimensions)]

    def transcript(self) -> bytes:
        self.carelessness = self.random.choice([0, 0, 0.03, 0.1])
        if self.full:
            self.dimensions = self.random.choices(
                [[], [["p", "q"]], [["p", "q", "r"]], [["p", "q"], ["u", "v"]]], [14, 4, 1, 1]
            )[0]
        lines = [("#testcases " + " ".join(names)).encode() for names in self.dimensions]
        if self.full and self.chance(0.05):
            lines.append(b"#require " + self.random.choice([b"true", b"false", b"no-false"]))
        lines += self.command() + self.block(0)
        if self.chance(0.01):
            lines.append(b"  $ exit 80")
        return b"\n".join(lines) + b"\n"

    def condition(self) -> bytes:
        names = ["true", "false", *2 * [name for names in self.dimensions for name in names]]
        chosen = self.random.sample(names, self.random.choice([1, 1, 1, 2]))
        return " ".join("no-" * self.chance(0.3) + name for name in chosen).encode()

    def block(self, depth: int) -> list[bytes]:
        lines: list[bytes] = []
        for _ in range(self.random.randint(0, 3)):
            if self.full and depth < 3 and self.chance(0.3):
                lines += [b"#if " + self.condition(), *self.block(depth + 1)]
                lines += [b"#else", *self.block(depth + 1)] if self.chance(0.5) else []
                lines.append(b"#endif")
            elif self.chance(0.25):
                lines.append(self.random.choice([b"", b"Prose.", b" one space", b"$ in prose"]))
                lines += [b"  stray"] if self.slips() else []
            elif not self.full and self.chance(0.5):
                for command in self.random.sample(shell_output.COMMANDS, 2):
                    lines += command
            else:
                lines += self.command()
        return lines

    def text(self) -> bytes:
        count = self.random.choice([0, 1, 1, 1, 2, 2, 3])
        return b"".join(
            self.random.choice(ODD_WORDS if self.chance(0.2) else WORDS) for _ in range(count)
        )

    def output(self) -> bytes:
        ends = self.random.choices([b"\n", b"\r\n", b"\r"], [20, 1, 1], k=self.random.randint(0, 4))
        half = self.text() if self.chance(0.12) else b""
        return b"".join(self.text() + end for end in ends) + half

    def command(self) -> list[bytes]:
        output, status = self.output(), self.random.choice([0, 0, 0, 0, 1, 255])
        source = printing(output, status)
        expected = [self.annotated(line) for line in as_lines(output)]
        if self.dimensions and self.chance(0.4):
            name = self.random.choice(self.random.choice(self.dimensions)).encode()
            own, others = self.output(), self.output()
            own_status = 2 if self.slips() else status
            source = b'case "$TESTCASE" in\n*%s*) %s;;\n*) %s;;\nesac' % (
                name,
                printing(own + output, own_status),
                printing(others + output, status),
            )
            expected = [
                self.spelt(line, b" (%s !)" % condition)
                for text, condition in ((own, name), (others, b"no-" + name))
                for line in as_lines(text + output)
                if not self.slips()
            ]
        if self.chance(0.3 if self.full else self.carelessness):
            marks = [b" (?)", b" (?)", b" (false !)", b" (no-true !)"]
            for _ in range(self.random.randint(1, 2)):
                unused = self.spelt(self.text(), self.random.choice(marks))
                expected.insert(self.random.randint(0, len(expected)), unused)
        status = self.random.choice([0, 1, 2]) if self.slips() else status
        if status:
            expected.append(self.spelt(b"[%d]" % status) if self.chance(0.1) else b"[%d]" % status)
        if expected and self.slips():
            moved = expected.pop(self.random.randrange(len(expected)))
            for _ in range(self.random.randint(0, 2)):
                expected.insert(self.random.randint(0, len(expected)), moved)
        return [b"  $ " + source.replace(b"\n", b"\n  > "), *(b"  " + line for line in expected)]

    def annotated(self, line: bytes) -> bytes:
        if self.slips():
            line = self.random.choice([self.text(), line[1:], line[:-1], line + b" "])
        if self.full and self.chance(0.2):
            condition = self.condition() if self.chance(0.3) else b"true"
            return self.spelt(line, self.random.choice([b" (?)", b" (%s !)" % condition]))
        return self.spelt(line)

    def spelt(self, line: bytes, mark: bytes = b"") -> bytes:
        """The line as text, a glob or a pattern."""
        style = self.random.choice([None, None, self.glob, self.pattern])
        if style and self.full:
            line = self.escaped(style(line))
        elif style and line.isascii():
            line = style(self.escaped(line))
        # Only cram takes unprintable UTF-8 unescaped, and harness passes what suits either.
        elif self.chance(0.9) or b"\r" in line or (self.dialect == "prysk" and not line.isascii()):
            line = self.escaped(line)
        if (line + mark).startswith(PROMPTS):
            bare = line[: -len(b" (esc)")] if line.endswith(b" (esc)") else None
            rest = bare[1:] if bare else line[1:].replace(b"\\", b"\\\\")
            line = b"\\x%02x%s (esc)" % (line[0], rest)
        return line + mark

    def escaped(self, line: bytes) -> bytes:
        text = line.decode("utf-8" if self.dialect == "prysk" else "ascii", "surrogateescape")
        if text.isprintable():
            return line

        def escape(character: str) -> bytes:
            if "\udc80" <= character <= "\udcff":
                return b"\\x%02x" % (ord(character) & 0xFF)
            keeps = character.isprintable() and character != "\\"
            return character.encode("utf-8" if keeps else "unicode_escape")

        return b"".join(map(escape, text)) + b" (esc)"

    def glob(self, line: bytes) -> bytes:
        glob = b""
        for byte in (line[at : at + 1] for at in range(len(line))):
            quotes = byte in b"*?\\" and self.chance(0.8) or byte == b"/" and self.chance(0.2)
            glob += self.random.choices([b"\\" * quotes + byte, b"?", b"*"], [8, 1, 1])[0]
        # cram crashes on a glob that ends in a backslash.
        return glob + b"*" * (glob.endswith(b"\\") or self.chance(0.2)) + b" (glob)"

    def pattern(self, line: bytes) -> bytes:
        pattern = b""
        for byte in (line[at : at + 1] for at in range(len(line))):
            same = re.escape(byte)
            kind = rb"\w" if byte.isalnum() else rb"\W"
            forms = [same, b".", kind, same + b"+", b"[%sz]" % same, b"(z|%s)" % same, b"(?!z)."]
            pattern += byte if self.slips() else self.random.choices(forms, [12, *6 * [1]])[0]
        frames = [b"%s", b"%s$", b"^%s", b"%s|z", b"z|%s", b"z|.*%s", b"%s.*"]
        frames += [b"(?i)%s"] if self.full else []
        return self.random.choices(frames, [20, *(len(frames) - 1) * [1]])[0] % pattern + b" (re)"
