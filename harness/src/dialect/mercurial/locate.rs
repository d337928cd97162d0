//! Which hg is under test, and which Python goes with it.

use std::path::{Path, PathBuf};

use harness_sandbox::Environment;

use super::install;
use crate::dialect::environment::{find_program, get};
use crate::error::{Error, FileError, Result, UsageError};
use crate::notice::Notify;
use crate::platform::HOST;
use crate::settings::{Accelerator, HgOptions};

pub struct Found {
    pub path: PathBuf,
    /// Whether tests find this very program on `PATH` without our help.
    pub on_path: bool,
}

impl Found {
    /// A version manager's shim of hg would pick another hg in a test's folder than it does in the
    /// project's. So a shim is replaced by the real hg, which is in the same folder as the
    /// project's Python.
    pub fn past_shim(self, python: Option<&Found>) -> Found {
        let is_shim = self.path.parent().is_some_and(|folder| folder.ends_with("shims"));
        let beside = python.map(|python| python.path.with_file_name("hg"));
        match beside.filter(|hg| is_shim && *hg != self.path && hg.is_file()) {
            Some(path) => Found { path, on_path: false },
            None => self,
        }
    }
}

fn executable(path: &Path, flag: &'static str) -> Result<PathBuf> {
    // On Windows this adds `.exe`.
    let real = which::which(Path::new(".").join(path))
        .ok()
        .and_then(|path| dunce::canonicalize(path).ok());
    real.ok_or_else(|| Error::at(path, FileError::NotExecutable(flag)))
}

/// The hg that a flag names, else the one on `PATH`, else the pinned release, else none.
pub fn find_hg(
    options: &HgOptions,
    test_dir: &Path,
    environment: &Environment,
    notify: Option<Notify>,
) -> Result<Option<Found>> {
    match &options.accelerator {
        Some(Accelerator::Chg(program)) => drop(executable(program, "--with-chg")?),
        Some(Accelerator::Rhg(program)) => drop(executable(program, "--with-rhg")?),
        None => {}
    }
    let path = if let Some(path) = &options.with_hg {
        Some(executable(path, "--with-hg")?)
    } else if options.local {
        let helpers = options.runtestdir.as_deref().unwrap_or(test_dir);
        let checkout = helpers.parent().unwrap_or(helpers);
        let built = [HOST.in_venv(&checkout.join(".local-venv"), "hg"), checkout.join("hg")]
            .iter()
            .find_map(|path| executable(path, "--local").ok());
        Some(built.ok_or_else(|| Error::at(checkout, FileError::NoLocalHg))?)
    } else if let Some(path) = find_program("hg", environment) {
        return Ok(Some(Found { path, on_path: true }));
    } else if let Some(version) = &options.pinned {
        let python = || find_python(None, test_dir, environment).map(|python| python.path);
        install::pinned_hg(version, &options.packages, &python, notify)
            .map_err(|cause| Error::Install { version: version.clone(), cause })?
    } else if options.accelerator.is_some() {
        return Err(UsageError::AcceleratorWithoutHg.into());
    } else {
        None
    };
    Ok(path.map(|path| Found { path, on_path: false }))
}

/// The Python that runs `hg`, else the `python3` on `PATH`. If that is a shim of pyenv or the like,
/// it is the interpreter that the shim picks in `folder`, where the project's choice applies.
pub fn find_python(hg: Option<&Path>, folder: &Path, environment: &Environment) -> Option<Found> {
    let of_hg = hg.and_then(|hg| harness_probes::interpreter_of(hg, environment));
    let on_path = || {
        let here = std::env::current_dir().ok()?;
        std::path::absolute(harness_probes::find_python(get(environment, "PATH"), &here)?).ok()
    };
    let named = of_hg.clone().or_else(on_path)?;
    let path = harness_probes::real_interpreter(&named, folder, environment);
    let is_python3 = path.ends_with(HOST.program_name("python3"));
    Some(Found { on_path: of_hg.is_none() && path == named && is_python3, path })
}
