//! Removing a folder without ever leaving it.
//!
//! `std::fs::remove_dir_all` gives up at the first file that is in use, and on some file systems at
//! a read-only one. Both are common: Git makes its objects read-only, and a virus scanner or a
//! process that has just been killed keeps a file open for a moment.

use std::ffi::OsStr;
use std::fs;
use std::io;
use std::os::windows::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use windows_sys::Win32::Storage::FileSystem::FILE_ATTRIBUTE_DIRECTORY;

use super::files::is_own_folder;
use crate::not_removed::NotRemoved;

/// The pauses between tries, in milliseconds.
const PAUSES: [u64; 7] = [10, 40, 100, 250, 600, 1000, 2000];

/// Removes a file or a folder, also one with read-only or briefly locked parts. It enters no link,
/// junction or mount point. What cannot be removed is returned, and the rest is removed all the same.
pub fn remove_tree(path: &Path) -> Result<(), Vec<NotRemoved>> {
    remove(path, None)
}

/// Like [`remove_tree`], but the entry `spared` stays, and with it the folder.
pub fn remove_all_but(folder: &Path, spared: &OsStr) -> Result<(), Vec<NotRemoved>> {
    remove(folder, Some(spared))
}

fn remove(path: &Path, spared: Option<&OsStr>) -> Result<(), Vec<NotRemoved>> {
    let (root, mut pauses) = (verbatim(path), PAUSES.into_iter());
    loop {
        let left = try_removing(&root, spared);
        match pauses.next() {
            _ if left.is_empty() => return Ok(()),
            Some(pause) => std::thread::sleep(Duration::from_millis(pause)),
            None => return Err(left),
        }
    }
}

/// The path with `\\?\` in front. Only that form reaches names such as `nul` or `a.`, which MSYS2
/// can make. The last part is not resolved, as it may be a link.
#[allow(clippy::disallowed_methods)]
fn verbatim(path: &Path) -> PathBuf {
    let resolve = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    resolve().unwrap_or_else(|| path.to_owned())
}

fn try_removing(root: &Path, spared: Option<&OsStr>) -> Vec<NotRemoved> {
    let mut left = Vec::new();
    // A folder comes up a second time once it has been emptied, with the length that `left` had.
    let mut pending = vec![(root.to_owned(), None)];
    while let Some((path, left_before)) = pending.pop() {
        let result = match left_before {
            None if is_own_folder(&path) => fs::read_dir(&path).map(|entries| {
                let spared = spared.filter(|_| path == root);
                pending.extend(spared.is_none().then(|| (path.clone(), Some(left.len()))));
                let entries = entries.flatten().filter(|entry| Some(&*entry.file_name()) != spared);
                pending.extend(entries.map(|entry| (entry.path(), None)));
            }),
            // A folder that holds something which had to stay is not worth naming as well.
            Some(count) if left.len() > count => Ok(()),
            _ => remove_entry(&path),
        };
        if let Some(cause) = result.err().filter(|cause| cause.kind() != io::ErrorKind::NotFound) {
            left.push(NotRemoved::Refused(dunce::simplified(&path).to_owned(), cause));
        }
    }
    left
}

fn remove_entry(path: &Path) -> io::Result<()> {
    let found = fs::symlink_metadata(path)?;
    let is_folder = found.file_attributes() & FILE_ATTRIBUTE_DIRECTORY != 0;
    let remove = || if is_folder { fs::remove_dir(path) } else { fs::remove_file(path) };
    // The attribute is cleared only if it is in the way, because all hard links to a file share it.
    remove().or_else(|cause| {
        let mut permissions = found.permissions();
        if !permissions.readonly() {
            return Err(cause);
        }
        #[allow(clippy::permissions_set_readonly_false)]
        permissions.set_readonly(false);
        fs::set_permissions(path, permissions).and_then(|()| remove())
    })
}

#[cfg(test)]
mod tests {
    use std::os::windows::fs::OpenOptionsExt;

    use super::*;

    #[test]
    fn read_only_and_briefly_locked_files_are_removed() {
        let temp = tempfile::tempdir().unwrap();
        let folder = temp.path().join("doomed/inner");
        fs::create_dir_all(&folder).unwrap();
        fs::write(folder.join("read-only"), "").unwrap();
        let mut permissions = folder.join("read-only").metadata().unwrap().permissions();
        permissions.set_readonly(true);
        fs::set_permissions(folder.join("read-only"), permissions).unwrap();
        let mut options = fs::File::options();
        let locked = options.write(true).create(true).share_mode(0).open(folder.join("locked"));
        let locked = locked.unwrap();
        assert_eq!(try_removing(&temp.path().join("doomed"), None).len(), 1);
        std::thread::spawn(move || {
            std::thread::sleep(Duration::from_millis(100));
            drop(locked);
        });
        remove_tree(&temp.path().join("doomed")).unwrap();
        assert_eq!(fs::read_dir(temp.path()).unwrap().count(), 0);
    }
}
