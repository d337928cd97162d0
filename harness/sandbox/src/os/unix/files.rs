//! File modes, owners and identities.

use std::fs::{self, DirBuilder, File};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use super::channel::OutputPipe;
use super::platform;
use crate::quote::shell_quote;

/// Makes a folder that only this user can enter. Fails if it exists.
pub fn create_private_folder(path: &Path) -> io::Result<()> {
    DirBuilder::new().mode(0o700).create(path)
}

/// Whether this is a folder, not a link to one, and belongs to this user.
pub fn is_own_folder(path: &Path) -> bool {
    let user = rustix::process::geteuid().as_raw();
    fs::symlink_metadata(path).is_ok_and(|found| found.is_dir() && found.uid() == user)
}

/// Makes a new entry that holds a path.
pub fn write_pointer(pointer: &Path, target: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(target, pointer)
}

pub fn read_pointer(pointer: &Path) -> io::Result<PathBuf> {
    fs::read_link(pointer)
}

/// Shows that a folder is in use, until it is dropped or the process ends.
pub struct FolderLock {
    _folder: File,
}

impl FolderLock {
    pub fn acquire(folder: &Path) -> io::Result<FolderLock> {
        let folder = File::open(folder)?;
        folder.lock().map(|()| FolderLock { _folder: folder })
    }

    /// `None` if someone else holds the lock.
    pub fn of_unused(folder: &Path) -> Option<FolderLock> {
        let folder = File::open(folder).ok()?;
        folder.try_lock().ok().map(|()| FolderLock { _folder: folder })
    }
}

/// Whether the runner's own files can go into this folder. The file system must allow named pipes
/// and programs, and the path must be usable on `PATH` and in an unquoted `$PYTHON`.
pub fn suits_the_runner(folder: &Path) -> bool {
    let (name, sample) = (folder.as_os_str().as_encoded_bytes(), folder.join("sample"));
    let allows = |was_made: bool| fs::remove_file(&sample).is_ok() && was_made;
    let make_program = || {
        File::options().write(true).create_new(true).mode(0o755).open(&sample).is_ok()
            && rustix::fs::access(&sample, rustix::fs::Access::EXEC_OK).is_ok()
    };
    shell_quote(name) == name
        && !name.contains(&b':')
        && allows(OutputPipe::open(&sample).is_ok())
        && allows(make_program())
}

pub fn open_file_limit() -> usize {
    let limit = rustix::process::getrlimit(rustix::process::Resource::Nofile).current;
    limit.map_or(usize::MAX, |limit| limit as usize)
}

/// All that can be said about a file or folder without reading it. Two stamps differ if it was
/// replaced or changed in between.
///
/// The change time alone should show that, but it only moves with the kernel's clock tick, and a
/// short test fits into one tick.
#[derive(Debug, PartialEq, Eq)]
pub struct Stamp {
    identity: (u64, u64),
    mode_and_owner: (u32, u32, u32),
    links_and_size: (u64, u64),
    change_time: (i64, i64),
    modification_time: (i64, i64),
    attributes: platform::Attributes,
}

impl Stamp {
    pub fn of(path: &Path) -> io::Result<Stamp> {
        let found = fs::symlink_metadata(path)?;
        Ok(Stamp::new(&found, platform::Attributes::of(path, &found)))
    }

    /// The stamp after we have renamed or rewritten the file ourselves, which keeps its attributes.
    pub fn renewed(self, path: &Path) -> io::Result<Stamp> {
        Ok(Stamp::new(&fs::symlink_metadata(path)?, self.attributes))
    }

    pub fn is_unchanged(&self, path: &Path) -> bool {
        Stamp::of(path).is_ok_and(|now| now == *self)
    }

    fn new(found: &fs::Metadata, attributes: platform::Attributes) -> Stamp {
        Stamp {
            identity: (found.dev(), found.ino()),
            mode_and_owner: (found.mode(), found.uid(), found.gid()),
            links_and_size: (found.nlink(), found.size()),
            change_time: (found.ctime(), found.ctime_nsec()),
            modification_time: (found.mtime(), found.mtime_nsec()),
            attributes,
        }
    }
}
