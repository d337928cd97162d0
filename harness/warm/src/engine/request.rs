//! What a client tells the runner about its process.

use std::env;
use std::ffi::{OsStr, OsString};
use std::io;
use std::path::PathBuf;

use super::message::{self, Message};
use crate::os::{self, Socket};

#[derive(Clone)]
pub(super) struct Request {
    /// The name of the client that was started.
    pub name: OsString,
    pub folder: PathBuf,
    /// See [`os::privileges`].
    pub privileges: OsString,
    pub has_terminal: bool,
    /// A set of signals, whose lowest bit is signal 1.
    pub ignored_signals: u64,
    pub blocked_signals: u64,
    pub parent: u64,
    pub umask: u64,
    /// The numbers of the open files.
    pub descriptors: Vec<i32>,
    pub arguments: Vec<OsString>,
    pub variables: Vec<(OsString, OsString)>,
}

impl Request {
    /// Describes this process. Call it before opening any file.
    pub fn current(name: &OsStr, arguments: &[OsString]) -> io::Result<Request> {
        Ok(Request {
            descriptors: os::inherited_descriptors()?,
            name: name.to_owned(),
            folder: env::current_dir()?,
            privileges: os::privileges().into(),
            has_terminal: os::has_terminal(),
            ignored_signals: os::ignored_signals(),
            blocked_signals: os::blocked_signals(),
            parent: os::parent_id().into(),
            umask: os::umask().into(),
            arguments: arguments.to_vec(),
            variables: env::vars_os().collect(),
        })
    }

    pub fn send(&self, runner: &Socket) -> io::Result<()> {
        Message::default()
            .list([&*self.name, self.folder.as_ref(), &self.privileges])
            .numbers(self.numbers().into_iter().chain([self.has_terminal.into()]))
            .numbers(&self.descriptors)
            .list(&self.arguments)
            .variables(&self.variables)
            .send(runner, None)
    }

    pub fn receive(client: &Socket) -> Option<Request> {
        let [words, numbers, descriptors, arguments, variables] =
            message::receive(client).ok()?.try_into().ok()?;
        let [name, folder, privileges] = words.try_into().ok()?;
        let [ignored_signals, blocked_signals, parent, umask, has_terminal] =
            message::parse_numbers(&numbers)?.try_into().ok()?;
        Some(Request {
            name,
            folder: folder.into(),
            privileges,
            has_terminal: has_terminal != 0,
            ignored_signals,
            blocked_signals,
            parent,
            umask,
            descriptors: message::parse_numbers(&descriptors)?,
            arguments,
            variables: variables.iter().filter_map(|v| message::split_once(v, b'=')).collect(),
        })
    }

    /// The numbers that a fork takes on, in the order in which `messages.py` reads them.
    pub fn numbers(&self) -> [u64; 4] {
        [self.ignored_signals, self.blocked_signals, self.parent, self.umask]
    }

    pub fn variable(&self, wanted: impl AsRef<OsStr>) -> Option<&OsStr> {
        let found = self.variables.iter().find(|(name, _)| name == wanted.as_ref());
        found.map(|(_, value)| &**value)
    }
}
