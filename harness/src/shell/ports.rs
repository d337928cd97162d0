//! Free TCP ports that no other worker or run hands out.

use std::io;

use crate::os::{self, OwnedFd};

const BLOCK: u16 = 4;
/// From here on Linux picks the ports of outgoing connections, so they are a last resort.
const EPHEMERAL: u16 = 32_768;

/// A worker's block of four ports. It keeps the block for as long as that stays free.
#[derive(Default)]
pub struct Ports {
    held: Option<(u16, Vec<OwnedFd>)>,
}

impl Ports {
    /// The first of four consecutive ports, from `lowest` upwards.
    pub fn take(&mut self, lowest: u16, ipv6: bool) -> io::Result<u16> {
        let is_free = |first: u16| (0..BLOCK).all(|offset| os::port_is_free(first + offset, ipv6));
        let last_used = match self.held.take() {
            Some((first, claims)) if is_free(first) => {
                return Ok(self.held.insert((first, claims)).0);
            }
            other => other.map_or(0, |(first, _)| first),
        };
        let blocks = (lowest..=u16::MAX - (BLOCK - 1)).step_by(BLOCK.into());
        // Ports behind us are likely still closing, so look ahead first.
        let ahead = blocks.clone().filter(|&first| first > last_used && first < EPHEMERAL);
        for first in ahead.chain(blocks) {
            let mut claims = Vec::new();
            let taken = (0..BLOCK).any(|offset| match os::reserve_port(first + offset) {
                Ok(claim) => {
                    claims.push(claim);
                    false
                }
                Err(error) => error.kind() == io::ErrorKind::AddrInUse,
            });
            if !taken && is_free(first) {
                return Ok(self.held.insert((first, claims)).0);
            }
        }
        Err(io::Error::other(format!(
            "no four free ports from {lowest} upwards; choose others with --port"
        )))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_is_neither_shared_nor_busy() {
        let (mut one, mut other) = (Ports::default(), Ports::default());
        let first = one.take(29_000, false).unwrap();
        assert!(other.take(first + 1, false).unwrap() >= first + BLOCK);
        let _server = std::net::TcpListener::bind(("127.0.0.1", first + 2)).unwrap();
        assert_ne!(one.take(29_000, false).unwrap(), first);
    }
}
