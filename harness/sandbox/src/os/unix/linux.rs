//! What Linux offers beyond POSIX: a process can adopt all its orphaned descendants.

use std::fs::{self, File, Metadata};
use std::os::fd::OwnedFd;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};
use std::path::Path;

use bstr::ByteSlice;

/// Returns whether the system agreed. Emulators such as qemu-user and some sandboxes refuse.
pub fn adopt_orphans() -> bool {
    // Under another name the keeper outlives `killall -9 harness`, and can clean up after that.
    let _ = rustix::thread::set_name(c"test-keeper");
    // The variable lets the way that other systems use be tested here.
    std::env::var_os("HARNESS_NO_SUBREAPER").is_none_or(|value| value.is_empty())
        && rustix::process::set_child_subreaper(Some(rustix::process::getpid())).is_ok()
}

/// `/proc` may be missing, or belong to another namespace. The ids in it would then name other
/// processes here, or none.
pub fn can_list_processes() -> bool {
    let Ok(status) = fs::read("/proc/self/status") else { return false };
    // `NSpid` has this process's id in each namespace from that of `/proc` inwards.
    let field = |name: &str| status.lines().find_map(|line| line.strip_prefix(name.as_bytes()));
    let ids = field("NSpid:").or_else(|| field("Pid:"));
    ids.is_some_and(|ids| ids.trim_ascii() == std::process::id().to_string().as_bytes())
}

fn parent_of(pid: i32) -> Option<i32> {
    let stat = fs::read(format!("/proc/{pid}/stat")).ok()?;
    let mut fields = stat.rsplit_once_str(")")?.1.fields_with(|character| character == ' ');
    // The process's state comes first.
    fields.nth(1)?.to_str().ok()?.parse().ok()
}

/// The children of a single-threaded process, dead ones included.
pub fn children(parent: i32) -> Vec<i32> {
    match fs::read_to_string(format!("/proc/{parent}/task/{parent}/children")) {
        Ok(list) => list.split_whitespace().filter_map(|pid| pid.parse().ok()).collect(),
        // A kernel can be built without that file.
        Err(_) => (fs::read_dir("/proc").into_iter().flatten().flatten())
            .filter_map(|entry| entry.file_name().to_str()?.parse().ok())
            .filter(|&pid| parent_of(pid) == Some(parent))
            .collect(),
    }
}

pub fn command_line(pid: i32) -> Vec<u8> {
    let words = fs::read(format!("/proc/{pid}/cmdline")).unwrap_or_default();
    words.replace("\0", " ").trim_ascii().to_vec()
}

/// What a file has besides its mode and owner, and a folder may pass on to new files in it.
#[derive(Debug, PartialEq, Eq)]
pub struct Attributes {
    /// The names of its extended attributes, which include access control lists.
    names: Option<Vec<u8>>,
    /// A folder's `chattr` flags.
    flags: Option<u32>,
}

impl Attributes {
    pub fn of(path: &Path, found: &Metadata) -> Attributes {
        let mut buffer = [0; 1024];
        let length = rustix::fs::llistxattr(path, &mut buffer).ok();
        let folder = found.is_dir().then(|| File::open(path).ok()).flatten();
        Attributes {
            names: length.map(|length| buffer[..length].to_vec()),
            flags: folder.and_then(|folder| Some(rustix::fs::ioctl_getflags(folder).ok()?.bits())),
        }
    }
}

/// Binds a socket that is named after the port.
pub fn claim_port(port: u16) -> std::io::Result<OwnedFd> {
    // An abstract name needs no file, and vanishes however the process ends.
    let name = SocketAddr::from_abstract_name(format!("harness-port-{port}"))?;
    UnixDatagram::bind_addr(&name).map(OwnedFd::from)
}
