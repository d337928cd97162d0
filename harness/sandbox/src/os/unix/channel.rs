//! Connections to other processes, and waiting for one of several to have something to read.

use std::ffi::CString;
use std::fs::{self, File, Permissions};
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt, PermissionsExt};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec};

/// Something that [`wait_for_any`] can wait for.
#[derive(Clone, Copy)]
pub struct Handle<'a>(pub(super) BorrowedFd<'a>);

/// Waits until one of these can be read or has closed, and says which. After the timeout or a
/// signal, all answers are false.
pub fn wait_for_any<const N: usize>(handles: [Handle; N], timeout: Option<Duration>) -> [bool; N] {
    // Some systems refuse a very long timeout. Callers check the time and wait again.
    const ONE_DAY: Duration = Duration::from_secs(86_400);
    let mut polled = handles.map(|handle| PollFd::from_borrowed_fd(handle.0, PollFlags::IN));
    let timeout = timeout.and_then(|timeout| Timespec::try_from(timeout.min(ONE_DAY)).ok());
    let _ = rustix::event::poll(&mut polled, timeout.as_ref());
    polled.map(|entry| !entry.revents().is_empty())
}

/// One end of a two-way connection.
#[derive(Debug)]
pub struct Channel(pub(super) UnixStream);

impl Channel {
    /// This process's end, and the end to give to a child as one of its standard streams.
    pub fn pair() -> io::Result<(Channel, Stdio)> {
        let (ours, theirs) = UnixStream::pair()?;
        Ok((Channel(ours), OwnedFd::from(theirs).into()))
    }

    /// Makes the other side read the end of the stream.
    pub fn close(&self) {
        let _ = self.0.shutdown(std::net::Shutdown::Both);
    }

    pub fn handle(&self) -> Handle<'_> {
        Handle(self.0.as_fd())
    }
}

impl Read for &Channel {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&self.0).read(buffer)
    }
}

impl Write for &Channel {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        (&self.0).write(buffer)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The reading end of the named pipe that a job prints to.
pub struct OutputPipe(File);

impl OutputPipe {
    /// Makes the pipe first, if it is missing or a test has put something else in its place.
    pub fn open(path: &Path) -> io::Result<OutputPipe> {
        // It is opened for writing too, so that it does not read as closed between two writers.
        let flags = libc::O_NONBLOCK | libc::O_NOFOLLOW;
        let open = || File::options().read(true).write(true).custom_flags(flags).open(path);
        if let Ok(file) = open()
            && file.metadata()?.file_type().is_fifo()
        {
            return Ok(OutputPipe(file));
        }
        let _ = fs::remove_file(path);
        let name = CString::new(path.as_os_str().as_bytes())?;
        // SAFETY: `name` is a C string that outlives the call.
        if unsafe { libc::mkfifo(name.as_ptr(), 0o600) } != 0 {
            return Err(io::Error::last_os_error());
        }
        // The umask may have taken away the owner's rights.
        fs::set_permissions(path, Permissions::from_mode(0o600))?;
        open().map(OutputPipe)
    }

    /// Appends what is in the pipe now, and returns how much that was. It does not read until the
    /// pipe is empty, because a busy writer could keep it from ever returning.
    pub fn read_waiting(&mut self, output: &mut Vec<u8>) -> usize {
        let waiting = rustix::io::ioctl_fionread(&self.0).map_or(0, |count| count as usize);
        if waiting == 0 {
            return 0;
        }
        let before = output.len();
        output.resize(before + waiting, 0);
        let count = self.0.read(&mut output[before..]).unwrap_or(0);
        output.truncate(before + count);
        count
    }

    pub fn handle(&self) -> Handle<'_> {
        Handle(self.0.as_fd())
    }
}
