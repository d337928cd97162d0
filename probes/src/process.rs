//! Runs a command with a time limit.

use std::fs::File;
use std::io::{self, Read};
use std::process::{Child, Command, ExitStatus, Output, Stdio};
use std::time::{Duration, Instant};

use crate::os;

/// What is kept of each stream, so that a tool that prints for ever cannot fill memory.
const MOST_BYTES: usize = 8 << 20;
const SHORTEST_PAUSE: Duration = Duration::from_micros(100);
const LONGEST_PAUSE: Duration = Duration::from_millis(20);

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
    let status = status.ok_or_else(|| io::Error::new(io::ErrorKind::TimedOut, timed_out(limit)))?;
    Ok(Output { status, stdout, stderr })
}

pub(crate) fn timed_out(limit: Duration) -> String {
    format!("did not finish within {} s", limit.as_secs_f64())
}

pub(crate) fn capture(command: &mut Command, limit: Duration) -> io::Result<Captured> {
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = os::spawn_in_own_group(command)?;
    let mut streams =
        [child.stdout.take().map(os::pipe_as_file), child.stderr.take().map(os::pipe_as_file)]
            .map(|pipe| Stream { pipe, bytes: Vec::new() });
    let status = watch(&mut child, &mut streams, limit);
    if !matches!(status, Ok(Some(_))) {
        os::kill_group(&mut child);
        // A process stuck in the kernel outlives SIGKILL, and must not hold up the caller.
        let _ = std::thread::Builder::new().spawn(move || child.wait());
    }
    let [stdout, stderr] = streams.map(|stream| stream.bytes);
    Ok(Captured { status: status?, stdout, stderr })
}

struct Stream {
    /// `None` once it has ended.
    pipe: Option<File>,
    bytes: Vec<u8>,
}

fn watch(
    child: &mut Child,
    streams: &mut [Stream],
    limit: Duration,
) -> io::Result<Option<ExitStatus>> {
    let start = Instant::now();
    let mut pause = SHORTEST_PAUSE;
    while start.elapsed() < limit {
        let active = read_some(streams, pause)?;
        pause = if active { SHORTEST_PAUSE } else { LONGEST_PAUSE.min(pause * 2) };
        if let Some(status) = child.try_wait()? {
            // The bound is for a daemon that goes on printing; a pipe holds far less.
            for _ in 0..256 {
                if !read_some(streams, Duration::ZERO)? {
                    break;
                }
            }
            return Ok(Some(status));
        }
    }
    Ok(None)
}

/// Reads once from each stream that becomes ready within `pause`, and says whether any did.
fn read_some(streams: &mut [Stream], pause: Duration) -> io::Result<bool> {
    let pipes: Vec<&File> = streams.iter().filter_map(|stream| stream.pipe.as_ref()).collect();
    let ready = os::readable(&pipes, pause)?;
    let open = streams.iter_mut().filter(|stream| stream.pipe.is_some());
    let mut buffer = [0; 16 << 10];
    for (stream, &is_ready) in open.zip(&ready) {
        let Some(pipe) = stream.pipe.as_mut().filter(|_| is_ready) else {
            continue;
        };
        match pipe.read(&mut buffer)? {
            0 => stream.pipe = None,
            count if stream.bytes.len() < MOST_BYTES => stream.bytes.extend(&buffer[..count]),
            _ => {}
        }
    }
    Ok(ready.contains(&true))
}
