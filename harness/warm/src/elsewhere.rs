//! Warm start needs Linux. On other systems the same names are on `PATH`, and start cold.

use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use crate::Program;

impl Program {
    /// Why every call will start cold.
    pub fn obstacle(&self) -> Option<String> {
        (!self.interpreter).then(|| "warm start needs Linux".into())
    }
}

/// Fills `bin_dir` with a stand-in for each program.
pub fn install(
    programs: &[Program],
    bin_dir: &Path,
    _worker_dir: &Path,
    _shared_dir: &Path,
    _own_exe: &Path,
    _never_preload: &[PathBuf],
) -> io::Result<()> {
    use std::os::unix::fs::PermissionsExt;
    std::fs::create_dir_all(bin_dir)?;
    programs.iter().try_for_each(|program| {
        let target = shlex::bytes::try_quote(program.path.as_os_str().as_encoded_bytes());
        let target = target.map_err(io::Error::other)?;
        let path = bin_dir.join(&program.name);
        std::fs::write(&path, [b"#!/bin/sh\nexec ", &*target, b" \"$@\"\n"].concat())?;
        std::fs::set_permissions(path, std::fs::Permissions::from_mode(0o755))
    })
}

/// `None` when this process was not started as a client.
pub fn client_main() -> Option<ExitCode> {
    None
}
