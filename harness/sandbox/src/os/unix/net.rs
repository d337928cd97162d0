//! TCP ports.

use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::os::fd::OwnedFd;

use rustix::io::Errno;
use rustix::net::{AddressFamily, SocketType};

use super::platform;

/// Keeps other runs on this machine from handing out a port, until it is dropped. The port itself
/// stays free for the test.
pub struct PortClaim {
    _socket: OwnedFd,
}

impl PortClaim {
    /// Fails with `AddrInUse` if another run has claimed the port.
    pub fn new(port: u16) -> io::Result<PortClaim> {
        Ok(PortClaim { _socket: platform::claim_port(port)? })
    }
}

/// Whether a server could listen on this port, even one that does not ask to reuse addresses.
pub fn port_is_free(port: u16, ipv6: bool) -> bool {
    let (family, address) = if ipv6 {
        (AddressFamily::INET6, SocketAddr::from((Ipv6Addr::UNSPECIFIED, port)))
    } else {
        (AddressFamily::INET, SocketAddr::from((Ipv4Addr::UNSPECIFIED, port)))
    };
    // Without a network no port is in use, and tests that need none can still run.
    let Ok(socket) = rustix::net::socket(family, SocketType::STREAM, None) else { return true };
    !matches!(rustix::net::bind(&socket, &address), Err(Errno::ADDRINUSE | Errno::ACCESS))
}
