//! Removing a folder without ever leaving it.
//!
//! `std::fs::remove_dir_all` follows no symbolic link, but it walks into mounts. A test that fails
//! between `mount --bind` and `umount` would then have the user's mounted files deleted. Comparing
//! device numbers does not help, because a bind mount has the same one.
//!
//! `rmdir` can tell: it answers "busy" for any mount point, before it would answer "not empty". So
//! each folder is given to `rmdir` first, and entered only if the answer is "not empty".

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::fs::{AtFlags, Dir, FileType, Mode, OFlags};
use rustix::io::Errno;

use crate::not_removed::NotRemoved;

fn not_removed(path: PathBuf, cause: io::Error) -> NotRemoved {
    match cause.kind() {
        io::ErrorKind::ResourceBusy => NotRemoved::Mount(path),
        _ => NotRemoved::Refused(path, cause),
    }
}

/// Removes a file or a folder, also one with unreadable parts. It follows no symbolic link and
/// enters no mount. What cannot be removed is returned, and the rest is removed all the same.
pub fn remove_tree(path: &Path) -> Result<(), Vec<NotRemoved>> {
    remove(path, None)
}

/// Like [`remove_tree`], but the entry `spared` stays, and with it the folder.
pub fn remove_all_but(folder: &Path, spared: &OsStr) -> Result<(), Vec<NotRemoved>> {
    remove(folder, Some(spared))
}

fn remove(path: &Path, spared: Option<&OsStr>) -> Result<(), Vec<NotRemoved>> {
    let give_up = |cause| vec![not_removed(path.to_owned(), cause)];
    let here = rustix::fs::CWD;
    if try_removing(here, path.as_os_str(), FileType::Unknown).map_err(give_up)? == Removal::Done {
        return Ok(());
    }
    let mut left = Vec::new();
    match empty_folder(path, spared, &mut left) {
        // Two runs may both take a folder for abandoned.
        Err(cause) if cause.kind() == io::ErrorKind::NotFound && !path.exists() => return Ok(()),
        result => result.map_err(give_up)?,
    }
    if !left.is_empty() {
        return Err(left);
    }
    match spared.is_none().then(|| std::fs::remove_dir(path)) {
        Some(Err(cause)) if cause.kind() != io::ErrorKind::NotFound => Err(give_up(cause)),
        _ => Ok(()),
    }
}

#[derive(PartialEq)]
enum Removal {
    Done,
    /// It is a folder with something in it, and no mount point.
    NotEmpty,
}

fn try_removing(
    parent: impl rustix::fd::AsFd,
    name: &OsStr,
    kind: FileType,
) -> io::Result<Removal> {
    let result = match kind {
        FileType::Directory | FileType::Unknown => {
            match rustix::fs::unlinkat(&parent, name, AtFlags::REMOVEDIR) {
                Err(Errno::NOTDIR) => rustix::fs::unlinkat(&parent, name, AtFlags::empty()),
                result => result,
            }
        }
        _ => rustix::fs::unlinkat(&parent, name, AtFlags::empty()),
    };
    match result {
        Ok(()) | Err(Errno::NOENT) => Ok(Removal::Done),
        Err(Errno::NOTEMPTY | Errno::EXIST) => Ok(Removal::NotEmpty),
        Err(cause) => Err(cause.into()),
    }
}

/// A folder on the way down.
struct Level {
    identity: (u64, u64),
    /// The entries that have yet to be removed.
    entries: Vec<(OsString, FileType)>,
    /// How many entries had proved impossible to remove before the walk entered this folder.
    left_before: usize,
}

fn open_folder(parent: impl rustix::fd::AsFd, name: &OsStr) -> rustix::io::Result<File> {
    let flags = OFlags::RDONLY | OFlags::DIRECTORY | OFlags::NOFOLLOW | OFlags::CLOEXEC;
    rustix::fs::openat(parent, name, flags, Mode::empty()).map(File::from)
}

/// Opens and lists a folder, and gives its owner back the rights that a test may have taken away.
fn enter(
    parent: impl rustix::fd::AsFd,
    name: &OsStr,
    left_before: usize,
) -> io::Result<(File, Level)> {
    let folder = open_folder(&parent, name).or_else(|cause| match cause {
        Errno::ACCESS => rustix::fs::chmodat(&parent, name, Mode::RWXU, AtFlags::empty())
            .and_then(|()| open_folder(&parent, name)),
        _ => Err(cause),
    })?;
    let found = folder.metadata()?;
    if found.mode() & 0o700 != 0o700 {
        let _ = rustix::fs::fchmod(&folder, Mode::RWXU);
    }
    let mut entries = Vec::new();
    for entry in Dir::read_from(&folder)? {
        let entry = entry?;
        let name = OsStr::from_bytes(entry.file_name().to_bytes());
        if name != "." && name != ".." {
            entries.push((name.to_owned(), entry.file_type()));
        }
    }
    Ok((folder, Level { identity: (found.dev(), found.ino()), entries, left_before }))
}

/// Only one folder is open at a time and no path is passed to the system, so that no depth of
/// nesting runs into the limits on open files or on a path's length.
fn empty_folder(root: &Path, spared: Option<&OsStr>, left: &mut Vec<NotRemoved>) -> io::Result<()> {
    let (mut folder, mut level) = enter(rustix::fs::CWD, root.as_os_str(), 0)?;
    level.entries.retain(|(name, _)| Some(&**name) != spared);
    let mut path = root.to_owned();
    let mut above: Vec<(Level, OsString)> = Vec::new();
    loop {
        if let Some((name, kind)) = level.entries.pop() {
            let entered = try_removing(&folder, &name, kind).and_then(|removal| {
                (removal == Removal::NotEmpty)
                    .then(|| enter(&folder, &name, left.len()))
                    .transpose()
            });
            match entered {
                Ok(None) => {}
                Ok(Some((inner_folder, inner_level))) => {
                    path.push(&name);
                    folder = inner_folder;
                    above.push((std::mem::replace(&mut level, inner_level), name));
                }
                Err(cause) => left.push(not_removed(path.join(name), cause)),
            }
            continue;
        }
        let Some((outer_level, name)) = above.pop() else { return Ok(()) };
        folder = open_folder(&folder, "..".as_ref())?;
        let found = folder.metadata()?;
        if (found.dev(), found.ino()) != outer_level.identity {
            return Err(io::Error::other("a folder was moved while it was being removed"));
        }
        // A folder that holds something which had to stay is not worth naming as well.
        if left.len() == level.left_before
            && let Err(cause) = rustix::fs::unlinkat(&folder, &name, AtFlags::REMOVEDIR)
        {
            left.push(not_removed(path.clone(), cause.into()));
        }
        path.pop();
        level = outer_level;
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn links_are_removed_but_not_followed() {
        let temp = tempfile::tempdir().unwrap();
        let (kept, doomed) = (temp.path().join("kept"), temp.path().join("doomed"));
        fs::create_dir_all(kept.join("inside")).unwrap();
        fs::create_dir_all(doomed.join("a/b")).unwrap();
        std::os::unix::fs::symlink(&kept, doomed.join("a/link")).unwrap();
        std::os::unix::fs::symlink(&kept, temp.path().join("link")).unwrap();
        remove_tree(&doomed).unwrap();
        remove_tree(&temp.path().join("link")).unwrap();
        assert!(kept.join("inside").exists());
        assert_eq!(fs::read_dir(temp.path()).unwrap().count(), 1);
    }

    #[test]
    fn nesting_deeper_than_a_path_can_say_is_removed() {
        let temp = tempfile::tempdir().unwrap();
        let mut folder = File::open(temp.path()).unwrap();
        for _ in 0..3000 {
            rustix::fs::mkdirat(&folder, "deep", Mode::RWXU).unwrap();
            folder = open_folder(&folder, "deep".as_ref()).unwrap();
        }
        remove_tree(&temp.path().join("deep")).unwrap();
        assert_eq!(fs::read_dir(temp.path()).unwrap().count(), 0);
    }
}
