"""Random transcripts, some with mistakes. Only the runners decide which of them pass."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass, field
from random import Random

from checklib import shell_output

WORDS = [b"a", b"a", b"b", b"ab", b"12", b"x y", b" ", b"/"]
# Text that looks like syntax, or that needs escaping.
SPECIAL_WORDS = [
    *rb"* ? \ \/ \t . | ^ ( ] + ' $ > ... >>> [1] #if".split(),
    *(b"$ ", b"> ", b"\t", b"\0", b"\x1b", b"\x7f", b"\xff", "é".encode(), "\u200b".encode()),
    *(b" (glob)", b" (re)", b" (?)", b" (no-eol)", b" (false !)"),
]
PROMPTS = (b"$ ", b"> ", b">>> ", b"... ")
NO_EOL = b" (no-eol)"


def as_lines(output: bytes) -> list[bytes]:
    lines = output.splitlines(keepends=True)
    return [line[:-1] if line.endswith(b"\n") else line + NO_EOL for line in lines]


def command_that_prints(output: bytes, status: int) -> bytes:
    text = re.sub(rb"[^ 0-9a-z]", lambda found: b"\\%03o" % found[0][0], output)
    return b"printf '%s'" % text + (b"; (exit %d)" % status if status else b"")


@dataclass
class TranscriptGenerator:
    """Writes one transcript for `dialect`: run-tests, cram or prysk."""

    random: Random
    dialect: str
    # The names on each `#testcases` line.
    dimensions: list[list[str]] = field(default_factory=list)
    # How often the expected output is made wrong, at each place where it could be.
    mistake_probability: float = 0.0

    @property
    def is_run_tests(self) -> bool:
        return self.dialect == "run-tests"

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def makes_mistake(self) -> bool:
        return self.chance(self.mistake_probability)

    def cases(self, name: str) -> list[str]:
        return ["#".join((name, *case)) for case in itertools.product(*self.dimensions)]

    def transcript(self) -> bytes:
        self.mistake_probability = self.random.choice([0, 0, 0.03, 0.1])
        if self.is_run_tests:
            self.dimensions = self.random.choices(
                [[], [["p", "q"]], [["p", "q", "r"]], [["p", "q"], ["u", "v"]]], [14, 4, 1, 1]
            )[0]
        lines = [("#testcases " + " ".join(names)).encode() for names in self.dimensions]
        if self.is_run_tests and self.chance(0.05):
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
        """A few commands, lines of prose and `#if` blocks, inside `depth` such blocks."""
        lines: list[bytes] = []
        for _ in range(self.random.randint(0, 3)):
            if self.is_run_tests and depth < 3 and self.chance(0.3):
                lines += [b"#if " + self.condition(), *self.block(depth + 1)]
                lines += [b"#else", *self.block(depth + 1)] if self.chance(0.5) else []
                lines.append(b"#endif")
            elif self.chance(0.25):
                lines.append(self.random.choice([b"", b"Prose.", b" one space", b"$ in prose"]))
                lines += [b"  stray"] if self.makes_mistake() else []
            elif not self.is_run_tests and self.chance(0.5):
                for command in self.random.sample(shell_output.COMMANDS, 2):
                    lines += command
            else:
                lines += self.command()
        return lines

    def text(self) -> bytes:
        count = self.random.choice([0, 1, 1, 1, 2, 2, 3])
        return b"".join(
            self.random.choice(SPECIAL_WORDS if self.chance(0.2) else WORDS) for _ in range(count)
        )

    def output(self) -> bytes:
        ends = self.random.choices([b"\n", b"\r\n", b"\r"], [20, 1, 1], k=self.random.randint(0, 4))
        unfinished_line = self.text() if self.chance(0.12) else b""
        return b"".join(self.text() + end for end in ends) + unfinished_line

    def command(self) -> list[bytes]:
        """The lines of one command and of its expected output."""
        output, status = self.output(), self.random.choice([0, 0, 0, 0, 1, 255])
        source = command_that_prints(output, status)
        expected = [self.expectation_for(line) for line in as_lines(output)]
        if self.dimensions and self.chance(0.4):
            name = self.random.choice(self.random.choice(self.dimensions)).encode()
            only_this_case, only_others = self.output(), self.output()
            own_status = 2 if self.makes_mistake() else status
            source = b'case "$TESTCASE" in\n*%s*) %s;;\n*) %s;;\nesac' % (
                name,
                command_that_prints(only_this_case + output, own_status),
                command_that_prints(only_others + output, status),
            )
            expected = [
                self.expected_line(line, b" (%s !)" % condition)
                for text, condition in ((only_this_case, name), (only_others, b"no-" + name))
                for line in as_lines(text + output)
                if not self.makes_mistake()
            ]
        if self.chance(0.3 if self.is_run_tests else self.mistake_probability):
            marks = [b" (?)", b" (?)", b" (false !)", b" (no-true !)"]
            for _ in range(self.random.randint(1, 2)):
                unused = self.expected_line(self.text(), self.random.choice(marks))
                expected.insert(self.random.randint(0, len(expected)), unused)
        status = self.random.choice([0, 1, 2]) if self.makes_mistake() else status
        if status:
            expected.append(
                self.expected_line(b"[%d]" % status) if self.chance(0.1) else b"[%d]" % status
            )
        if expected and self.makes_mistake():
            moved = expected.pop(self.random.randrange(len(expected)))
            for _ in range(self.random.randint(0, 2)):
                expected.insert(self.random.randint(0, len(expected)), moved)
        return [b"  $ " + source.replace(b"\n", b"\n  > "), *(b"  " + line for line in expected)]

    def expectation_for(self, line: bytes) -> bytes:
        """An expected line for this output: perhaps wrong, optional or conditional."""
        if self.makes_mistake():
            line = self.random.choice([self.text(), line[1:], line[:-1], line + b" "])
        if self.is_run_tests and self.chance(0.2):
            condition = self.condition() if self.chance(0.3) else b"true"
            return self.expected_line(line, self.random.choice([b" (?)", b" (%s !)" % condition]))
        return self.expected_line(line)

    def expected_line(self, line: bytes, mark: bytes = b"") -> bytes:
        """Writes the line as plain text, a glob or a pattern, and adds `mark` to its end."""
        style = self.random.choice([None, None, self.glob, self.pattern])
        if style and self.is_run_tests:
            line = self.escaped(style(line))
        elif style and line.isascii():
            line = style(self.escaped(line))
        # prysk needs unprintable UTF-8 escaped. harness deliberately does not, so that is avoided.
        elif self.chance(0.9) or b"\r" in line or (self.dialect == "prysk" and not line.isascii()):
            line = self.escaped(line)
        # Output that looks like a command needs its first character escaped.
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
            pattern += (
                byte if self.makes_mistake() else self.random.choices(forms, [12, *6 * [1]])[0]
            )
        frames = [b"%s", b"%s$", b"^%s", b"%s|z", b"z|%s", b"z|.*%s", b"%s.*"]
        frames += [b"(?i)%s"] if self.is_run_tests else []
        return self.random.choices(frames, [20, *(len(frames) - 1) * [1]])[0] % pattern + b" (re)"
