//! Warm start needs Linux. On other systems the same names are on `PATH`, and start cold.

mod program;

use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

pub(crate) use program::Program;

impl Program {
    /// Why every call will start cold.
    pub fn obstacle(&self) -> Option<String> {
        (!self.interpreter).then(|| "warm start needs Linux".into())
    }
}

/// Fills `bin_dir` with a stand-in for each program.
pub(crate) fn install(
    programs: &[Program],
    bin_dir: &Path,
    _worker_dir: &Path,
    _shared_dir: &Path,
    _own_exe: &Path,
    _never_preload: &[PathBuf],
) -> io::Result<()> {
    programs.iter().try_for_each(|program| {
        crate::dialect::write_launcher(&bin_dir.join(&program.name), &[program.path.as_os_str()])
    })
}

/// `None` when this process was not started as a client.
pub(crate) fn client_main() -> Option<ExitCode> {
    None
}
