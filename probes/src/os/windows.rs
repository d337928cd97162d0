//! Windows. What it lacks fails as [`io::ErrorKind::Unsupported`].

#![allow(unsafe_code)]

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read};
use std::os::windows::io::{AsRawHandle, HandleOrNull, OwnedHandle};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::ptr::{null, null_mut};
use std::time::Duration;

use windows_sys::Win32::System::JobObjects::{
    AssignProcessToJobObject, CreateJobObjectW, TerminateJobObject,
};
use windows_sys::Win32::System::Pipes::PeekNamedPipe;

/// A program and its arguments. It prints a line, and then waits for one.
pub(crate) fn waiting_program() -> (PathBuf, [&'static str; 2]) {
    (std::env::var_os("COMSPEC").unwrap_or("cmd.exe".into()).into(), ["/d", "/k"])
}

/// A running program, together with the processes that it starts.
pub(crate) struct ProcessGroup {
    child: Child,
    job: OwnedHandle,
}

impl ProcessGroup {
    /// Starts a command with no input. The pipes are its standard output and standard error.
    pub fn spawn(command: &mut Command) -> io::Result<(ProcessGroup, [Pipe; 2])> {
        // SAFETY: both arguments may be null, and the result is null or a handle that we own.
        let job = unsafe { HandleOrNull::from_raw_handle(CreateJobObjectW(null(), null())) };
        let job = OwnedHandle::try_from(job).map_err(|_| io::Error::last_os_error())?;
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn()?;
        // SAFETY: both handles are open. If this fails, `kill` still ends the program itself.
        unsafe { AssignProcessToJobObject(job.as_raw_handle(), child.as_raw_handle()) };
        let stdout = Pipe(Box::new(child.stdout.take().expect("it was piped above")));
        let stderr = Pipe(Box::new(child.stderr.take().expect("it was piped above")));
        Ok((ProcessGroup { child, job }, [stdout, stderr]))
    }

    /// The program's exit status, or `None` while it runs.
    pub fn try_wait(&mut self) -> io::Result<Option<ExitStatus>> {
        self.child.try_wait()
    }

    /// Kills the whole group.
    pub fn kill(mut self) {
        // SAFETY: the handle is open.
        unsafe { TerminateJobObject(self.job.as_raw_handle(), 1) };
        let _ = self.child.kill();
    }
}

trait ChildOutput: Read + AsRawHandle {}

impl<T: Read + AsRawHandle> ChildOutput for T {}

/// The reading end of a program's output.
pub(crate) struct Pipe(Box<dyn ChildOutput>);

impl Pipe {
    /// Waits at most `limit` for one of the pipes to have data or to be closed. Says for each
    /// whether a read would return at once.
    pub fn wait_until_readable(pipes: &[&Pipe], limit: Duration) -> io::Result<Vec<bool>> {
        if !pipes.iter().any(|pipe| pipe.is_readable()) {
            std::thread::sleep(limit);
        }
        Ok(pipes.iter().map(|pipe| pipe.is_readable()).collect())
    }

    fn is_readable(&self) -> bool {
        let (pipe, mut count) = (self.0.as_raw_handle(), 0);
        // SAFETY: the handle is open, and all but `count` may be null.
        let is_open =
            unsafe { PeekNamedPipe(pipe, null_mut(), 0, null_mut(), &mut count, null_mut()) != 0 };
        count > 0 || !is_open
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

/// A path or a word that a program printed or a file holds. It is empty unless it is UTF-8.
pub(crate) fn os_str_from_bytes(bytes: &[u8]) -> &OsStr {
    str::from_utf8(bytes).unwrap_or_default().as_ref()
}

fn lacks<T>(what: &str) -> io::Result<T> {
    Err(io::Error::new(io::ErrorKind::Unsupported, format!("Windows has no {what}")))
}

pub(crate) fn symlink(target: &Path, link: &Path) -> io::Result<()> {
    std::os::windows::fs::symlink_file(target, link)
}

pub(crate) fn make_fifo(_path: &Path) -> io::Result<()> {
    lacks("FIFO files")
}

pub(crate) fn is_fifo(_path: &Path) -> io::Result<bool> {
    Ok(false)
}

pub(crate) fn mode(_path: &Path) -> io::Result<u32> {
    lacks("file modes")
}

pub(crate) fn set_mode(_path: &Path, _mode: u32) -> io::Result<()> {
    lacks("file modes")
}

/// The file's index, which Python reports as its inode number.
pub(crate) fn inode(path: &Path) -> io::Result<u64> {
    Ok(winapi_util::file::information(File::open(path)?)?.file_index())
}

pub(crate) fn effective_user_id() -> Option<u32> {
    None
}

/// Recent versions of Windows have a kind of Unix domain socket, but Python cannot use it.
pub(crate) fn try_unix_sockets() -> io::Result<()> {
    lacks("socket pairs")
}
