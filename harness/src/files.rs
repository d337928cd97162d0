//! File operations that must not lose or leave anything.

use std::fs;
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use crate::os;

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The new file is never more readable than the one that it will replace.
fn staged(path: &Path, content: &[u8]) -> io::Result<tempfile::NamedTempFile> {
    let mode =
        fs::metadata(path).map_or_else(|_| os::new_file_permissions(), |old| old.permissions());
    let mut builder = tempfile::Builder::new();
    builder.prefix(".harness-").permissions(mode);
    let mut file = builder.tempfile_in(folder_of(path))?;
    file.as_file_mut().write_all(content)?;
    Ok(file)
}

/// Writes a file of our own in one step, so that no reader sees half of it.
pub fn write_whole(path: &Path, content: &[u8]) -> io::Result<()> {
    staged(path, content)?.persist(path).map(drop).map_err(|failure| failure.error)
}

/// Replaces a user's file in one step, if it still holds `old` (`None`: does not exist). The
/// mode, the owner and a symbolic link to it stay.
pub fn replace_unchanged(path: &Path, old: Option<&[u8]>, new: &[u8]) -> io::Result<()> {
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let file = staged(&target, new)?;
    if let Ok(metadata) = fs::metadata(&target) {
        os::copy_owner(file.as_file(), &metadata);
        file.as_file().set_permissions(metadata.permissions())?;
    }
    file.as_file().sync_all()?;
    if read_if_present(&target)?.as_deref() != old {
        return Err(io::Error::other("the file changed during the run"));
    }
    file.persist(&target).map(drop).map_err(|failure| failure.error)
}

pub fn read_if_present(path: &Path) -> io::Result<Option<Vec<u8>>> {
    match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}

/// Removes a folder, also one with unreadable parts. No symbolic link is followed.
pub fn remove_tree(root: &Path) -> io::Result<()> {
    match fs::remove_dir_all(root) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
        Err(error) if error.kind() == io::ErrorKind::NotADirectory => return fs::remove_file(root),
        Err(_) => {}
        Ok(()) => return Ok(()),
    }
    let mut pending = vec![root.to_owned()];
    while let Some(path) = pending.pop() {
        if fs::symlink_metadata(&path).is_ok_and(|metadata| metadata.is_dir()) {
            let _ = os::make_private(&path);
            pending.extend(fs::read_dir(&path).into_iter().flatten().flatten().map(|e| e.path()));
        }
    }
    fs::remove_dir_all(root)
}

/// `path` as seen from `base`, without `.` and `..`. Links are kept, as `$TESTDIR` shows them.
pub fn absolute(base: &Path, path: &Path) -> PathBuf {
    let mut result = PathBuf::new();
    for component in base.join(path).components() {
        if component == Component::ParentDir {
            if result.is_symlink() {
                result = fs::canonicalize(&result).unwrap_or(result);
            }
            result.pop();
        } else {
            result.push(component);
        }
    }
    result
}

pub fn expand_home(path: PathBuf) -> PathBuf {
    path.strip_prefix("~")
        .ok()
        .and_then(|rest| Some(std::env::home_dir()?.join(rest)))
        .unwrap_or(path)
}

/// The folder for what can be made again: the pinned hg and past timings.
pub fn cache_dir() -> Option<PathBuf> {
    let named = std::env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|p| p.is_absolute());
    Some(named.or_else(|| Some(std::env::home_dir()?.join(".cache")))?.join("harness"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_changed_meanwhile_is_left_alone() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.t");
        fs::write(&path, "edited").unwrap();
        let error = replace_unchanged(&path, Some(b"old"), b"new").unwrap_err();
        assert_eq!(error.to_string(), "the file changed during the run");
        assert_eq!(fs::read(&path).unwrap(), b"edited");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
