//! The pinned release, installed once into a virtual environment in the user's cache.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use bstr::ByteSlice;
use harness_sandbox::remove_tree;

use crate::dialect::environment::folder_name;
use crate::error::{InstallError, InstallStep};
use crate::files::cache_dir;
use crate::notice::{Notice, Notify};
use crate::os::{os_string, write_launcher};
use crate::platform::HOST;
use crate::text::path_bytes;

/// This file is written last, and lists what was installed. A folder without it is what an
/// interrupted installation left. (A virtual environment cannot be built elsewhere and then moved.)
const RECEIPT: &str = "installed";

/// Variables that would make Python look, or pip install, outside the virtual environment.
const REDIRECTING: [&str; 8] = [
    "PYTHONHOME",
    "PYTHONPATH",
    "PIP_DRY_RUN",
    "PIP_PREFIX",
    "PIP_PYTHON",
    "PIP_ROOT",
    "PIP_TARGET",
    "PIP_USER",
];

/// The path of `hg`. Without `notify` the user could not be told of an installation, so a missing
/// hg is then not installed and the result is `None`.
pub fn pinned_hg(
    version: &str,
    packages: &[String],
    find_python: &dyn Fn() -> Option<PathBuf>,
    notify: Option<Notify>,
) -> Result<Option<PathBuf>, InstallError> {
    let cache = cache_dir().ok_or(InstallError::NoCache)?;
    let requirements = [&[format!("mercurial=={version}")], packages].concat();
    let name = folder_name(requirements.join("+").replace("==", "-").as_bytes());
    let venv = Venv { folder: cache.join(&name), requirements };
    if venv.is_usable() {
        return Ok(Some(venv.hg()));
    }
    let Some(notify) = notify else { return Ok(None) };
    let python = find_python().ok_or(InstallError::NoPython)?;

    let in_cache = |cause| InstallError::Cache(cache.clone(), cause);
    fs::create_dir_all(&cache).map_err(in_cache)?;
    let lock =
        File::options().read(true).append(true).create(true).open(cache.join(name + ".lock"));
    let lock = lock.map_err(in_cache)?;
    let (version, folder) = (version.to_owned(), venv.folder.clone());
    if lock.try_lock().is_err() {
        notify(Notice::WaitingForInstallation { version: version.clone() });
        lock.lock().map_err(in_cache)?;
    }
    // Another run may have installed it meanwhile.
    if !venv.is_usable() {
        notify(match venv.has_receipt() {
            true => Notice::Reinstalling { version, folder },
            false => Notice::Installing { version, folder },
        });
        venv.install(&python, &lock).inspect_err(|_| drop(remove_tree(&venv.folder)))?;
    }
    Ok(Some(venv.hg()))
}

struct Venv {
    folder: PathBuf,
    requirements: Vec<String>,
}

impl Venv {
    fn hg(&self) -> PathBuf {
        HOST.in_venv(&self.folder, "hg")
    }

    fn python(&self) -> PathBuf {
        HOST.in_venv(&self.folder, "python")
    }

    fn has_receipt(&self) -> bool {
        fs::read_to_string(self.folder.join(RECEIPT))
            .is_ok_and(|text| text == self.requirements.join("\n"))
    }

    /// A virtual environment links to the system's Python, and breaks when that is removed or
    /// upgraded to another minor version. Only running hg shows every way in which it can break.
    fn is_usable(&self) -> bool {
        self.has_receipt()
            && self.python().exists()
            && harness_probes::output_within(&mut self.hg_version(), Duration::from_secs(60))
                .is_ok_and(|output| output.status.success())
    }

    fn hg_version(&self) -> Command {
        let mut command = command(&self.hg());
        // Neither the user's settings nor a repository around the cache folder may fail it.
        command.args(["version", "--quiet"]).env("HGRCPATH", "").env("HGRCSKIPREPO", "1");
        command.env_remove("HGMODULEPOLICY").current_dir(&self.folder);
        command
    }

    fn install(&self, python: &Path, lock: &File) -> Result<(), InstallError> {
        let in_venv = |cause| InstallError::Cache(self.folder.clone(), cause);
        if let Some(left) = remove_tree(&self.folder).err().and_then(|mut left| left.pop()) {
            return Err(in_venv(io::Error::other(left)));
        }
        run(InstallStep::Venv, command(python).args(["-m", "venv"]).arg(&self.folder), lock)?;
        let pip = "-m pip install --quiet --no-input --no-user \
            --disable-pip-version-check --retries=2 --";
        run(
            InstallStep::Pip,
            command(&self.python()).args(pip.split(' ')).args(&self.requirements),
            lock,
        )?;
        self.repair_first_line().and_then(|()| self.add_missing_exe()).map_err(in_venv)?;
        run(InstallStep::TrialRun, &mut self.hg_version(), lock)?;
        fs::write(self.folder.join(RECEIPT), self.requirements.join("\n")).map_err(in_venv)
    }

    /// Mercurial's wheels for Windows may have the script `hg` and no `hg.exe`.
    fn add_missing_exe(&self) -> io::Result<()> {
        let script = self.hg().with_extension("");
        if self.hg().exists() || !script.exists() {
            return Ok(());
        }
        write_launcher(&script, &[self.python().as_ref(), script.as_ref()])
    }

    /// pip writes the interpreter's path after `#!`, where the system cannot read one that holds a
    /// space or is very long. Such a script is moved aside, and a launcher takes its place.
    fn repair_first_line(&self) -> io::Result<()> {
        const MAX_PORTABLE_LENGTH: usize = 127;
        let (hg, python) = (self.hg(), self.python());
        let first_line = [b"#!", path_bytes(&python)].concat();
        let is_readable =
            first_line.len() <= MAX_PORTABLE_LENGTH && first_line.find_byteset(" \t").is_none();
        if is_readable || !fs::read(&hg).is_ok_and(|script| script.starts_with(&first_line)) {
            return Ok(());
        }
        let script = self.folder.join("libexec/hg");
        fs::create_dir_all(self.folder.join("libexec"))?;
        fs::rename(&hg, &script)?;
        // hg starts itself again through `$HG`, or else through the path of its script.
        let own_path = os_string([b"HG=", path_bytes(&hg)].concat());
        write_launcher(&hg, &["/usr/bin/env".as_ref(), &own_path, python.as_ref(), script.as_ref()])
    }
}

fn command(program: &Path) -> Command {
    let mut command = Command::new(program);
    REDIRECTING.iter().for_each(|name| _ = command.env_remove(name));
    command
}

fn run(step: InstallStep, command: &mut Command, lock: &File) -> Result<(), InstallError> {
    const LINES_SHOWN: usize = 6;
    // The child holds the lock too, in case it outlives a runner that is killed.
    let output = lock.try_clone().and_then(|lock| command.stdin(lock).output());
    let output = output.map_err(|cause| InstallError::CannotStart(step, cause))?;
    if output.status.success() {
        return Ok(());
    }
    let printed = if output.stderr.is_empty() { &output.stdout } else { &output.stderr };
    let mut lines: Vec<String> = printed.to_str_lossy().lines().map(str::to_owned).collect();
    Err(InstallError::Failed(step, lines.split_off(lines.len().saturating_sub(LINES_SHOWN))))
}
