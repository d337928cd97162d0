//! One number for all that the full client looks at when it chooses a folder of servers.
//!
//! What `has_unusual_streams`, `identity` and `inherited_attributes` in `os/warm.rs` ask, this
//! must ask too. It need not understand the answers: equal ones lead to the same choice.

use crate::os;
use crate::protocol::is_read_at_startup;
use crate::runtime::Start;

pub fn of_this_process(start: &Start) -> u64 {
    // FNV-1a.
    let mut hash: u64 = 0xcbf2_9ce4_8422_2325;
    let mut add = |bytes: &[u8]| {
        for &byte in bytes {
            hash = (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        }
    };
    os::describe_streams(&mut add);
    os::describe_identity(&mut add);
    os::describe_attributes(&mut add);
    let variables = start.variables().map(|variable| variable.to_bytes_with_nul());
    variables.filter(|variable| is_read_at_startup(variable)).for_each(add);
    hash
}
