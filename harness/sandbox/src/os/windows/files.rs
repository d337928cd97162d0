//! Folders and their locks.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::windows::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use windows_sys::Win32::Storage::FileSystem::{
    DELETE, FILE_ATTRIBUTE_REPARSE_POINT, FILE_FLAG_BACKUP_SEMANTICS, FILE_SHARE_READ,
    FILE_SHARE_WRITE,
};

/// Fails if it exists. It gets the rights of its parent, and each user has their own folder for
/// temporary files.
pub fn create_private_folder(path: &Path) -> io::Result<()> {
    fs::create_dir(path)
}

/// Whether this is a folder, and not a link, junction or mount point.
pub fn is_own_folder(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok_and(|found| {
        found.is_dir() && found.file_attributes() & FILE_ATTRIBUTE_REPARSE_POINT == 0
    })
}

/// Makes a new entry that holds a path. It is a plain file, because a link needs a privilege.
pub fn write_pointer(pointer: &Path, target: &Path) -> io::Result<()> {
    File::create_new(pointer)?.write_all(target.as_os_str().as_encoded_bytes())
}

pub fn read_pointer(pointer: &Path) -> io::Result<PathBuf> {
    fs::read_to_string(pointer).map(PathBuf::from)
}

/// Shows that a folder is in use, until it is dropped or the process ends. Windows cannot lock a
/// folder, but whoever has it open can deny others the right to delete it.
pub struct FolderLock {
    _folder: Option<File>,
}

impl FolderLock {
    pub fn acquire(folder: &Path) -> io::Result<FolderLock> {
        let mut options = File::options();
        options.read(true).custom_flags(FILE_FLAG_BACKUP_SEMANTICS);
        let folder = options.share_mode(FILE_SHARE_READ | FILE_SHARE_WRITE).open(folder)?;
        Ok(FolderLock { _folder: Some(folder) })
    }

    /// `None` if someone else holds the lock.
    pub fn of_unused(folder: &Path) -> Option<FolderLock> {
        let mut options = File::options();
        options.access_mode(DELETE).custom_flags(FILE_FLAG_BACKUP_SEMANTICS);
        options.open(folder).ok().map(|_| FolderLock { _folder: None })
    }
}

/// The runner needs no named pipe here, and users' folders often have a space in their path.
pub fn suits_the_runner(_folder: &Path) -> bool {
    true
}

pub fn open_file_limit() -> usize {
    usize::MAX
}

/// Stands for the state of a file. A file's attributes do not show a change to its rights or to
/// its alternate streams, so here everything counts as changed, and no sandbox is used twice.
#[derive(Debug)]
pub struct Stamp;

impl Stamp {
    pub fn of(_path: &Path) -> io::Result<Stamp> {
        Ok(Stamp)
    }

    pub fn renewed(self, _path: &Path) -> io::Result<Stamp> {
        Ok(self)
    }

    pub fn is_unchanged(&self, _path: &Path) -> bool {
        false
    }
}
