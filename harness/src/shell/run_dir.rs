//! The temporary folders of one run, and the removal of those that a killed run left.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::files::remove_tree;
use crate::os;
use crate::text::{path_bytes, shell_quote};

const PREFIX: &str = "harness.";
/// A folder that holds this file, and that no process has locked, was left by a killed run.
const DISPOSABLE: &str = ".remove-when-unlocked";

struct Folder {
    path: PathBuf,
    keep: bool,
    _lock: File,
}

impl Folder {
    fn create(parent: &Path, keep: bool) -> io::Result<Folder> {
        let parent = fs::canonicalize(parent)?;
        remove_abandoned(&parent);
        let mut builder = tempfile::Builder::new();
        let path = builder
            .prefix(PREFIX)
            .permissions(os::private_permissions())
            .tempdir_in(parent)?
            .keep();
        let lock = File::open(&path)?;
        if lock.lock().is_ok() && !keep {
            File::create(path.join(DISPOSABLE))?;
        }
        Ok(Folder { path, keep, _lock: lock })
    }

    /// Not every folder that tests are worth running in allows pipes and programs, or has a name
    /// that can stand on `PATH` and in an unquoted `$PYTHON`.
    fn suits_the_runner(&self) -> bool {
        let (name, trial) = (path_bytes(&self.path), self.path.join("trial"));
        let allows = |made: bool| fs::remove_file(&trial).is_ok() && made;
        shell_quote(name) == name
            && !name.contains(&b':')
            && allows(os::open_fifo(&trial).is_ok())
            && allows(os::write_executable(&trial, b"").is_ok() && which::which(&trial).is_ok())
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        if !self.keep {
            remove_marker_last(&self.path);
        }
    }
}

/// If this is interrupted too, the next run still knows the folder.
fn remove_marker_last(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name() != DISPOSABLE {
            let _ = remove_tree(&entry.path());
        }
    }
    let _ = remove_tree(folder);
}

fn remove_abandoned(parent: &Path) {
    for entry in fs::read_dir(parent).into_iter().flatten().flatten() {
        if entry.file_name().as_encoded_bytes().starts_with(PREFIX.as_bytes())
            && entry.metadata().is_ok_and(|metadata| metadata.is_dir() && os::is_own(&metadata))
            && entry.path().join(DISPOSABLE).exists()
            && let Ok(lock) = File::open(entry.path())
            && lock.try_lock().is_ok()
        {
            remove_marker_last(&entry.path());
        }
    }
}

pub struct RunDir {
    /// Where tests run.
    pub tests: PathBuf,
    /// Where the runner keeps its pipes, sockets and programs.
    pub control: PathBuf,
    _folders: Vec<Folder>,
}

impl RunDir {
    /// Tests run in `named`, which is kept, or else in a new folder below `$TMPDIR`.
    pub fn create(named: Option<&Path>, keep: bool) -> Result<RunDir> {
        let temp = std::env::var_os("TEST_TMPDIR").map_or_else(std::env::temp_dir, PathBuf::from);
        let unusable = |cause| Error::at(&temp, format!("cannot make a temporary folder: {cause}"));
        let mut folders = vec![Folder::create(&temp, keep && named.is_none()).map_err(unusable)?];
        let tests = match named {
            Some(path) => create_named(path).map_err(|cause| Error::at(path, cause))?,
            None => folders[0].path.clone(),
        };
        if !folders[0].suits_the_runner() {
            let mut spares = ["/tmp", "/dev/shm"]
                .into_iter()
                .filter_map(|path| Folder::create(path.as_ref(), false).ok());
            let spare = spares.find(Folder::suits_the_runner);
            folders.push(spare.ok_or_else(|| {
                Error::at(
                    &temp,
                    "neither this folder nor /tmp allows named pipes and programs; set TMPDIR",
                )
            })?);
        }
        let control = folders[folders.len() - 1].path.join("run");
        fs::create_dir(&control).map_err(unusable)?;
        Ok(RunDir { tests, control, _folders: folders })
    }
}

fn create_named(path: &Path) -> io::Result<PathBuf> {
    fs::create_dir_all(path)?;
    if fs::read_dir(path)?.next().is_some() {
        return Err(io::Error::other("the folder for --tmpdir already exists and is not empty"));
    }
    fs::canonicalize(path)
}
