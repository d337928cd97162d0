//! Hands the call to a server and stands in for the fork, as `warm/client.rs` does.

use core::convert::Infallible;
use core::ffi::CStr;
use core::fmt::Write;

use crate::os::{self, Descriptor, SIGKILL};
use crate::protocol::{MOST_DESCRIPTORS, MOST_SERVERS, Reply, SOCKET_ENDING};
use crate::runtime::Start;
use crate::text::Text;

/// After this the full client takes over, which knows what to do about a server that hangs.
const PATIENCE_SECONDS: u64 = 1;

/// Has a server on `route` run the call, and ends as it does. Returns only if nothing has run.
pub fn run(start: &Start, route: &CStr) -> Option<Infallible> {
    // The current folder goes first.
    let mut descriptors = [0; 1 + MOST_DESCRIPTORS];
    let count = os::list_descriptors(&mut descriptors[1..])?;
    let descriptors = &mut descriptors[..=count];
    let server = connect(os::open_folder(route)?, start, &descriptors[1..])?;
    descriptors[0] = os::open_folder(c".")?;

    let signals = os::signal_queue()?;
    let blocked = os::block_signals(u64::MAX);
    let reply = os::send_descriptors(server, descriptors).and_then(|()| read_reply(server));
    let Some(Reply::Started(pid)) = reply else {
        os::block_signals(blocked);
        return None;
    };
    // So that a pipe ends when the program closes it.
    descriptors.iter().copied().for_each(os::close);
    match relay(signals, pid, server) {
        Some(Reply::Ended(status)) => os::end_like(status),
        _ => {
            // The status is lost with the server, and must not be taken for success.
            os::send_signal(pid, SIGKILL);
            os::end_like(SIGKILL)
        }
    }
}

/// A connection on which the call has been accepted.
fn connect(folder: Descriptor, start: &Start, inherited: &[Descriptor]) -> Option<Descriptor> {
    let mut numbers = Text::<3072>::new();
    let (ignored, blocked) = (os::ignored_signals(), os::blocked_signals());
    let (count, strings) = start.strings_after_name()?;
    write!(numbers, "{ignored} {blocked} {} {count}", os::parent_id()).ok()?;
    inherited.iter().try_for_each(|number| write!(numbers, " {number}")).ok()?;
    numbers.push(b"\0")?;
    let length = u32::try_from(numbers.as_bytes().len() + strings.len()).ok()?;
    let request = [&length.to_le_bytes(), numbers.as_bytes(), strings];

    for slot in 0..MOST_SERVERS {
        let mut path = Text::<64>::new();
        write!(path, "/proc/self/fd/{folder}/{slot}{SOCKET_ENDING}").ok()?;
        let server = os::socket()?;
        os::set_timeout(server, PATIENCE_SECONDS)?;
        if os::connect(server, path.as_bytes()).is_some() {
            os::send(server, request)?;
            if read_reply(server)? == Reply::Accepted {
                return os::set_timeout(server, 0).map(|()| server);
            }
        }
        os::close(server);
    }
    None
}

fn read_reply(server: Descriptor) -> Option<Reply> {
    Reply::parse(os::read(server)?)
}

/// Passes `signals` on to `pid` until the server has something to say.
fn relay(signals: Descriptor, pid: u32, server: Descriptor) -> Option<Reply> {
    while os::wait_for_either(server, signals)? == signals {
        os::send_signal(pid, os::take_signal(signals)?);
    }
    read_reply(server)
}
