//! The Python that runs hg, and what it can import.

use super::family::{Numbering, VersionCheck, VersionFamily};
use super::group::Check::{By, Fact, FactAnd, FactAtLeast};
use super::group::{Check, Group, probe};
use crate::finding::{Finding, excerpt, present_if};
use crate::host::Host;

const PYTHON_3: Check = FactAtLeast("python:version", &[3]);
const INSTALL_PYGMENTS: &str = "pip install pygments, for the Python that runs hg";

pub(super) static GROUP: Group = Group {
    name: "Python",
    starts_programs: true,
    probes: &[
        probe("py3", "Python 3", "install Python 3", PYTHON_3),
        probe("py3k", "Python 3, under its older name", "install Python 3", PYTHON_3),
        probe(
            "py3exe",
            "a python3 command, 3.6 or later",
            "put python3 on PATH",
            By(|host| host.output_of("python3", &["-V"])?.version_at_least("Python", &[3, 6])),
        ),
        probe(
            "python-local-coerce",
            "Python replacing the C locale with C.UTF-8",
            "install the C.UTF-8 locale, and unset PYTHONCOERCECLOCALE",
            By(coerces_locale),
        ),
        probe(
            "lsprof",
            "Python's built-in profiler",
            "use a CPython with _lsprof",
            Fact("python:lsprof"),
        ),
        probe(
            "lzma",
            "LZMA compression in Python",
            "use a Python built with liblzma",
            Fact("python:lzma"),
        ),
        probe(
            "zlib-ng",
            "zlib-ng behind Python's zlib module",
            "use a Python built with zlib-ng",
            Fact("python:zlib-ng"),
        ),
        probe(
            "tic",
            "tic, which compiles terminal descriptions",
            "install ncurses-bin",
            By(|host| host.has_program("tic")),
        ),
        probe(
            "curses",
            "Python's curses module, and tic",
            "use a Python built with ncurses, and install ncurses-bin",
            FactAnd("python:curses", |host| host.has_program("tic")),
        ),
        probe(
            "sqlite",
            "SQLite 3.8.3 or later in Python, and the sqlite3 command",
            "use a Python built with SQLite, and install sqlite3",
            FactAnd("python:sqlite", |host| {
                host.output_of("sqlite3", &["-version"])?.version_at_least("", &[3])
            }),
        ),
        probe(
            "ensurepip",
            "ensurepip with pip 22.1 or later",
            "install python3-venv, for Python 3.11 or later",
            FactAtLeast("package:pip", &[22, 1]),
        ),
        probe(
            "virtualenv",
            "virtualenv 2 or later",
            "pip install virtualenv, for the Python that runs hg",
            FactAtLeast("package:virtualenv", &[2]),
        ),
        probe(
            "docutils",
            "the docutils package",
            "pip install docutils, for the Python that runs hg",
            Fact("module:docutils.core"),
        ),
        probe(
            "fuzzywuzzy",
            "the fuzzywuzzy package",
            "pip install fuzzywuzzy, for the Python that runs hg",
            Fact("module:fuzzywuzzy"),
        ),
        probe(
            "hypothesis",
            "the hypothesis package",
            "pip install hypothesis, for the Python that runs hg",
            Fact("module:hypothesis"),
        ),
        probe(
            "pygit2",
            "the pygit2 package",
            "pip install pygit2, for the Python that runs hg",
            Fact("module:pygit2"),
        ),
        probe(
            "vcr",
            "the vcr package",
            "pip install pytest-vcr, for the Python that runs hg",
            Fact("module:vcr"),
        ),
        probe(
            "svn-bindings",
            "Subversion's Python bindings, 1.4 or later",
            "install python3-subversion, for the Python that runs hg",
            FactAtLeast("package:svn", &[1, 4]),
        ),
        probe("pygments", "the Pygments package", INSTALL_PYGMENTS, Fact("package:pygments")),
        probe(
            "py3pygments",
            "the Pygments package on Python 3",
            INSTALL_PYGMENTS,
            FactAnd("package:pygments", |host| host.python.fact_at_least("python:version", &[3])),
        ),
    ],
    families: &[
        VersionFamily {
            prefix: "pygments",
            subject: "Pygments",
            listed: &[(2..=2, 5..=5), (2..=2, 11..=11), (2..=2, 14..=14), (2..=2, 19..=19)],
            numbering: Numbering::LongMinor,
            check: VersionCheck::Fact("package:pygments"),
        },
        VersionFamily {
            prefix: "py",
            subject: "Python",
            listed: &[(3..=3, 6..=19)],
            numbering: Numbering::LongMinor,
            check: VersionCheck::Fact("python:version"),
        },
    ],
};

/// Python chooses its locale as it starts, so this cannot be a fact in a shared batch. It needs a
/// start of its own, with no locale in the environment.
fn coerces_locale(host: &Host) -> Finding {
    let mut python = host.tools.command(host.python.path()?)?;
    python.env_remove("LC_ALL").env_remove("LANG").env_remove("LC_CTYPE");
    let output =
        host.tools.run(python.args(["-c", "import os; print(os.getenv('LC_CTYPE', ''))"]))?;
    let locale = excerpt(&output.require_success()?.stdout);
    present_if(
        locale == "C.UTF-8",
        format!("started with no locale, Python has LC_CTYPE=\"{locale}\""),
    )
}
