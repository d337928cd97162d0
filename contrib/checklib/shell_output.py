"""Commands whose output depends on how a runner starts its shell: paths, errors, variables.

The generator cannot know what these print, so cram or prysk runs them once, and its output becomes
the expected output.
"""

from __future__ import annotations

import re
from pathlib import Path
from random import Random

# cram sets only the first of these two variables, and prysk only the second.
RUN_FOLDER = '"${CRAMTMP:-$PRYSK_TEMP}"'

PATHS = [
    "pwd",
    "pwd -P",
    'echo "$TMPDIR" "$TMP" "$TEMP"',
    f"echo {RUN_FOLDER}",
    f"dirname {RUN_FOLDER}",
    f"basename {RUN_FOLDER} | tr -d a-z0-9_",
    'echo "${#PWD} ${PWD%.*}"',
    'echo "$TESTDIR/$TESTFILE"',
    "(cd ..; pwd)",
    'cd "$TMPDIR"; pwd; cd - >/dev/null',
    'ls "$PWD/missing"',
]

# An error that would end dash stands in a subshell: a shell that ends early fails only here.
ERRORS = [
    "no-such-command",
    "true\nno-such-command --on-a-second-line",
    "./no-such-file",
    "cd no-such-folder",
    'cd "$PWD/no-such-folder"',
    "cat <no-such-file",
    "echo lost >no/such/file",
    "/dev/null",
    "(eval 'if then')",
    "(eval 'echo \"open')",
    "(eval 'true\nno-such-command in eval')",
    '(: "${UNSET?is needed}")',
    "(set -u; echo $UNSET)",
    "(echo $((1 / 0)))",
    "(readonly fixed=1; fixed=2)",
    "(shift 3)",
    "(. ./no-such-script)",
    "echo no-such-command >script; . ./script",
    'echo "$(no-such-command)"',
    "broken() {\nno-such-command\n}; broken",
]

VARIABLES = [
    'echo "$0"',
    'echo "$TESTSHELL"',
    'echo "line $LINENO"',
    'true\necho "second line $LINENO"',
    'echo "options $-"',
    'echo "status $? with $# arguments"',
    'echo "source ${BASH_SOURCE-unset} ${ZSH_SCRIPT-unset} ${ZSH_EVAL_CONTEXT-unset}"',
    'named() { echo "$0 $LINENO ${FUNCNAME-} ${BASH_LINENO-} ${BASH_SOURCE-}"; }; named',
    "called() { caller; caller 0; }; called",
    "caller",
    "(trap 'echo \"leaving at $LINENO\"' EXIT)",
]

# Each command as its lines in a transcript.
COMMANDS = [
    ("  $ " + command.replace("\n", "\n  > ")).encode().split(b"\n")
    for command in PATHS + ERRORS + VARIABLES
]
LINES = {line for command in COMMANDS for line in command}
LAST_LINES = {command[-1] for command in COMMANDS}
PROMPTS = (b"  $ ", b"  > ")
MISTAKE_PROBABILITY = 0.03


def commands_only(transcript: bytes) -> bytes:
    """The transcript to record from, in which each command keeps its line in the shell's script.

    The generator's other commands do nothing here: one might print what looks like a command, or
    skip the test, which then leaves no `.err` file.
    """
    commands = [line for line in transcript.split(b"\n") if line.startswith(PROMPTS)]
    return b"".join((line if line in LINES else b"  $ true") + b"\n" for line in commands)


def with_recorded_output(transcript: bytes, recording: Path, random: Random) -> bytes:
    """Adds to each of `COMMANDS` what it printed in `recording`, now and then with a mistake."""
    outputs: list[list[bytes]] = []
    for line in recording.read_bytes().splitlines():
        if line.startswith(PROMPTS):
            last_prompt = line
            outputs += [[]] if line in LAST_LINES else []
        elif last_prompt in LAST_LINES:
            outputs[-1].append(line)
    lines = []
    for line in transcript.split(b"\n"):
        lines.append(line)
        if line in LAST_LINES:
            lines += [expectation(each, recording.parent, random) for each in outputs.pop(0)]
    return b"\n".join(lines)


def expectation(line: bytes, test_folder: Path, random: Random) -> bytes:
    """The line, as a glob if it has a path that differs from run to run."""
    escaped = re.sub(rb"[*?\\]", rb"\\\g<0>", line)
    glob = re.sub(rb"(cramtests-|prysk-tests-)\w{8}", rb"\1????????", escaped)
    glob = glob.replace(bytes(test_folder), bytes(test_folder.with_name("*")))
    if glob != escaped:
        return glob + b" (glob)"
    # cram would not accept the `$TMPDIR` that an update writes, so no path gets a mistake.
    mistaken = b"$TMPDIR" not in line and random.random() < MISTAKE_PROBABILITY
    return line + b"0" if mistaken else line
