//! Things worth telling the user that belong to no test and stop nothing, and the words for them.

use std::fmt;
use std::path::PathBuf;

use crate::text::{show, show_path};

/// Where to send a [`Notice`].
pub type Notify<'a> = &'a dyn Fn(Notice);

#[derive(Debug)]
pub enum Notice {
    Installing {
        version: String,
        folder: PathBuf,
    },
    Reinstalling {
        version: String,
        folder: PathBuf,
    },
    WaitingForInstallation {
        version: String,
    },
    /// `kind` is "blacklist" or "whitelist".
    MissingList {
        kind: &'static str,
        path: PathBuf,
    },
    NoFailureToRestartFrom,
    NothingSelected(NothingSelected),
    /// `[env]` has a plain value for a variable that the runner sets too.
    VariableOverridden {
        config: PathBuf,
        name: String,
    },
    /// A pattern under `[[groups]]` matches none of the project's tests.
    EmptyGroup {
        config: PathBuf,
        pattern: String,
    },
    NotRemoved(harness_sandbox::NotRemoved),
    /// A test has called this program of the workspace.
    ProgramNotBuilt(PathBuf),
    WaitingForChanges,
    FileChanged(PathBuf),
}

/// The step of the selection that left no test to run.
#[derive(Clone, Debug)]
pub enum NothingSelected {
    NoneChanged { revision: String },
    NoneFailed,
    EmptyShard { index: usize, total: usize },
    NoneHasKeywords(String),
    AllExcluded,
    NoneMatchesBazelFilter,
}

impl fmt::Display for Notice {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Notice::Installing { version, folder } => write!(
                out,
                "no hg on PATH: installing Mercurial {version} from PyPI into {}, once",
                show_path(folder)
            ),
            Notice::Reinstalling { version, folder } => write!(
                out,
                "the hg in {} no longer runs: installing Mercurial {version} again",
                show_path(folder)
            ),
            Notice::WaitingForInstallation { version } => {
                write!(out, "waiting for another run to install Mercurial {version}")
            }
            Notice::MissingList { kind, path } => {
                write!(out, "warning: no such {kind} file: {}", show_path(path))
            }
            Notice::NoFailureToRestartFrom => write!(out, "running all tests"),
            Notice::NothingSelected(cause) => write!(out, "nothing to run: {cause}"),
            Notice::VariableOverridden { config, name } => write!(
                out,
                "warning: {}: `{name}` in [env] has no effect, because the runner sets it; \
                 write {name} = {{ value = \"...\" }} to use your value",
                show_path(config)
            ),
            Notice::EmptyGroup { config, pattern } => write!(
                out,
                "warning: {}: `{pattern}` in [[groups]] matches no test",
                show_path(config)
            ),
            Notice::NotRemoved(left) => {
                write!(out, "warning: clean-up had to leave {}", show(left.to_string().as_bytes()))
            }
            Notice::ProgramNotBuilt(name) => write!(
                out,
                "{}: Cargo has not built this program where CargoTest looks, \
                 and no other copy will be run",
                show_path(name)
            ),
            Notice::WaitingForChanges => write!(out, "Waiting for changes; Ctrl-C ends."),
            Notice::FileChanged(path) => write!(out, "\n{} changed", show_path(path)),
        }
    }
}

impl fmt::Display for NothingSelected {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            NothingSelected::NoneChanged { revision } => {
                write!(out, "no test has changed since {revision} (--changed)")
            }
            NothingSelected::NoneFailed => write!(out, "no test failed last time (--retest)"),
            NothingSelected::EmptyShard { index, total } => {
                write!(
                    out,
                    "shard {index} of {total} is empty, as there are more shards than tests"
                )
            }
            NothingSelected::NoneHasKeywords(words) => {
                write!(out, "no test holds the keywords `{words}` (--keywords)")
            }
            NothingSelected::AllExcluded => {
                write!(out, "--exclude or --blacklist leaves out every test")
            }
            NothingSelected::NoneMatchesBazelFilter => {
                write!(out, "no test's name matches $TESTBRIDGE_TEST_ONLY")
            }
        }
    }
}
