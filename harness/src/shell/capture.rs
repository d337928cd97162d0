//! A worker's side of running one job: its output, its limits and its end.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use super::message::{Message, Start};
use super::{Environment, keeper};
use crate::os::process::{self, Exit, Signal};
use crate::os::{self, AsFd, Channel, OwnedFd, Stop};
use crate::text::{path_bytes, show};

/// After a small read the worker leaves the pipe alone this long. Waking it for every line would
/// cost the shell more than running `echo` does.
const REST: Duration = Duration::from_millis(1);
const SMALL_READ: usize = 16 << 10;

pub struct Job<'a> {
    /// The first is the program's path.
    pub arguments: &'a [OsString],
    pub environment: &'a Environment,
    pub folder: &'a Path,
    pub pid_file: Option<&'a Path>,
    pub umask: Option<u32>,
    pub timeout: Option<Duration>,
    pub max_output: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Exit(Exit),
    TimedOut(Duration),
    OutputLimit(usize),
    Interrupted,
}

#[derive(Debug)]
pub struct Capture {
    pub output: Vec<u8>,
    pub ending: Ending,
    /// User and system time.
    pub times: [Duration; 2],
    /// The command lines of processes that had to be killed.
    pub killed: Vec<String>,
}

struct KeeperProcess {
    child: Child,
    channel: Channel,
}

impl Drop for KeeperProcess {
    fn drop(&mut self) {
        let _ = self.channel.shutdown(std::net::Shutdown::Both);
        process::kill(self.child.id() as i32, Signal::CONT);
        let _ = self.child.wait();
    }
}

pub struct Shell {
    folder: PathBuf,
    /// Whether jobs use the runner's own input and output instead of being captured.
    attached: bool,
    stop: &'static Stop,
    keeper: Option<KeeperProcess>,
}

impl Shell {
    /// `folder` is the worker's own, and need not exist yet.
    pub fn new(folder: PathBuf, attached: bool, stop: &'static Stop) -> Shell {
        Shell { folder, attached, stop, keeper: None }
    }

    /// The named pipe that a job's output goes to.
    pub fn output_path(&self) -> PathBuf {
        self.folder.join("output")
    }

    fn start_keeper(&self) -> io::Result<KeeperProcess> {
        fs::create_dir_all(self.folder.join("residents"))?;
        let (channel, theirs) = Channel::pair()?;
        let stream = || if self.attached { Stdio::inherit() } else { Stdio::null() };
        let child = Command::new(std::env::current_exe()?)
            .arg(keeper::FLAG)
            .arg(&self.folder)
            .stdin(stream())
            .stdout(stream())
            .stderr(OwnedFd::from(theirs))
            .spawn()?;
        Ok(KeeperProcess { child, channel })
    }

    /// Returns when nothing of the job is left. `watch` sees the output so far whenever it grows.
    pub fn run(&mut self, job: &Job, watch: &mut dyn FnMut(&[u8])) -> io::Result<Capture> {
        let keeper = self.keeper.take().map_or_else(|| self.start_keeper(), Ok)?;
        let output_path = self.output_path();
        let pipe = os::open_fifo(&output_path)?;
        let variable = |(name, value): (&OsString, &OsString)| {
            [name.as_encoded_bytes(), value.as_encoded_bytes()].join(&b'=')
        };
        let start = Start {
            folder: path_bytes(job.folder).to_vec(),
            output: if self.attached { Vec::new() } else { path_bytes(&output_path).to_vec() },
            pid_file: job.pid_file.map(path_bytes).unwrap_or_default().to_vec(),
            umask: job.umask,
            arguments: job
                .arguments
                .iter()
                .map(|argument| argument.as_encoded_bytes().to_vec())
                .collect(),
            environment: job.environment.iter().map(variable).collect(),
        };
        Message::Start(start).send(&keeper.channel)?;
        let mut session = Session { job, keeper: &keeper, pipe, output: Vec::new(), leader: None };
        let capture = session.follow(self.stop, watch);
        if capture.is_err() {
            // What the job wrote stays in this pipe for as long as any of it holds it open.
            let _ = fs::remove_file(&output_path);
        }
        match (&capture, session.leader) {
            (Ok(_), _) => self.keeper = Some(keeper),
            // Without its keeper, the shell's group is all that can still be found.
            (Err(_), Some(leader)) => process::kill_group(leader, Signal::KILL),
            (Err(_), None) => {}
        }
        capture
    }
}

struct Session<'a> {
    job: &'a Job<'a>,
    keeper: &'a KeeperProcess,
    pipe: File,
    output: Vec<u8>,
    leader: Option<i32>,
}

impl Session<'_> {
    /// Takes what is in the pipe now, so that a busy writer cannot keep us here.
    fn read(&mut self, watch: &mut dyn FnMut(&[u8])) -> usize {
        let (before, waiting) = (self.output.len(), os::bytes_waiting(&self.pipe));
        if waiting > 0 {
            self.output.resize(before + waiting, 0);
            let count = self.pipe.read(&mut self.output[before..]).unwrap_or(0);
            self.output.truncate(before + count);
            watch(&self.output);
        }
        waiting
    }

    fn receive(&mut self) -> io::Result<Message> {
        match Message::receive(&self.keeper.channel) {
            Some(Message::CannotStart(cause)) => Err(io::Error::other(cause)),
            Some(Message::Started(leader)) => {
                self.leader = Some(leader);
                Ok(Message::Started(leader))
            }
            Some(message) => Ok(message),
            None => Err(io::Error::other("the shell's parent process was killed")),
        }
    }

    fn follow(&mut self, stop: &Stop, watch: &mut dyn FnMut(&[u8])) -> io::Result<Capture> {
        let started = Instant::now();
        let mut resting = true;
        let mut cut_short = None;
        let mut last = loop {
            let left = self.job.timeout.map(|timeout| timeout.saturating_sub(started.elapsed()));
            let channel = self.keeper.channel.as_fd();
            let has_news = if resting {
                os::wait_readable([channel], Some(REST))[0]
            } else {
                os::wait_readable([channel, self.pipe.as_fd(), stop.as_fd()], left)[0]
            };
            let message = has_news.then(|| self.receive()).transpose()?;
            resting = (1..SMALL_READ).contains(&self.read(watch))
                || matches!(message, Some(Message::Started(_)));
            if self.output.len() > self.job.max_output {
                cut_short = Some(Ending::OutputLimit(self.job.max_output));
            } else if matches!(message, Some(Message::Exited | Message::Done { .. })) {
                break message;
            } else if Stop::is_requested() {
                cut_short = Some(Ending::Interrupted);
            } else if left == Some(Duration::ZERO) {
                cut_short = self.job.timeout.map(Ending::TimedOut);
            }
            if cut_short.is_some() {
                break message;
            }
        };
        if !matches!(last, Some(Message::Done { .. })) {
            Message::Sweep.send(&self.keeper.channel)?;
        }
        let deadline = Instant::now() + 2 * keeper::PATIENCE;
        loop {
            if let Some(Message::Done { exit, times, killed }) = last {
                // A process that could not be killed would keep this output for the next test.
                let waiting = os::bytes_waiting(&self.pipe);
                let _ = self.pipe.read(&mut vec![0; waiting]);
                let (output, killed) =
                    (std::mem::take(&mut self.output), killed.iter().map(|c| show(c)).collect());
                return Ok(Capture {
                    output,
                    ending: cut_short.unwrap_or(Ending::Exit(exit)),
                    times,
                    killed,
                });
            }
            if Instant::now() > deadline {
                return Err(io::Error::other("the test's processes could not be ended"));
            }
            // The test may have stopped its parent.
            process::kill(self.keeper.child.id() as i32, Signal::CONT);
            let [has_news] =
                os::wait_readable([self.keeper.channel.as_fd()], Some(Duration::from_millis(500)));
            last = has_news.then(|| self.receive()).transpose()?;
        }
    }
}
