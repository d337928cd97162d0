//! What a [`JobRunner`](crate::JobRunner) and its keeper say to each other.
//!
//! ```text
//! runner                     keeper
//!   Start            ->
//!                    <-      Started, or CannotStart
//!                    <-      Exited, only if other processes remain
//!   EndAll           ->      after Exited, or earlier to cut the job short
//!                    <-      Done
//! ```

use std::ffi::OsString;
use std::io::{self, Read, Write};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::channel::Channel;
use super::process::ProcessId;
use crate::job::Finished;

/// From the runner to the keeper.
#[derive(Debug, Deserialize, Serialize)]
pub enum Request {
    Start(Box<Start>),
    /// End the job and all that it started.
    EndAll,
}

/// A [`Job`](crate::Job) as the keeper needs it. Paths are `OsString`s because serde refuses a
/// `PathBuf` that is not UTF-8.
#[derive(Debug, Deserialize, Serialize)]
pub struct Start {
    pub arguments: Vec<OsString>,
    /// Each as `NAME=value`.
    pub environment: Vec<OsString>,
    pub folder: OsString,
    /// The file for standard input.
    pub script: Option<OsString>,
    /// The named pipe for both output streams. Without one, the job shares the runner's streams.
    pub output: Option<OsString>,
    pub pid_file: Option<OsString>,
    pub grace_for_all: Option<std::time::Duration>,
    pub umask: Option<u32>,
}

/// From the keeper to the runner.
#[derive(Debug, Deserialize, Serialize)]
pub enum Reply {
    Started(ProcessId),
    /// With the system's words for the cause.
    CannotStart(String),
    /// The first process is gone but others remain. The keeper ends them only on request, so that
    /// the runner can take the output first: what they print while dying is not the test's.
    Exited,
    /// Nothing of the job is left.
    Done(Finished),
}

/// Writes the message's length, and then the message.
pub fn send(mut channel: &Channel, message: &impl Serialize) -> io::Result<()> {
    let body = postcard::to_stdvec(message).map_err(io::Error::other)?;
    channel.write_all(&[&body.len().to_le_bytes()[..], &body].concat())
}

/// Waits for the next message. `None` once the other side is gone.
pub fn receive<T: DeserializeOwned>(mut channel: &Channel) -> Option<T> {
    let mut length = [0; size_of::<usize>()];
    channel.read_exact(&mut length).ok()?;
    // The channel is also the keeper's standard error, so the length may be a crash's words.
    let mut body = vec![0; Some(usize::from_le_bytes(length)).filter(|&length| length < 1 << 30)?];
    channel.read_exact(&mut body).ok()?;
    postcard::from_bytes(&body).ok()
}
