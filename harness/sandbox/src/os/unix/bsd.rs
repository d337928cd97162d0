//! macOS and the BSDs. They hand no orphans to the keeper, so `marked` finds a job's processes.

use std::fs::Metadata;
use std::net::{Ipv4Addr, UdpSocket};
use std::os::fd::OwnedFd;
use std::path::Path;

pub fn adopt_orphans() -> bool {
    false
}

pub fn can_list_processes() -> bool {
    sysinfo::IS_SUPPORTED_SYSTEM
}

pub fn children(_parent: i32) -> Vec<i32> {
    Vec::new()
}

pub fn command_line(_pid: i32) -> Vec<u8> {
    Vec::new()
}

/// Binds the UDP port of the same number, which leaves the TCP port free.
pub fn claim_port(port: u16) -> std::io::Result<OwnedFd> {
    UdpSocket::bind((Ipv4Addr::LOCALHOST, port)).map(OwnedFd::from)
}

/// Extended attributes are not read here. Changing one moves the file's change time.
#[derive(Debug, PartialEq, Eq)]
pub struct Attributes;

impl Attributes {
    pub fn of(_path: &Path, _found: &Metadata) -> Attributes {
        Attributes
    }
}
