//! Runs a command with a time limit.
//!
//! [`Command::output`] has no limit, and it reads until the pipes are closed. A tool that leaves a
//! daemon behind, as `gpg` and `chg` do, may never close them. This module reads the pipes and
//! checks for the command's exit in turns, and stops at the exit or at the limit.

use std::io::{self, Read};
use std::process::{Command, ExitStatus, Output};
use std::time::{Duration, Instant};

use crate::os::{Pipe, ProcessGroup};

/// Output beyond this is dropped, so that a tool that prints for ever cannot fill memory.
const MAX_BYTES_PER_STREAM: usize = 8 << 20;

/// The time between checks for the exit. It doubles while the command is silent, so a quick tool
/// is noticed at once and a slow one costs little.
const MIN_POLL_INTERVAL: Duration = Duration::from_micros(100);
const MAX_POLL_INTERVAL: Duration = Duration::from_millis(20);

const READ_BUFFER_BYTES: usize = 16 << 10;

/// Enough reads to empty a full pipe. Without a bound, a daemon that goes on printing after the
/// command has exited would keep us reading.
const MAX_READS_AFTER_EXIT: usize = 256;

/// What a command printed, even if it was cut off.
pub(crate) struct Captured {
    /// `None` if it was killed at the limit.
    pub status: Option<ExitStatus>,
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
}

/// Like [`Command::output`] with no input, but at `limit` kills the command's process group and
/// fails with [`io::ErrorKind::TimedOut`]. A daemon that keeps the output open is not waited for.
pub fn output_within(command: &mut Command, limit: Duration) -> io::Result<Output> {
    let Captured { status, stdout, stderr } = capture(command, limit)?;
    let status =
        status.ok_or_else(|| io::Error::new(io::ErrorKind::TimedOut, timeout_message(limit)))?;
    Ok(Output { status, stdout, stderr })
}

pub(crate) fn timeout_message(limit: Duration) -> String {
    format!("did not finish within {} s", limit.as_secs_f64())
}

/// Like [`output_within`], but keeps what a command printed before it was killed.
pub(crate) fn capture(command: &mut Command, limit: Duration) -> io::Result<Captured> {
    let (mut process, pipes) = ProcessGroup::spawn(command)?;
    let mut streams = pipes.map(|pipe| Stream { pipe: Some(pipe), bytes: Vec::new() });
    let status = read_until_exit(&mut process, &mut streams, limit);
    if !matches!(status, Ok(Some(_))) {
        process.kill();
    }
    let [stdout, stderr] = streams.map(|stream| stream.bytes);
    Ok(Captured { status: status?, stdout, stderr })
}

/// Standard output or standard error, and what has been read from it.
struct Stream {
    /// `None` once it is closed.
    pipe: Option<Pipe>,
    bytes: Vec<u8>,
}

/// Returns `None` if the process still runs at the limit.
fn read_until_exit(
    process: &mut ProcessGroup,
    streams: &mut [Stream],
    limit: Duration,
) -> io::Result<Option<ExitStatus>> {
    let start = Instant::now();
    let mut interval = MIN_POLL_INTERVAL;
    while start.elapsed() < limit {
        let was_ready = read_ready_streams(streams, interval)?;
        interval = if was_ready { MIN_POLL_INTERVAL } else { MAX_POLL_INTERVAL.min(interval * 2) };
        if let Some(status) = process.try_wait()? {
            // The last of its output may still be in the pipes.
            for _ in 0..MAX_READS_AFTER_EXIT {
                if !read_ready_streams(streams, Duration::ZERO)? {
                    break;
                }
            }
            return Ok(Some(status));
        }
    }
    Ok(None)
}

/// Reads once from each stream that becomes ready within `wait`, and says whether any did.
fn read_ready_streams(streams: &mut [Stream], wait: Duration) -> io::Result<bool> {
    let pipes: Vec<&Pipe> = streams.iter().filter_map(|stream| stream.pipe.as_ref()).collect();
    let ready = Pipe::wait_until_readable(&pipes, wait)?;
    let open = streams.iter_mut().filter(|stream| stream.pipe.is_some());
    let mut buffer = [0; READ_BUFFER_BYTES];
    for (stream, &is_ready) in open.zip(&ready) {
        let Some(pipe) = stream.pipe.as_mut().filter(|_| is_ready) else {
            continue;
        };
        match pipe.read(&mut buffer)? {
            0 => stream.pipe = None,
            count if stream.bytes.len() < MAX_BYTES_PER_STREAM => {
                stream.bytes.extend(&buffer[..count])
            }
            _ => {}
        }
    }
    Ok(ready.contains(&true))
}
