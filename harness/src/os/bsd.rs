//! macOS and the BSDs, where only a test's process group can be found again.

use std::net::{Ipv4Addr, UdpSocket};
use std::os::fd::OwnedFd;

pub const ADOPTS_ORPHANS: bool = false;

pub fn adopt_orphans() {}

pub fn children(_parent: i32) -> Vec<i32> {
    Vec::new()
}

pub fn is_running(_pid: i32) -> bool {
    false
}

pub fn command_line(_pid: i32) -> Vec<u8> {
    Vec::new()
}

/// Claims a port number among all runs on this machine, by holding its UDP twin.
pub fn reserve_port(port: u16) -> std::io::Result<OwnedFd> {
    UdpSocket::bind((Ipv4Addr::LOCALHOST, port)).map(OwnedFd::from)
}
