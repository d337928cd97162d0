//! The runner's side of the keeper: having it start a job, and end what is left of it.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use super::channel::{Channel, OutputPipe, wait_for_any};
use super::keeper;
use super::message::{self, Reply, Request, Start};
use super::process::{ProcessId, Signal};
use super::signals::Wakeup;
use crate::job::{Finished, Job, JobError, Streams};

struct KeeperProcess {
    child: Child,
    channel: Channel,
    /// Whether it has the runner's input and output to hand on.
    inherits_streams: bool,
}

impl KeeperProcess {
    fn spawn(inherits_streams: bool) -> io::Result<KeeperProcess> {
        let (channel, their_end) = Channel::pair()?;
        let stream = || if inherits_streams { Stdio::inherit() } else { Stdio::null() };
        let child = Command::new(std::env::current_exe()?)
            .arg(keeper::FLAG)
            .stdin(stream())
            .stdout(stream())
            .stderr(their_end)
            .spawn()?;
        Ok(KeeperProcess { child, channel, inherits_streams })
    }

    /// A test may have sent SIGSTOP to its parent.
    fn resume(&self) {
        ProcessId::of(&self.child).signal(Signal::Continue);
    }
}

impl Drop for KeeperProcess {
    fn drop(&mut self) {
        self.channel.close();
        self.resume();
        let _ = self.child.wait();
    }
}

/// Starts one job at a time.
pub struct Starter {
    output_path: PathBuf,
    /// Started by the first job, and again after a job that killed it.
    idle_keeper: Option<KeeperProcess>,
}

impl Starter {
    pub fn new(folder: &Path) -> Starter {
        Starter { output_path: folder.join("output"), idle_keeper: None }
    }

    pub fn output_path(&self) -> Option<&Path> {
        Some(&self.output_path)
    }

    pub fn start(&mut self, job: &Job) -> io::Result<RunningJob<'_>> {
        let inherits_streams = job.streams == Streams::Inherited;
        let keeper = match self.idle_keeper.take() {
            Some(keeper) if keeper.inherits_streams == inherits_streams => keeper,
            _ => KeeperProcess::spawn(inherits_streams)?,
        };
        let pipe = OutputPipe::open(&self.output_path)?;
        message::send(&keeper.channel, &self.request(job))?;
        let leftovers = Leftovers { output_path: Some(&self.output_path), leader: None };
        Ok(RunningJob {
            leftovers,
            keeper,
            idle_keeper: &mut self.idle_keeper,
            pipe,
            finished: None,
        })
    }

    fn request(&self, job: &Job) -> Request {
        let variable =
            |(name, value): (&OsString, &OsString)| [&**name, &**value].join(OsStr::new("="));
        Request::Start(Box::new(Start {
            arguments: job.arguments.to_vec(),
            environment: job.environment.iter().map(variable).collect(),
            folder: job.folder.into(),
            script: match job.streams {
                Streams::CapturedWithScript(script) => Some(script.into()),
                Streams::Captured | Streams::Inherited => None,
            },
            output: (job.streams != Streams::Inherited).then(|| self.output_path.clone().into()),
            pid_file: job.pid_file.map(Into::into),
            grace_for_all: job.grace_for_all,
            umask: job.umask,
        }))
    }
}

/// What the runner must clear away itself if the keeper fails to.
struct Leftovers<'a> {
    /// The job may still hold this pipe open, so the next job needs a new one.
    output_path: Option<&'a Path>,
    /// The first process. Without the keeper, its process group is all that can still be found.
    leader: Option<ProcessId>,
}

impl Drop for Leftovers<'_> {
    fn drop(&mut self) {
        let _ = self.output_path.map(fs::remove_file);
        self.leader.inspect(|leader| leader.signal_group(Signal::Kill));
    }
}

pub struct RunningJob<'a> {
    leftovers: Leftovers<'a>,
    keeper: KeeperProcess,
    /// Where the keeper goes once the job is finished.
    idle_keeper: &'a mut Option<KeeperProcess>,
    pipe: OutputPipe,
    finished: Option<Finished>,
}

impl RunningJob<'_> {
    /// Takes the keeper's next reply. Returns whether it says that the first process has exited.
    fn receive(&mut self) -> Result<bool, JobError> {
        match message::receive(&self.keeper.channel).ok_or(JobError::KeeperKilled)? {
            Reply::CannotStart(cause) => return Err(io::Error::other(cause).into()),
            Reply::Started(leader) => {
                self.leftovers.leader = Some(leader);
                return Ok(false);
            }
            Reply::Exited => {}
            Reply::Done(finished) => self.finished = Some(finished),
        }
        Ok(true)
    }

    /// Returns whether the first process has exited.
    pub fn wait_for_exit(&mut self, timeout: Duration) -> Result<bool, JobError> {
        while wait_for_any([self.keeper.channel.handle()], Some(timeout))[0] {
            if self.receive()? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Returns whether the first process has exited. It may return early for no reason.
    pub fn wait_for_exit_or_output(
        &mut self,
        timeout: Option<Duration>,
        wakeup: &Wakeup,
    ) -> Result<bool, JobError> {
        let handles = [self.keeper.channel.handle(), self.pipe.handle(), wakeup.handle()];
        Ok(wait_for_any(handles, timeout)[0] && self.receive()?)
    }

    /// Appends what has been printed since the last call, and returns how much that was.
    pub fn read_waiting(&mut self, output: &mut Vec<u8>) -> usize {
        self.pipe.read_waiting(output)
    }

    /// Has the keeper end what is left of the job, and waits until it has.
    pub fn finish(mut self, before_cleanup: &dyn Fn()) -> Result<Finished, JobError> {
        if self.finished.is_none() {
            before_cleanup();
            message::send(&self.keeper.channel, &Request::EndAll)?;
        }
        let deadline = Instant::now() + 2 * keeper::KILL_TIMEOUT;
        loop {
            if let Some(finished) = self.finished {
                // Drop what was printed while dying. If a process could not be killed, the pipe
                // stays open and the next job would read it.
                self.pipe.read_waiting(&mut Vec::new());
                (self.leftovers.output_path, self.leftovers.leader) = (None, None);
                *self.idle_keeper = Some(self.keeper);
                return Ok(finished);
            }
            if Instant::now() > deadline {
                return Err(JobError::StillRunning);
            }
            self.keeper.resume();
            self.wait_for_exit(Duration::from_millis(500))?;
        }
    }
}
