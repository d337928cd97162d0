//! Files, descriptors and sockets.

use std::ffi::{CString, OsString};
use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, Write};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::Path;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::net::{AddressFamily, SocketType};
pub use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
pub use std::os::unix::fs::symlink;
pub use std::os::unix::net::UnixStream as Channel;

pub fn os_string(bytes: impl Into<Vec<u8>>) -> OsString {
    OsString::from_vec(bytes.into())
}

/// What `File::create` would give, before the umask.
pub fn new_file_permissions() -> Permissions {
    Permissions::from_mode(0o666)
}

pub fn private_permissions() -> Permissions {
    Permissions::from_mode(0o700)
}

pub fn make_private(folder: &Path) -> io::Result<()> {
    fs::set_permissions(folder, private_permissions())
}

/// Only root can give a file away, so failure is usual and harmless.
pub fn copy_owner(file: &File, from: &Metadata) {
    let _ = std::os::unix::fs::fchown(file, Some(from.uid()), None);
    let _ = std::os::unix::fs::fchown(file, None, Some(from.gid()));
}

pub fn is_own(metadata: &Metadata) -> bool {
    metadata.uid() == rustix::process::geteuid().as_raw()
}

/// Tells whether a file was replaced, or changed in any way.
#[derive(Debug, PartialEq, Eq)]
pub struct Stamp {
    identity: (u64, u32, u32, u32),
    state: (u64, u64, i64, i64),
}

impl Stamp {
    pub fn of(path: &Path) -> io::Result<Stamp> {
        let found = fs::symlink_metadata(path)?;
        Ok(Stamp {
            identity: (found.ino(), found.mode(), found.uid(), found.gid()),
            state: (found.nlink(), found.size(), found.ctime(), found.ctime_nsec()),
        })
    }

    /// With the same owner and mode, whatever it holds.
    pub fn is_same_file(&self, other: &Stamp) -> bool {
        self.identity == other.identity
    }
}

/// Returns the new file, which cannot be run until it is closed.
pub fn write_executable(path: &Path, content: &[u8]) -> io::Result<File> {
    let mut file = File::options().write(true).create_new(true).mode(0o755).open(path)?;
    file.write_all(content)?;
    Ok(file)
}

/// Opens a named pipe without blocking, after making it if it is missing or was replaced. It is
/// open for writing too, so that it never reads as ended.
pub fn open_fifo(path: &Path) -> io::Result<File> {
    let open = || {
        File::options()
            .read(true)
            .write(true)
            .custom_flags(libc::O_NONBLOCK | libc::O_NOFOLLOW)
            .open(path)
    };
    if let Ok(file) = open()
        && file.metadata()?.file_type().is_fifo()
    {
        return Ok(file);
    }
    let _ = fs::remove_file(path);
    let name = CString::new(path.as_os_str().as_bytes())?;
    // SAFETY: `name` is a C string that outlives the call.
    if unsafe { libc::mkfifo(name.as_ptr(), 0o600) } != 0 {
        return Err(io::Error::last_os_error());
    }
    make_private(path)?;
    open()
}

pub fn bytes_waiting(pipe: &File) -> usize {
    rustix::io::ioctl_fionread(pipe).map_or(0, |count| count as usize)
}

/// Which of the descriptors can be read or have ended. None, after the timeout or a signal.
pub fn wait_readable<const N: usize>(
    descriptors: [BorrowedFd; N],
    timeout: Option<Duration>,
) -> [bool; N] {
    let mut polled =
        descriptors.map(|descriptor| PollFd::from_borrowed_fd(descriptor, PollFlags::IN));
    let timeout = timeout
        .and_then(|timeout| Timespec::try_from(timeout.min(Duration::from_secs(86_400))).ok());
    let _ = rustix::event::poll(&mut polled, timeout.as_ref());
    polled.map(|entry| !entry.revents().is_empty())
}

/// Whether even a server that does not ask to reuse addresses could listen there.
pub fn port_is_free(port: u16, ipv6: bool) -> bool {
    let (family, address) = if ipv6 {
        (AddressFamily::INET6, SocketAddr::from((Ipv6Addr::UNSPECIFIED, port)))
    } else {
        (AddressFamily::INET, SocketAddr::from((Ipv4Addr::UNSPECIFIED, port)))
    };
    // Without a network no port is in use, and tests that need none can still run.
    let Ok(socket) = rustix::net::socket(family, SocketType::STREAM, None) else { return true };
    !matches!(
        rustix::net::bind(&socket, &address),
        Err(rustix::io::Errno::ADDRINUSE | rustix::io::Errno::ACCESS)
    )
}

/// Each worker holds a few descriptors, and the usual soft limit allows only about 150 workers.
pub fn descriptor_limit() -> usize {
    let limit = rustix::process::getrlimit(rustix::process::Resource::Nofile).current;
    limit.map_or(usize::MAX, |limit| limit as usize)
}
