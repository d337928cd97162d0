//! The same interface for systems other than Linux. It installs no clients, so all starts cold.

use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use crate::{Options, Program, Report};

/// The servers for some programs. On this system there are none.
pub struct Pool(PathBuf);

impl Pool {
    /// A pool that keeps its files in `folder`.
    pub fn new(folder: &Path, _programs: Vec<Program>, _options: Options) -> Pool {
        Pool(folder.to_owned())
    }

    /// A launcher whose folder is empty.
    pub fn launcher(&self) -> io::Result<Launcher> {
        let bin = self.0.join("bin");
        std::fs::create_dir_all(&bin).map(|()| Launcher(bin))
    }
}

/// Serves one test at a time. On this system it gets no calls.
pub struct Launcher(PathBuf);

impl Launcher {
    /// An empty folder.
    pub fn bin_folder(&self) -> &Path {
        &self.0
    }

    /// Does nothing, as there are no forks.
    pub fn stop_daemons(&self, _daemons: &[u32]) {}

    /// An empty report.
    pub fn finish(&self, _daemons: &[u32]) -> Report {
        Report::default()
    }
}

/// Always `None`: this process is no client.
pub fn client_main() -> Option<ExitCode> {
    None
}
