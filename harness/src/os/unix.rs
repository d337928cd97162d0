//! Linux, macOS and the BSDs.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::Path;
use std::process::{Child, ExitCode};

use harness_sandbox::shell_quote;
use rustix::process::{Pid, Signal};

/// The name or argument that consists of these bytes.
pub fn os_string(bytes: impl Into<Vec<u8>>) -> OsString {
    OsString::from_vec(bytes.into())
}

/// Makes `path` another name for a program.
pub fn link_program(program: &Path, path: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(program, path)
}

/// Writes a program that runs these words with its own arguments after them. Unlike a link, it
/// keeps an interpreter inside its virtual environment.
pub fn write_launcher(path: &Path, words: &[&OsStr]) -> io::Result<()> {
    let words: Vec<Vec<u8>> =
        words.iter().map(|word| shell_quote(word.as_encoded_bytes())).collect();
    let script = [b"#!/bin/sh\nexec ", &words.join(&b' ')[..], b" \"$@\"\n"].concat();
    File::options().write(true).create_new(true).mode(0o755).open(path)?.write_all(&script)
}

/// Always `None`: here a launcher is a script.
pub fn launcher_main() -> Option<ExitCode> {
    None
}

/// Renames `new` over `path` in one step.
pub fn rename_over(new: tempfile::NamedTempFile, path: &Path) -> io::Result<()> {
    new.persist(path).map(drop).map_err(|failure| failure.error)
}

/// Makes a temporary file in `folder` that is never more readable than the one it will replace.
pub fn temp_file_to_replace(old: &Path, folder: &Path) -> io::Result<tempfile::NamedTempFile> {
    let mode = fs::metadata(old).map_or(0o666, |old| old.mode());
    // `tempfile_in` would add the temporary name to any error, which only confuses.
    let create = |path: &Path| File::options().write(true).create_new(true).mode(mode).open(path);
    tempfile::Builder::new().prefix(".harness-").make_in(folder, create)
}

/// Gives `file` the owner and mode of the file at `model`, if there is one.
pub fn copy_owner_and_mode(model: &Path, file: &File) -> io::Result<()> {
    let Ok(model) = fs::metadata(model) else { return Ok(()) };
    // Only root can give a file away, so these usually fail, and that does no harm.
    let _ = std::os::unix::fs::fchown(file, Some(model.uid()), None);
    let _ = std::os::unix::fs::fchown(file, None, Some(model.gid()));
    file.set_permissions(model.permissions())
}

/// Tells a file or folder from any other that takes its place, or is mounted over it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct FileId(u64, u64);

impl FileId {
    pub fn of(path: &Path) -> Option<FileId> {
        fs::symlink_metadata(path).ok().map(|found| FileId(found.dev(), found.ino()))
    }
}

/// Whether this path stands for one of the process's own open files, such as `/dev/stdout`.
pub fn names_open_file(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|name| path.starts_with(name))
}

/// Standard input without a buffer, so that what is not read stays for the next program.
pub fn standard_input() -> io::Result<impl Read + Send> {
    Ok(File::from(io::stdin().as_fd().try_clone_to_owned()?))
}

/// Kills a child, together with its process group if it leads one.
pub fn kill_with_group(child: &mut Child) {
    let _ = rustix::process::kill_process_group(Pid::from_child(child), Signal::KILL);
    let _ = child.kill();
}

/// The status that a shell would give.
pub fn shell_status(status: std::process::ExitStatus) -> u8 {
    use std::os::unix::process::ExitStatusExt;
    status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(1) as u8
}

/// Lets the owner change this file, or add to this folder, and keeps the rest of its mode.
pub fn make_writable(path: &Path, mut permissions: fs::Permissions) -> io::Result<()> {
    use std::os::unix::fs::PermissionsExt;
    permissions.set_mode(permissions.mode() | if path.is_dir() { 0o700 } else { 0o600 });
    fs::set_permissions(path, permissions)
}

/// Makes a symbolic link with the same text as another.
pub fn copy_link(link: &Path, copy: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(fs::read_link(link)?, copy)
}

/// Whether a file's owner may execute it.
pub fn is_executable(path: &Path) -> bool {
    path.metadata().is_ok_and(|found| found.mode() & 0o100 != 0)
}
