//! Which hg is under test.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::{Accelerator, HgOptions, install};
use crate::dialect::{Flavor, find_program};
use crate::error::{Error, Result};
use crate::shell::Environment;

pub struct Found {
    pub path: PathBuf,
    pub on_path: bool,
}

fn executable(path: &Path, flag: &str) -> Result<PathBuf> {
    let real = fs::canonicalize(path).ok().filter(|real| which::which(real).is_ok());
    real.ok_or_else(|| Error::at(path, format!("{flag} needs an executable file")))
}

/// The one named, else the one on `PATH`, else the pinned release, else none.
pub fn hg(
    options: &HgOptions,
    test_dir: &Path,
    environment: &Environment,
    notice: Option<&dyn Fn(&str)>,
) -> Result<Option<Found>> {
    match &options.accelerator {
        Some(Accelerator::Chg(program)) => drop(executable(program, "--with-chg")?),
        Some(Accelerator::Rhg(program)) => drop(executable(program, "--with-rhg")?),
        None => {}
    }
    let path = if let Some(path) = &options.with_hg {
        executable(path, "--with-hg")?
    } else if options.local {
        let helpers = options.runtestdir.as_deref().unwrap_or(test_dir);
        let checkout = helpers.parent().unwrap_or(helpers);
        let built = [".local-venv/bin/hg", "hg"]
            .iter()
            .find_map(|name| executable(&checkout.join(name), "--local").ok());
        built.ok_or_else(|| {
            Error::at(
                checkout,
                "--local found neither .local-venv/bin/hg nor hg here; run `make local`",
            )
        })?
    } else if let Some(path) = find_program("hg", environment) {
        return Ok(Some(Found { path, on_path: true }));
    } else if let Some(version) = &options.pinned {
        let Some(path) = install::pinned(version, &options.packages, environment, notice)? else {
            return Ok(None);
        };
        path
    } else if options.accelerator.is_some() {
        return Err(Error(
            "--with-chg and --with-rhg need an hg to fall back on; name one with --with-hg".into(),
        ));
    } else {
        return Ok(None);
    };
    Ok(Some(Found { path, on_path: false }))
}

/// The command that lists the files changed since a revision, each followed by NUL.
pub fn changed_in_hg(
    flavor: &Flavor,
    revision: &str,
    here: &Path,
    notice: &dyn Fn(&str),
) -> Result<Command> {
    let options = match flavor {
        Flavor::Mercurial(options) => options,
        Flavor::Cram(_) => &HgOptions::default(),
    };
    let environment = std::env::vars_os().collect();
    let found = hg(options, here, &environment, Some(notice))?;
    let mut command = Command::new(
        found.ok_or_else(|| Error("--changed needs hg in this repository".into()))?.path,
    );
    command.env("HGPLAIN", "1").args(["status", "-man0", &format!("--rev={revision}"), "."]);
    Ok(command)
}
