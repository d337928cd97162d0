//! The pinned release, installed once into a virtual environment in the user's cache.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::dialect::{find_program, folder_name};
use crate::error::{Error, Result};
use crate::files::{cache_dir, remove_tree};
use crate::shell::Environment;
use crate::text::show_path;

/// Written last, with the requirements in it. Without it a folder is the rest of an interrupted
/// installation; a virtual environment cannot be built elsewhere and moved.
const COMPLETE: &str = "installed";

/// The path of `hg`. It is installed only if the user can be given notice.
pub fn pinned(
    version: &str,
    packages: &[String],
    environment: &Environment,
    notice: Option<&dyn Fn(&str)>,
) -> Result<Option<PathBuf>> {
    let failure = |cause: String| {
        Error(format!(
            "cannot install Mercurial {version}, which harness.toml pins: {cause}\n\
             To use another hg, put it on PATH or name it with --with-hg."
        ))
    };
    let cache = cache_dir()
        .ok_or_else(|| failure("there is no cache folder; set XDG_CACHE_HOME".into()))?;
    let requirements: Vec<String> =
        [format!("mercurial=={version}")].into_iter().chain(packages.iter().cloned()).collect();
    let name = folder_name(requirements.join("+").replace("==", "-").as_bytes());
    let (venv, receipt) = (cache.join(&name), requirements.join("\n"));
    let hg = venv.join("bin/hg");
    // The interpreter is a link that breaks when the system's Python is upgraded.
    let is_complete = || {
        fs::read_to_string(venv.join(COMPLETE)).is_ok_and(|found| found == receipt)
            && hg.exists()
            && venv.join("bin/python").exists()
    };
    if is_complete() {
        return Ok(Some(hg));
    }
    let Some(notice) = notice else { return Ok(None) };

    let python = find_program("python3", environment)
        .ok_or_else(|| failure("there is no python3 on PATH".into()))?;
    let in_cache = |cause: io::Error| failure(format!("{}: {cause}", show_path(&cache)));
    fs::create_dir_all(&cache).map_err(in_cache)?;
    let lock = File::options()
        .read(true)
        .append(true)
        .create(true)
        .open(cache.join(name + ".lock"))
        .map_err(in_cache)?;
    if lock.try_lock().is_err() {
        notice(&format!("waiting for another run to install Mercurial {version}"));
        lock.lock().map_err(in_cache)?;
    }
    if !is_complete() {
        notice(&format!(
            "no hg on PATH: installing Mercurial {version} from PyPI into {}, once",
            show_path(&venv)
        ));
        remove_tree(&venv).map_err(in_cache)?;
        let built = build(&python, &venv, &requirements, &lock);
        built.inspect_err(|_| drop(remove_tree(&venv))).map_err(failure)?;
        fs::write(venv.join(COMPLETE), &receipt).map_err(in_cache)?;
    }
    Ok(Some(hg))
}

fn build(python: &Path, venv: &Path, requirements: &[String], lock: &File) -> Result<(), String> {
    let run = |command: &mut Command, advice: &str| {
        // The child holds the lock too, in case it outlives a runner that is killed.
        let output =
            lock.try_clone().and_then(|lock| command.env_remove("PYTHONPATH").stdin(lock).output());
        let output = output.map_err(|cause| format!("{advice}: {cause}"))?;
        let said = String::from_utf8_lossy(if output.stderr.is_empty() {
            &output.stdout
        } else {
            &output.stderr
        });
        let lines: Vec<&str> = said.lines().collect();
        let last_lines = lines[lines.len().saturating_sub(6)..].join("\n  ");
        if output.status.success() { Ok(()) } else { Err(format!("{advice}\n  {last_lines}")) }
    };
    run(
        Command::new(python).args(["-m", "venv"]).arg(venv),
        "python3 could not make a virtual environment (on Debian, install python3-venv)",
    )?;
    let pip = [
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-input",
        "--disable-pip-version-check",
        "--retries=2",
        "--",
    ];
    run(
        Command::new(venv.join("bin/python")).args(pip).args(requirements),
        "pip failed; check the network connection and that this release exists",
    )
}
