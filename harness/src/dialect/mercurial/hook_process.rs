//! The Python process that runs a suite's hooks, and the messages to and from it.
//!
//! A message is a line with the length of every field, followed by the fields.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use harness_sandbox::Interrupt;

use crate::error::HookFailure;
use crate::os;

const TIME_LIMIT: Duration = Duration::from_secs(60);

pub type Fields = Vec<Vec<u8>>;

/// It is killed when dropped.
pub struct HookProcess {
    child: Child,
    requests: ChildStdin,
    /// A thread reads them, because a read has no time limit.
    replies: Receiver<Fields>,
}

impl HookProcess {
    pub fn spawn(command: &mut Command) -> io::Result<HookProcess> {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let streams = child.stdin.take().zip(child.stdout.take().map(BufReader::new));
        let (requests, mut output) = streams.ok_or(io::ErrorKind::BrokenPipe)?;
        let (sender, replies) = mpsc::channel();
        std::thread::Builder::new().spawn(move || {
            // What Python prints as it starts is followed by a NUL.
            let _ = output.skip_until(0);
            std::iter::from_fn(|| read_message(&mut output))
                .try_for_each(|reply| sender.send(reply))
        })?;
        Ok(HookProcess { child, requests, replies })
    }

    pub fn exchange(&mut self, request: &[&[u8]]) -> Result<Fields, HookFailure> {
        let lengths: Vec<String> = request.iter().map(|field| field.len().to_string()).collect();
        let header = lengths.join(" ") + "\n";
        self.requests.write_all(&[header.as_bytes(), &request.concat()].concat())?;
        let deadline = Instant::now() + TIME_LIMIT;
        while Instant::now() < deadline && !Interrupt::is_requested() {
            match self.replies.recv_timeout(Duration::from_millis(100)) {
                Ok(reply) => return Ok(reply),
                Err(RecvTimeoutError::Disconnected) => return Err(HookFailure::Ended),
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
        Err(HookFailure::TimedOut(TIME_LIMIT.as_secs()))
    }
}

fn read_message(source: &mut impl BufRead) -> Option<Fields> {
    let mut lengths = String::new();
    source.read_line(&mut lengths).ok().filter(|&count| count > 0)?;
    let read_field = |length: &str| {
        let mut field = vec![0; length.parse().ok()?];
        Read::read_exact(source, &mut field).ok().map(|()| field)
    };
    lengths.split_whitespace().map(read_field).collect()
}

impl Drop for HookProcess {
    fn drop(&mut self) {
        os::kill_with_group(&mut self.child);
        let _ = self.child.wait();
    }
}
