//! What the user of this crate can choose.

use std::path::PathBuf;
use std::time::Duration;

/// How a [`Pool`](crate::Pool) treats its programs.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The folders that tests work in. A server stops before it would read anything in them, or
    /// a variable that names them. A missing folder costs speed, but gives no wrong result.
    pub temporary_folders: Vec<PathBuf>,
    /// Modules that every server imports, although a call might not. Nothing checks that their
    /// import is harmless.
    pub extra_modules: Vec<String>,
    /// Set this if coverage.py measures the calls.
    pub coverage: Option<Coverage>,
    /// A file to which each decision is added, with its reason.
    pub log: Option<PathBuf>,
}

/// How calls are measured.
///
/// Each call names a folder for its data in `COVERAGE_DIR`, and each server has its own there. An
/// interpreter must load a module `_harness_coverage` as it starts, or its calls are cold. Each
/// call begins with that module's `begin()`, and a trial run with its `end()`. A server calls
/// `share()` whenever it has loaded more.
#[derive(Clone, Debug)]
pub struct Coverage {
    /// The folder on `PYTHONPATH` that provides that module. It must not change during the run.
    pub startup_folder: PathBuf,
    /// All that a test's forks have left gets SIGTERM, and this long to save its data.
    pub grace_period: Duration,
}
