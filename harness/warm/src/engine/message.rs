//! The messages between client, runner and servers. `messages.py` is the other half.
//!
//! A message is a list of lists of strings. The message and each list begin with their length in
//! four bytes, and each string ends in a NUL byte. Python takes that apart with a few native
//! calls and no import, and any argument or path fits.

use std::ffi::{OsStr, OsString};
use std::io::{self, Read};
use std::str::FromStr;

use crate::os::{self, Socket};

/// A message that is being written.
#[derive(Default)]
pub(super) struct Message(Vec<u8>);

impl Message {
    pub fn list(mut self, items: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Message {
        let mut list = Vec::new();
        for item in items {
            list.extend(item.as_ref().as_encoded_bytes());
            list.push(0);
        }
        self.0.extend(with_length(&list));
        self
    }

    pub fn numbers(self, numbers: impl IntoIterator<Item = impl ToString>) -> Message {
        self.list(numbers.into_iter().map(|number| number.to_string()))
    }

    pub fn variables(self, variables: &[(OsString, OsString)]) -> Message {
        self.list(variables.iter().map(|(name, value)| [&**name, value].join(OsStr::new("="))))
    }

    /// Sends the message, and with it a copy of another socket if one is attached.
    pub fn send(&self, socket: &Socket, attached: Option<&Socket>) -> io::Result<()> {
        os::send(socket, &with_length(&self.0), attached)
    }
}

fn with_length(bytes: &[u8]) -> Vec<u8> {
    [&(bytes.len() as u32).to_le_bytes(), bytes].concat()
}

/// Reads one message, and not a byte more.
pub(super) fn receive(mut socket: &Socket) -> io::Result<Vec<Vec<OsString>>> {
    let mut length = [0; 4];
    socket.read_exact(&mut length)?;
    let mut bytes = vec![0; u32::from_le_bytes(length) as usize];
    socket.read_exact(&mut bytes)?;
    let (mut rest, mut lists) = (&bytes[..], Vec::new());
    while let Some((length, tail)) = rest.split_first_chunk() {
        let split = tail.split_at_checked(u32::from_le_bytes(*length) as usize);
        let (list, tail) = split.ok_or(io::ErrorKind::InvalidData)?;
        let items = list.split_inclusive(|&byte| byte == 0);
        lists.push(items.map(|item| os::os_string(&item[..item.len() - 1])).collect());
        rest = tail;
    }
    Ok(lists)
}

pub(super) fn parse_numbers<T: FromStr>(list: &[OsString]) -> Option<Vec<T>> {
    list.iter().map(|item| item.to_str()?.parse().ok()).collect()
}

/// Splits `text` at the first `separator`.
pub(super) fn split_once(text: &OsStr, separator: u8) -> Option<(OsString, OsString)> {
    let bytes = text.as_encoded_bytes();
    let at = bytes.iter().position(|&byte| byte == separator)?;
    Some((os::os_string(&bytes[..at]), os::os_string(&bytes[at + 1..])))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn empty_and_odd_strings_survive() {
        let lists = [vec![], vec!["".into()], vec![os::os_string(b"a=b\n \xff"), "".into()]];
        let (sender, receiver) = Socket::pair().unwrap();
        lists.iter().fold(Message::default(), Message::list).send(&sender, None).unwrap();
        assert_eq!(receive(&receiver).unwrap(), lists);
    }
}
