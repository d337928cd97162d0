//! Free TCP ports that no other worker or run hands out.

use std::io;

use crate::os::{self, PortClaim};

const BLOCK: u16 = 4;

/// From here upwards Linux picks the ports of outgoing connections, so they are a last resort.
const FIRST_EPHEMERAL: u16 = 32_768;

/// Every block from this port upwards is in use.
#[derive(Debug, thiserror::Error)]
#[error("no four free ports from {0} upwards; choose others with --port")]
pub struct NoFreePorts(u16);

/// A worker's block of four ports. It keeps the block for as long as that stays free.
#[derive(Default)]
pub struct Ports {
    /// The first port, and the claims on all four.
    held: Option<(u16, Vec<PortClaim>)>,
    wants_another: bool,
}

impl Ports {
    /// Makes the next [`Ports::take`] give another block, if there is one.
    pub fn move_on(&mut self) {
        self.wants_another = true;
    }

    /// The first of four consecutive free ports, from `lowest` upwards.
    pub fn take(&mut self, lowest: u16, ipv6: bool) -> Result<u16, NoFreePorts> {
        let is_free = |first: u16| (0..BLOCK).all(|offset| os::port_is_free(first + offset, ipv6));
        let may_stay = !std::mem::take(&mut self.wants_another);
        let last_used = match self.held {
            Some((first, _)) if may_stay && is_free(first) => return Ok(first),
            _ => self.held.take().map_or(0, |(first, _)| first),
        };
        let blocks = (lowest..=u16::MAX - (BLOCK - 1)).step_by(BLOCK.into());
        // Ports that earlier tests used are likely still closing, so look above them first.
        let above = blocks.clone().filter(|&first| first > last_used && first < FIRST_EPHEMERAL);
        for first in above.chain(blocks) {
            if let Some(claims) = claim_block(first).filter(|_| is_free(first)) {
                self.held = Some((first, claims));
                return Ok(first);
            }
        }
        Err(NoFreePorts(lowest))
    }
}

/// `None` if another worker or run has one of the ports. A system that allows no claims at all
/// gives an empty list, and tests still run.
fn claim_block(first: u16) -> Option<Vec<PortClaim>> {
    let mut claims = Vec::new();
    for offset in 0..BLOCK {
        match PortClaim::new(first + offset) {
            Err(cause) if cause.kind() == io::ErrorKind::AddrInUse => return None,
            claim => claims.extend(claim),
        }
    }
    Some(claims)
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
