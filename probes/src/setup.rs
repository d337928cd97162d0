//! The input of all probes.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

/// Where probes look. The default has an empty environment, so it finds no tool.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Setup {
    /// The whole environment that probes see and tools get.
    pub env: BTreeMap<OsString, OsString>,
    /// Where tests will run: file-system probes work here and tools start here. It must exist.
    /// An empty path is the current folder.
    pub work_dir: PathBuf,
    /// The Mercurial under test. `None` is `hg` on the `PATH` of `env`.
    pub hg: Option<PathBuf>,
    /// The Python to ask. `None` is hg's own interpreter, else `python3` on the `PATH` of `env`.
    pub python: Option<PathBuf>,
    /// How long one tool may run before its probe counts as broken. `None` is the seconds in
    /// `HGHAVE_TIMEOUT` of `env`, else 30.
    pub tool_limit: Option<Duration>,
    /// Where a version manager's shims should pick their programs, if that is not `work_dir`.
    pub(crate) project_dir: Option<PathBuf>,
}

impl Setup {
    /// This process's environment and current folder.
    pub fn from_process() -> Setup {
        Setup {
            env: std::env::vars_os().collect(),
            work_dir: std::env::current_dir().unwrap_or_default(),
            ..Setup::default()
        }
    }
}
