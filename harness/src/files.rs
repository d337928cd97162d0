//! Reading and writing users' files without losing anything, and small helpers for paths.

use std::fs;
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use bstr::ByteSlice;
use harness_transcript::Encoding;

use crate::error::{Error, Result};
use crate::os;

/// Writes `content` to a temporary file beside `path`, ready to be renamed over it.
fn write_beside(path: &Path, content: &[u8]) -> io::Result<tempfile::NamedTempFile> {
    let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty());
    let mut file = os::temp_file_to_replace(path, folder.unwrap_or(Path::new(".")))?;
    file.as_file_mut().write_all(content)?;
    Ok(file)
}

/// Writes a file of our own in one step, so that no reader sees half of it.
pub fn write_whole(path: &Path, content: &[u8]) -> io::Result<()> {
    os::rename_over(write_beside(path, content)?, path)
}

/// Like [`write_whole`], but if `path` is a symbolic link, its target is replaced.
pub fn write_through_link(path: &Path, content: &[u8]) -> io::Result<()> {
    let target = dunce::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    // A device such as `/dev/null` must not be replaced.
    if target.metadata().is_ok_and(|found| !found.is_file()) {
        return fs::write(target, content);
    }
    write_whole(&target, content)
}

/// Replaces a user's file in one step, if it still holds `old`. `None` means that it did not exist.
/// The file keeps its mode and owner. If `path` is a symbolic link, its target is replaced.
pub fn replace_unchanged(path: &Path, old: Option<&[u8]>, new: &[u8]) -> io::Result<()> {
    let target = dunce::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let file = write_beside(&target, new)?;
    os::copy_owner_and_mode(&target, file.as_file())?;
    file.as_file().sync_all()?;
    if read_if_present(&target)?.as_deref() != old {
        return Err(io::Error::other("the file changed during the run"));
    }
    os::rename_over(file, &target)
}

/// Reads a configuration or list file, whatever its byte-order mark, encoding and line ends.
pub fn read_text(path: &Path) -> Result<Vec<u8>> {
    let file = fs::read(path).map_err(|cause| Error::at(path, cause))?;
    let (_, text) = Encoding::decode(file).map_err(|cause| Error::at(path, cause))?;
    Ok(text.replace("\r\n", "\n").replace("\r", "\n"))
}

pub fn read_if_present(path: &Path) -> io::Result<Option<Vec<u8>>> {
    match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}

/// `a.t` and `.err` make `a.t.err`.
pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// `path` as seen from `base`, without `.` and `..`. Links are kept, as `$TESTDIR` shows them.
pub fn absolute(base: &Path, path: &Path) -> PathBuf {
    let mut result = PathBuf::new();
    for component in base.join(path).components() {
        if component == Component::ParentDir {
            // After a link, `..` means the parent of the link's target.
            if result.is_symlink() {
                result = dunce::canonicalize(&result).unwrap_or(result);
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

/// The folder for what can be made again: the pinned hg, past timings and the like.
pub fn cache_dir() -> Option<PathBuf> {
    let folder = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let named =
        folder("XDG_CACHE_HOME").or_else(|| folder("LOCALAPPDATA").filter(|_| cfg!(windows)));
    Some(named.or_else(|| Some(std::env::home_dir()?.join(".cache")))?.join("harness"))
}

/// A short fingerprint of some data, to name a file by or to tell whether the data has changed. It
/// is FNV-1a, because the standard library's hash may differ between two releases.
pub fn fingerprint<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> String {
    let bytes = parts.into_iter().flat_map(|part| part.iter().chain(&[0]));
    let hash = bytes.fold(0xcbf2_9ce4_8422_2325_u64, |hash, &byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
    });
    format!("{hash:016x}")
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
