"""Random patterns, valid or not, each with lines and the answer of Python's `re`."""

from __future__ import annotations

import re
import warnings
from random import Random

from .transcripts import PROMPTS

ATOMS = [
    *rb"a a a b b A 1 - . . \d \w \W \s \S \. \\ \x61 \141 \t \- \< } ] { , # ~ &".split(),
    *rb"[ab] [^a] [a-c1] []a] [^]] [a-] [\w-] [\d\s] [[a] [a&&b] [A-a] [^\W1] [\x80-\xff]".split(),
    *(b" ", b"\\ ", b"\xe9", b"\xc9"),
]
RARE_ATOMS = rb"^ $ \b \B \A \Z \1 \1 \2 (?P=n) (?#c) ( ) [ * \q \8 [b-a] [\d-a] (?i) {1}".split()
GROUP_OPENINGS = rb"( ( ( (?: (?: (?P<n> (?= (?! (?<= (?<! (?> (?i: (?-i: (?s: (?x: (?(1)".split()
QUANTIFIERS = rb"* * + + ? ? *? +? ?? *+ ++ ?+ {2} {0} {,2} {1,} {1,2} {1,2}? {,}".split()
FLAGS = [b"(?i)", b"(?x)", b"(?s)", b"(?m)", b"(?ai)"]
# A group with both a capture and a back-reference is never repeated. There Python may go on
# repeating after a round that matched nothing, and harness is known to differ.
REFERENCE = re.compile(rb"\\[12]|\(\?P=|\(\?\(")
CAPTURE = re.compile(rb"(?<!\(\?)\((?!\?)|\(\?P<")
LETTERS = b"aaaabbbAB1 -.\\\t<}]{,#~&[\xe9\xc9"


def alternatives(random: Random, depth: int) -> bytes:
    """A random pattern of the form `a` or `a|b`, inside `depth` groups."""

    def item() -> bytes:
        roll = random.random()
        if roll < 0.3 and depth < 3:
            atom = random.choice(GROUP_OPENINGS) + alternatives(random, depth + 1) + b")"
        else:
            atom = random.choice(RARE_ATOMS if roll > 0.88 else ATOMS[: random.choice([10, None])])
        if REFERENCE.search(atom) and CAPTURE.search(atom):
            return atom
        return atom + (random.choice(QUANTIFIERS) if random.random() < 0.35 else b"")

    def branch() -> bytes:
        return b"".join(item() for _ in range(random.choice([0, 1, 1, 1, 2, 2, 3])))

    return b"|".join(branch() for _ in range(random.choice([1, 1, 1, 2])))


def examples(random: Random) -> list[tuple[bytes, bytes, bool]]:
    """Makes one pattern, and returns (pattern, line, whether it matches) for up to four lines."""
    pattern = (random.choice(FLAGS) if random.random() < 0.15 else b"") + alternatives(random, 0)
    if (pattern + b" ").startswith(PROMPTS):
        return []
    lines = dict.fromkeys(
        bytes(random.choices(LETTERS[: random.choice([7, None])], k=random.randint(1, 4)))
        for _ in range(60)
    )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            compiled = re.compile(pattern)
        answers = [(pattern, line, bool(compiled.fullmatch(line))) for line in lines]
    except re.error:
        return [(pattern, line, False) for line in (b"a", b"b", b"ab")]
    except SystemError:
        # `re` itself goes wrong on some groups within possessive repeats.
        return []
    return [
        example
        for wanted in (True, False)
        for example in [t for t in answers if t[2] == wanted][:2]
    ]
