"""Random Python programs, each with a transcript that calls it and records what it prints."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from random import Random
from textwrap import indent

from checklib.behaviours import ENDINGS, Behaviour

COMMANDS = ("build", "sync", "status")
CALLS_PER_PROGRAM = len(COMMANDS)
MODULES = ("APP.core", "APP.util", "APP_lib", "APP_other", "APP_third")
MODULE_HEAD = "import os, sys\nimport APP_shared as shared\nSEEN = []\n"

SHARED = """\
REGISTRY = []
LEVEL = 1
class Base: pass
def draw(): return None
def write(text): pass
def warn():
    import warnings
    warnings.warn('old function')
"""

# A fork keeps its server's command line, in which the number of this call does not appear.
NOTE_START = """\
with open('/proc/self/cmdline') as f:
    how = 'cold' if 'call-' + os.environ['CALL'] in f.read() else 'warm'
with open(os.environ['RECORD'] + '.start', 'w') as f:
    f.write(how)
"""

PRINT_STATE = """\
for name, module in list(sys.modules.items()):
    if 'APP' in name:
        print(name, getattr(module, 'SEEN', ''))
print(shared.REGISTRY, shared.LEVEL)
"""

CONSOLE_SCRIPT = """\
#!{python}
import sys
from APP.cli import main
if __name__ == '__main__':
    sys.argv[0] = sys.argv[0].replace('.exe', '')
    sys.exit(main())
"""

SCRIPT_IN_SOURCE_TREE = """\
#!/usr/bin/env python3
import os, sys
sys.path.insert(0, os.path.join(os.path.dirname(os.path.abspath(__file__)), '..', 'lib'))
"""


class Style(enum.Enum):
    """How the tests call a program."""

    CONSOLE_SCRIPT = "as a console script"
    PATH = "by path"
    MODULE = "with python -m"


@dataclass(frozen=True)
class Layout:
    """The folders of one project, which holds several programs."""

    root: Path
    site_packages: Path

    @property
    def python(self) -> Path:
        return self.root / "venv/bin/python"

    @property
    def records(self) -> Path:
        return self.root / "records"


class Program:
    """A package and three libraries that import each other, early and late, with a few behaviours."""

    def __init__(self, number: int, random: Random, choices: Sequence[Behaviour]) -> None:
        self.name = f"app{number}"
        self.random = random
        self.style = random.choice(list(Style))
        # Few behaviours for each program: one that stops all preloading would hide the others.
        kinds = sorted({behaviour.kind for behaviour in choices})
        self.behaviours = [
            random.choice([behaviour for behaviour in choices if behaviour.kind == kind])
            for kind in random.choices(kinds, k=random.choice([1, 1, 2, 3]))
        ]
        self.choices = choices
        self.modules = {name: MODULE_HEAD for name in ("APP", "APP.cli", *MODULES)}
        self.script_body = ""
        self.link_modules()
        self.write_main()
        commands = random.sample(COMMANDS, len(COMMANDS))
        self.calls = [self.call(index, command) for index, command in enumerate(commands)]

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def import_of(self, module: str) -> str:
        forms = [
            f"import {module} as imported",
            f"from {module} import READY",
            f"__import__('{module}')",
            (
                f"try:\n    from {module} import READY as _ready\nexcept ImportError as error:\n"
                "    SEEN.append(type(error).__name__)"
            ),
        ]
        return self.random.choices(forms, [4, 4, 1, 1])[0] + "\n"

    def link_modules(self) -> None:
        """Lets the modules import each other, and gives each behaviour to one of them."""
        order = self.random.sample(MODULES, len(MODULES))
        first_count = self.random.randint(1, 3)
        self.first_imports, self.late_imports = order[:first_count], order[first_count:]
        # Most imports name a module earlier in the order. One that does not may close a cycle.
        for position, name in enumerate(order):
            for other_position, other in enumerate(order):
                if other != name and self.chance(0.2 if other_position < position else 0.02):
                    self.modules[name] += self.import_of(other)
        if self.chance(0.15):
            # This cycle works only if `one` is imported before `other`.
            one, other = self.random.sample(self.late_imports, 2)
            self.modules[one] += f"READY = True\nfrom {other} import READY\n"
            self.modules[other] += f"from {one} import READY\n"
        for behaviour in self.behaviours:
            # A read is most at risk in a module that every call imports, and a side effect in one
            # that only some do.
            early = self.chance(0.75 if "SEEN" in behaviour.at_import else 0.35)
            homes = ["APP", "APP.cli", *self.first_imports * 2] if early else self.late_imports[:1]
            self.modules[self.random.choice(homes)] += behaviour.at_import + "\n"
        for name in MODULES:
            self.modules[name] += "READY = True\n"

    def write_main(self) -> None:
        earlier = "".join(f"{b.earlier}\n" for b in self.behaviours if b.earlier)
        place = self.random.choice(["nowhere", "nowhere", "script", "cli", "main"])
        if place == "script":
            self.script_body += "import os, sys, APP_shared as shared\nSETTING = 1\n" + earlier
        if self.chance(0.1):
            late = self.late_imports[0]
            self.script_body += f"import sys\nif 'sync' in sys.argv:\n    import {late}\n"
        cli = earlier if place == "cli" else ""
        cli += "".join(map(self.import_of, self.first_imports))

        body = NOTE_START + (earlier if place == "main" else "")
        if self.chance(0.2):
            body += self.import_of(self.late_imports[-1])
        for command in COMMANDS:
            # One command imports all the late modules, and another at most one.
            count = {"build": len(self.late_imports), "sync": 2, "status": int(self.chance(0.4))}
            imports = self.random.sample(self.late_imports, count[command])
            if imports:
                body += f"if '{command}' in sys.argv:\n"
                body += indent("".join(map(self.import_of, imports)), "    ")
        body += PRINT_STATE
        # Each of these gets a function, so that its imports are not local names of `main`.
        for index, behaviour in enumerate(b for b in self.behaviours if b.in_main):
            cli += f"def observe_{index}():\n{indent(behaviour.in_main, '    ')}\n"
            body += f"observe_{index}()\n"
        if self.chance(0.25):
            body += self.random.choice(ENDINGS) + "\n"
        self.modules["APP.cli"] += f"{cli}def main():\n{indent(body, '    ')}"

    def call(self, index: int, subcommand: str) -> str:
        """One shell command, which sends all that the program prints to its records."""
        program = {
            Style.CONSOLE_SCRIPT: "APP",
            Style.PATH: '"$TESTDIR/../APP/bin/tool"',
            Style.MODULE: "python3 -m APP",
        }[self.style]
        options = self.random.sample(["--fast", "--level=2", "'a b'"], self.random.randint(0, 2))
        command = " ".join([program, subcommand, *options, f"call-{index}"])
        setups = [
            self.random.choice(behaviour.setups)
            for behaviour in self.behaviours
            if behaviour.setups and self.chance(0.5)
        ]
        errors = "&1" if self.chance(0.3) else '>"$RECORD.err"'
        steps = [f'exec >>"$RECORD.out" 2>{errors}', *setups, f"exec {command}"]
        # The outer redirection drops what the shell itself says about a death by signal.
        return (
            f'export CALL={index} RECORD="$RECORDS/APP.{index}"; '
            f'{{ ({"; ".join(steps)}); echo "[$?]" >>"$RECORD.out"; }} 2>/dev/null'
        )

    def edit(self) -> None:
        """Changes one module, as a developer would between two runs."""
        name = self.random.choice(MODULES)
        if self.chance(0.5):
            behaviour = self.random.choice(self.choices)
            self.behaviours.append(behaviour)
            added = behaviour.at_import + "\n"
        else:
            added = self.import_of(self.random.choice([m for m in MODULES if m != name]))
        added += "SEEN.append('edited')\n"
        self.modules[name] = self.modules[name].replace(MODULE_HEAD, MODULE_HEAD + added)

    def files(self, layout: Layout) -> dict[Path, str]:
        """The program and its test. Those that start with `#!` must be made executable."""
        home = layout.root / self.name
        library = home / "lib" if self.style is Style.PATH else layout.site_packages
        start = self.script_body + "import sys\nfrom APP.cli import main\nsys.exit(main())\n"
        plugin = MODULE_HEAD + "shared.REGISTRY.append(__name__)\n"
        sources = {
            **{
                name.replace(".", "/"): text for name, text in self.modules.items() if name != "APP"
            },
            "APP/__init__": self.modules["APP"],
            "APP_shared": SHARED,
        }
        kinds = {behaviour.kind for behaviour in self.behaviours}
        if "forgotten-import" in kinds:
            sources.update({"APP/extra/__init__": "", "APP/extra/tools": ""})
        if "plugins" in kinds:
            sources.update({f"APP/plugins/{name}": plugin for name in ("__init__", "one", "two")})
        if self.style is Style.MODULE:
            sources["APP/__main__"] = start
        files = {
            library / f"{name.replace('APP', self.name)}.py": text for name, text in sources.items()
        }
        if self.style is Style.CONSOLE_SCRIPT:
            files[layout.python.with_name(self.name)] = CONSOLE_SCRIPT.format(python=layout.python)
        elif self.style is Style.PATH:
            files[home / "bin/tool"] = SCRIPT_IN_SOURCE_TREE + start
        # The test resets the data folder itself, so that each run finds the same.
        commands = [
            f'RECORDS={layout.records}; echo "$PWD" >"$RECORDS/APP.folder"',
            "rm -rf DATA; mkdir -p sub DATA; echo a >DATA/settings",
            *self.calls,
        ]
        files[layout.root / f"tests/test-{self.name}.t"] = "".join(f"  $ {c}\n" for c in commands)
        return {
            path: text.replace("APP", self.name).replace("DATA", str(home / "data"))
            for path, text in files.items()
        }
