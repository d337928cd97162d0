//! The temporary folders of one run, and the removal of those that a killed run left.
//!
//! A run locks its folder and puts a file named `.remove-when-unlocked` into it. The lock goes when
//! the process does, however it ends. So a later run can tell which folders are abandoned.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use crate::not_removed::NotRemoved;
use crate::os::{self, FolderLock, remove_tree};

const PREFIX: &str = "harness.";
const DISPOSABLE: &str = ".remove-when-unlocked";

/// A link with this prefix in a run's folder points to another folder that is removed with it.
const LINK_PREFIX: &str = ".remove-too-";

/// Why a run has no folder.
#[derive(Debug, thiserror::Error)]
pub enum RunDirError {
    /// Nothing can be made in this folder for temporary files.
    #[error("{}: cannot make a temporary folder: {}", .0.display(), .1)]
    NotWritable(PathBuf, io::Error),
    /// The runner's pipes and programs work neither in this folder nor in `/tmp` or `/dev/shm`.
    #[error(
        "{}: neither this folder nor /tmp allows named pipes and programs; set TMPDIR",
        .0.display()
    )]
    NoPipesOrPrograms(PathBuf),
    /// The folder that the user named cannot be made or read.
    #[error("{}: {}", .0.display(), .1)]
    NamedUnusable(PathBuf, io::Error),
    /// The folder that the user named holds something already.
    #[error("{}: the folder for --tmpdir already exists and is not empty", .0.display())]
    NamedNotEmpty(PathBuf),
}

/// The temporary folders of one run. They are removed when it is dropped.
pub struct RunDir {
    tests: PathBuf,
    control: PathBuf,
    /// Where [`RunDir::create_beside`] makes folders.
    parent: PathBuf,
    is_named: bool,
    /// The first is in the folder for temporary files. There is a second if that one does not suit
    /// the runner's own files.
    folders: Vec<LockedFolder>,
}

impl RunDir {
    /// Tests run in `named`, which is kept afterwards, or else in a new folder inside `temp`.
    pub fn create(temp: &Path, named: Option<&Path>) -> Result<RunDir, RunDirError> {
        let not_writable = |cause| RunDirError::NotWritable(temp.to_owned(), cause);
        let mut folders = vec![LockedFolder::create(temp).map_err(not_writable)?];
        let (tests, parent) = match named {
            Some(named) => create_named(named).map(|named| (named.clone(), named))?,
            None => (folders[0].path.clone(), std::path::absolute(temp).map_err(not_writable)?),
        };
        // A user may well want to run tests in a folder that does not suit the runner's own files.
        if !os::suits_the_runner(&folders[0].path) {
            let create = |parent: &str| LockedFolder::create(parent.as_ref()).ok();
            let mut others = ["/tmp", "/dev/shm"].into_iter().filter_map(create);
            let other = others.find(|other| os::suits_the_runner(&other.path));
            folders.push(other.ok_or_else(|| RunDirError::NoPipesOrPrograms(temp.to_owned()))?);
        }
        let control = folders[folders.len() - 1].path.join("run");
        fs::create_dir(&control).map_err(not_writable)?;
        Ok(RunDir { tests, control, parent, is_named: named.is_some(), folders })
    }

    /// Where tests run.
    pub fn tests(&self) -> &Path {
        &self.tests
    }

    /// Where the runner keeps its pipes, sockets and programs.
    pub fn control(&self) -> &Path {
        &self.control
    }

    /// Makes one more folder for tests, directly in the folder for temporary files. Its name is
    /// `prefix` and eight letters or digits. It holds none of the runner's files, but is removed
    /// with the run's other folders.
    pub fn create_beside(&self, prefix: &str) -> io::Result<PathBuf> {
        loop {
            let random: String = (0..8).map(|_| fastrand::digit(36)).collect();
            let folder = self.parent.join(format!("{prefix}{random}"));
            match os::create_private_folder(&folder) {
                Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => continue,
                result => result?,
            }
            if !self.is_named {
                os::write_pointer(&self.link_to(&folder), &folder)?;
            }
            return Ok(folder);
        }
    }

    /// The link is in the folder for the runner's own files, whose file system surely has links.
    fn link_to(&self, folder: &Path) -> PathBuf {
        let name = folder.file_name().unwrap_or_default().to_string_lossy();
        self.control.with_file_name(format!("{LINK_PREFIX}{name}"))
    }

    /// Leaves this folder in place when the run ends. It is [`RunDir::tests`], or one that
    /// [`RunDir::create_beside`] made.
    pub fn keep(&mut self, folder: &Path) {
        if folder != self.tests {
            let _ = fs::remove_file(self.link_to(folder));
        } else if !self.is_named {
            let _ = fs::remove_file(folder.join(DISPOSABLE));
            self.folders[0].is_ours_to_remove = false;
        }
    }

    /// Removes the folders now, and returns what had to be left.
    pub fn remove(mut self) -> Vec<NotRemoved> {
        self.folders.iter_mut().flat_map(LockedFolder::remove).collect()
    }
}

fn create_named(path: &Path) -> Result<PathBuf, RunDirError> {
    let unusable = |cause| RunDirError::NamedUnusable(path.to_owned(), cause);
    fs::create_dir_all(path).map_err(unusable)?;
    if fs::read_dir(path).map_err(unusable)?.next().is_some() {
        return Err(RunDirError::NamedNotEmpty(path.to_owned()));
    }
    dunce::canonicalize(path).map_err(unusable)
}

struct LockedFolder {
    path: PathBuf,
    /// `None` on a file system without locks.
    lock: Option<FolderLock>,
    /// False once the folder has been removed, or is to be kept.
    is_ours_to_remove: bool,
}

impl LockedFolder {
    fn create(parent: &Path) -> io::Result<LockedFolder> {
        let parent = dunce::canonicalize(parent)?;
        remove_abandoned(&parent);
        let mut builder = tempfile::Builder::new();
        builder.prefix(PREFIX).disable_cleanup(true);
        let path = builder.make_in(parent, os::create_private_folder)?.path().to_owned();
        let lock = FolderLock::acquire(&path).ok();
        // Without a lock, another run would take the folder for abandoned.
        if lock.is_some() {
            File::create(path.join(DISPOSABLE))?;
        }
        Ok(LockedFolder { path, lock, is_ours_to_remove: true })
    }

    fn remove(&mut self) -> Vec<NotRemoved> {
        if !std::mem::take(&mut self.is_ours_to_remove) {
            return Vec::new();
        }
        remove_run_folder(&self.path, self.lock.take())
    }
}

impl Drop for LockedFolder {
    fn drop(&mut self) {
        self.remove();
    }
}

fn entries_starting_with(folder: &Path, prefix: &str) -> impl Iterator<Item = PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let has_prefix = move |entry: &fs::DirEntry| {
        entry.file_name().as_encoded_bytes().starts_with(prefix.as_bytes())
    };
    entries.filter(has_prefix).map(|entry| entry.path())
}

/// Removes the folders that this one links to. Returns what had to be left of them.
fn remove_linked(folder: &Path) -> Vec<NotRemoved> {
    let mut left = Vec::new();
    for link in entries_starting_with(folder, LINK_PREFIX) {
        if let Some(linked) =
            os::read_pointer(&link).ok().filter(|linked| os::is_own_folder(linked))
        {
            left.extend(remove_tree(&linked).err().into_iter().flatten());
        }
    }
    left
}

/// The file that marks the folder as disposable goes last. If this is interrupted or something
/// must stay, a later run tries again.
fn remove_run_folder(folder: &Path, lock: Option<FolderLock>) -> Vec<NotRemoved> {
    let mut left = remove_linked(folder);
    let emptied = os::remove_all_but(folder, DISPOSABLE.as_ref());
    // Windows does not remove a folder that is locked.
    drop(lock);
    let removed = emptied.and_then(|()| remove_tree(folder));
    left.extend(removed.err().into_iter().flatten());
    left
}

fn remove_abandoned(parent: &Path) {
    for folder in entries_starting_with(parent, PREFIX) {
        if os::is_own_folder(&folder)
            && folder.join(DISPOSABLE).exists()
            && let Some(lock) = FolderLock::of_unused(&folder)
        {
            remove_run_folder(&folder, Some(lock));
        }
    }
}
