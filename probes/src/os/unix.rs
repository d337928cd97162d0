//! Linux, macOS and the BSDs.

use std::ffi::OsStr;
use std::fs::{self, File, Permissions};
use std::io::{self, Read};
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::process::{Pid, Signal};

/// A program and its arguments. It prints a line, and then waits for one.
pub(crate) fn waiting_program() -> (PathBuf, [&'static str; 2]) {
    ("/bin/sh".into(), ["-c", "echo; read -r line"])
}

/// A running program, together with the processes that it starts.
pub(crate) struct ProcessGroup(Child);

impl ProcessGroup {
    /// Starts a command with no input. The pipes are its standard output and standard error.
    pub fn spawn(command: &mut Command) -> io::Result<(ProcessGroup, [Pipe; 2])> {
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.process_group(0).spawn()?;
        let stdout = OwnedFd::from(child.stdout.take().expect("it was piped above"));
        let stderr = OwnedFd::from(child.stderr.take().expect("it was piped above"));
        Ok((ProcessGroup(child), [Pipe(stdout.into()), Pipe(stderr.into())]))
    }

    /// The program's exit status, or `None` while it runs.
    pub fn try_wait(&mut self) -> io::Result<Option<ExitStatus>> {
        self.0.try_wait()
    }

    /// Kills the whole group. Do not call this once [`Self::try_wait`] has given a status: the
    /// system may have reused the group's number by then.
    pub fn kill(self) {
        let mut child = self.0;
        // The second call is for a program that has left its group. Either fails only if there is
        // nothing left that we may kill.
        let _ = rustix::process::kill_process_group(Pid::from_child(&child), Signal::KILL);
        let _ = child.kill();
        // A process that is stuck in the kernel outlives SIGKILL, so another thread waits for it.
        let _ = std::thread::Builder::new().spawn(move || child.wait());
    }
}

/// The reading end of a program's output.
pub(crate) struct Pipe(File);

impl Pipe {
    /// Waits at most `limit` for one of the pipes to have data or to be closed. Says for each
    /// whether a read would return at once.
    pub fn wait_until_readable(pipes: &[&Pipe], limit: Duration) -> io::Result<Vec<bool>> {
        let mut polled: Vec<_> =
            pipes.iter().map(|pipe| PollFd::new(&pipe.0, PollFlags::IN)).collect();
        let limit = Timespec::try_from(limit).map_err(io::Error::other)?;
        rustix::io::retry_on_intr(|| rustix::event::poll(&mut polled, Some(&limit)))?;
        Ok(polled.iter().map(|pipe| !pipe.revents().is_empty()).collect())
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

/// A path or a word that a program printed or a file holds. It need not be UTF-8.
pub(crate) fn os_str_from_bytes(bytes: &[u8]) -> &OsStr {
    OsStr::from_bytes(bytes)
}

pub(crate) fn symlink(target: &Path, link: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(target, link)
}

#[cfg(not(target_vendor = "apple"))]
pub(crate) fn make_fifo(path: &Path) -> io::Result<()> {
    use rustix::fs::{CWD, Mode, mkfifoat};
    Ok(mkfifoat(CWD, path, Mode::RUSR | Mode::WUSR)?)
}

/// rustix has no `mkfifoat` for Apple's systems.
#[cfg(target_vendor = "apple")]
pub(crate) fn make_fifo(path: &Path) -> io::Result<()> {
    let output = Command::new("/usr/bin/mkfifo").arg(path).output()?;
    if output.status.success() {
        return Ok(());
    }
    Err(io::Error::other(String::from_utf8_lossy(&output.stderr).trim().to_owned()))
}

pub(crate) fn is_fifo(path: &Path) -> io::Result<bool> {
    Ok(fs::metadata(path)?.file_type().is_fifo())
}

/// A file's permission bits, as `chmod` takes them.
pub(crate) fn mode(path: &Path) -> io::Result<u32> {
    Ok(fs::metadata(path)?.mode() & 0o7777)
}

pub(crate) fn set_mode(path: &Path, mode: u32) -> io::Result<()> {
    fs::set_permissions(path, Permissions::from_mode(mode))
}

pub(crate) fn inode(path: &Path) -> io::Result<u64> {
    Ok(fs::metadata(path)?.ino())
}

pub(crate) fn effective_user_id() -> Option<u32> {
    Some(rustix::process::geteuid().as_raw())
}

/// Opens a pair of Unix domain sockets and closes it, to see whether that is allowed.
pub(crate) fn try_unix_sockets() -> io::Result<()> {
    UnixStream::pair().map(drop)
}
