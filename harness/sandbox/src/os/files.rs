//! File modes, owners and identities.

use std::fs::{self, DirBuilder, File};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt};
use std::path::Path;

use super::platform;

/// Makes a folder that only this user can enter. Fails if it exists.
pub fn create_private_folder(path: &Path) -> io::Result<()> {
    DirBuilder::new().mode(0o700).create(path)
}

/// Whether this is a folder, not a link to one, and belongs to this user.
pub fn is_own_folder(path: &Path) -> bool {
    let user = rustix::process::geteuid().as_raw();
    fs::symlink_metadata(path).is_ok_and(|found| found.is_dir() && found.uid() == user)
}

pub fn symlink(target: &Path, link: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(target, link)
}

/// Writes a new file that can be run. Fails if it exists.
pub fn write_executable(path: &Path, content: &[u8]) -> io::Result<()> {
    File::options().write(true).create_new(true).mode(0o755).open(path)?.write_all(content)
}

/// Writes an empty executable, and fails if its file system would not let it run.
pub fn try_executable(path: &Path) -> io::Result<()> {
    write_executable(path, b"")?;
    Ok(rustix::fs::access(path, rustix::fs::Access::EXEC_OK)?)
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
