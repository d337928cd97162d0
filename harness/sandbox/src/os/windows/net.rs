//! TCP ports.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};

use socket2::{Domain, Socket, Type};

/// Keeps other runs on this machine from handing out a port, until it is dropped. It binds the UDP
/// port of the same number, which leaves the TCP port free for the test.
pub struct PortClaim {
    _socket: UdpSocket,
}

impl PortClaim {
    /// Fails with `AddrInUse` if another run has claimed the port.
    pub fn new(port: u16) -> io::Result<PortClaim> {
        Ok(PortClaim { _socket: UdpSocket::bind((Ipv4Addr::LOCALHOST, port))? })
    }
}

/// Whether a server could listen on this port. Nothing listens here, as the firewall would ask the
/// user about that.
pub fn port_is_free(port: u16, ipv6: bool) -> bool {
    // Windows lets one socket bind the loopback address while another has all addresses.
    let addresses: [IpAddr; 2] = if ipv6 {
        [Ipv6Addr::UNSPECIFIED.into(), Ipv6Addr::LOCALHOST.into()]
    } else {
        [Ipv4Addr::UNSPECIFIED.into(), Ipv4Addr::LOCALHOST.into()]
    };
    addresses.into_iter().map(|address| SocketAddr::new(address, port)).all(|address| {
        let socket = Socket::new(Domain::for_address(address), Type::STREAM, None);
        let refusal = socket.and_then(|socket| socket.bind(&address.into())).err();
        // Hyper-V reserves whole ranges, and binding one of those is "denied".
        !refusal.is_some_and(|cause| {
            matches!(cause.kind(), io::ErrorKind::AddrInUse | io::ErrorKind::PermissionDenied)
        })
    })
}
