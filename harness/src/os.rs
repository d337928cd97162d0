//! The command's own calls that are not portable. Those for running tests are in the sandbox crate.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::process::{Child, Command};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::process::{Pid, Signal};

/// The name or argument that consists of these bytes.
pub fn os_string(bytes: impl Into<Vec<u8>>) -> OsString {
    OsString::from_vec(bytes.into())
}

pub fn symlink(target: &Path, link: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(target, link)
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

/// Whether there is something to read within this time. The end of the input counts too.
fn is_readable(source: impl AsFd, wait: Duration) -> bool {
    let mut polled = [PollFd::new(&source, PollFlags::IN)];
    let _ = rustix::event::poll(&mut polled, Timespec::try_from(wait).ok().as_ref());
    !polled[0].revents().is_empty()
}

/// Standard input without a buffer. `poll` cannot see bytes that a buffer has already taken, so it
/// would wait for an answer that has been typed.
pub struct UnbufferedInput(File);

impl UnbufferedInput {
    pub fn open() -> io::Result<UnbufferedInput> {
        Ok(UnbufferedInput(io::stdin().as_fd().try_clone_to_owned()?.into()))
    }

    pub fn is_ready(&self, wait: Duration) -> bool {
        is_readable(&self.0, wait)
    }

    /// `None` at the end of the input.
    pub fn read_byte(&mut self) -> Option<u8> {
        let mut byte = [0];
        self.0.read_exact(&mut byte).ok().map(|()| byte[0])
    }
}

/// A child process that reads requests from its standard input and writes its answers there too.
/// It is killed when dropped, together with its process group if it leads one.
pub struct HelperProcess {
    child: Child,
    connection: BufReader<UnixStream>,
}

impl HelperProcess {
    pub fn spawn(command: &mut Command) -> io::Result<HelperProcess> {
        let (ours, theirs) = UnixStream::pair()?;
        let child = command.stdin(OwnedFd::from(theirs)).spawn()?;
        Ok(HelperProcess { child, connection: BufReader::new(ours) })
    }

    pub fn send(&mut self, request: &[u8]) -> io::Result<()> {
        self.connection.get_mut().write_all(request)
    }

    pub fn has_answer(&self, wait: Duration) -> bool {
        is_readable(self.connection.get_ref(), wait)
    }

    pub fn answers(&mut self) -> &mut impl BufRead {
        &mut self.connection
    }
}

impl Drop for HelperProcess {
    fn drop(&mut self) {
        let _ = rustix::process::kill_process_group(Pid::from_child(&self.child), Signal::KILL);
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
