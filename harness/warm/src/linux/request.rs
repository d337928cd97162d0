//! The messages between client and server. The other half is `wire.py`.
//!
//! The client sends its request, and its descriptors only once that is accepted, so a busy or
//! unsuitable server never holds a test's pipes. Until `Started`, nothing of the program has run.

use std::ffi::OsString;
use std::io::{self, Read};
use std::os::fd::RawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::UnixStream;

use super::os;
use super::protocol::Reply;

pub(super) fn read_reply(mut server: &UnixStream) -> io::Result<Reply> {
    let mut bytes = [0; 5];
    server.read_exact(&mut bytes)?;
    Reply::parse(bytes).ok_or_else(|| io::ErrorKind::InvalidData.into())
}

/// Describes this process: a length, then a line of numbers, the arguments and the variables,
/// each ended by a NUL byte.
pub(super) fn encode(
    arguments: &[OsString],
    variables: &[(OsString, OsString)],
    descriptors: &[RawFd],
) -> io::Result<Vec<u8>> {
    let mut numbers = format!(
        "{} {} {} {}",
        os::ignored_signals(),
        os::blocked_signals(),
        std::os::unix::process::parent_id(),
        arguments.len()
    );
    numbers.extend(descriptors.iter().map(|number| format!(" {number}")));
    let mut message = [&[0; 4], numbers.as_bytes(), b"\0"].concat();
    for argument in arguments {
        message.extend(argument.as_bytes());
        message.push(0);
    }
    for (name, value) in variables {
        for part in [name.as_bytes(), b"=", value.as_bytes(), b"\0"] {
            message.extend(part);
        }
    }
    let length = u32::try_from(message.len() - 4).map_err(io::Error::other)?;
    message[..4].copy_from_slice(&length.to_le_bytes());
    Ok(message)
}
