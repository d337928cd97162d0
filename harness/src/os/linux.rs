//! What Linux offers beyond POSIX: a process can adopt all its orphaned descendants.

use std::fs;
use std::os::fd::OwnedFd;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};

use bstr::ByteSlice;

pub const ADOPTS_ORPHANS: bool = true;

pub fn adopt_orphans() {
    let _ = rustix::process::set_child_subreaper(Some(rustix::process::getpid()));
    // Under another name it outlives `killall -9 harness`, and can clean up after that.
    let _ = rustix::thread::set_name(c"test-keeper");
}

/// The state and the parent of a process.
fn state_and_parent(pid: i32) -> Option<(u8, i32)> {
    let stat = fs::read(format!("/proc/{pid}/stat")).ok()?;
    let mut fields = stat.rsplit_once_str(")")?.1.fields_with(|character| character == ' ');
    Some((fields.next()?[0], fields.next()?.to_str().ok()?.parse().ok()?))
}

/// The children of a single-threaded process, dead ones included.
pub fn children(parent: i32) -> Vec<i32> {
    match fs::read_to_string(format!("/proc/{parent}/task/{parent}/children")) {
        Ok(list) => list.split_whitespace().filter_map(|pid| pid.parse().ok()).collect(),
        // A kernel can be built without that file.
        Err(_) => (fs::read_dir("/proc").into_iter().flatten().flatten())
            .filter_map(|entry| entry.file_name().to_str()?.parse().ok())
            .filter(|&pid| state_and_parent(pid).is_some_and(|(_, found)| found == parent))
            .collect(),
    }
}

pub fn is_running(pid: i32) -> bool {
    state_and_parent(pid).is_some_and(|(state, _)| state != b'Z')
}

pub fn command_line(pid: i32) -> Vec<u8> {
    let words = fs::read(format!("/proc/{pid}/cmdline")).unwrap_or_default();
    words.replace("\0", " ").trim_ascii().to_vec()
}

/// Claims a port number among all runs on this machine, until the result is dropped.
pub fn reserve_port(port: u16) -> std::io::Result<OwnedFd> {
    // An abstract name needs no file, and vanishes however the process ends.
    let name = SocketAddr::from_abstract_name(format!("harness-port-{port}"))?;
    UnixDatagram::bind_addr(&name).map(OwnedFd::from)
}
