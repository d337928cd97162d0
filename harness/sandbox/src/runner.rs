//! The runner's side of a job: reading its output and enforcing its limits.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::io;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::job::{Capture, Ending, Job, JobError, Streams};
use crate::keeper;
use crate::message::{self, Reply, Request, Start};
use crate::os::{self, Channel, Interrupt, OutputPipe, ProcessId, Signal};

/// After a read of less than `SMALL_READ`, the pipe is left alone for `READ_PAUSE`. Otherwise each
/// line would wake the runner, which costs the shell more time than running `echo` does.
const READ_PAUSE: Duration = Duration::from_millis(1);
const SMALL_READ: usize = 16 << 10;

/// Sees all the output so far whenever it has grown, and may cancel the job.
type Watcher<'a> = &'a mut dyn FnMut(&[u8]) -> ControlFlow<()>;

struct KeeperProcess {
    child: Child,
    channel: Channel,
    /// Whether it has the runner's input and output to hand on.
    inherits_streams: bool,
}

impl KeeperProcess {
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

/// Runs jobs one after another, each so that none of its processes outlives it.
pub struct JobRunner {
    folder: PathBuf,
    interrupt: &'static Interrupt,
    /// Started by the first job, and again after a job that killed it.
    keeper: Option<KeeperProcess>,
}

impl JobRunner {
    /// `folder` is for this runner's own files, and is made if need be. From now on, signals are
    /// handled as [`Interrupt::listen`] says.
    pub fn new(folder: PathBuf) -> io::Result<JobRunner> {
        fs::create_dir_all(&folder)?;
        Ok(JobRunner { folder, interrupt: Interrupt::listen()?, keeper: None })
    }

    /// How many runners this process can afford, as each holds a few open files.
    pub fn max_count() -> usize {
        const RESERVED_FILES: usize = 32;
        const FILES_PER_RUNNER: usize = 12;
        os::open_file_limit().saturating_sub(RESERVED_FILES) / FILES_PER_RUNNER
    }

    /// The named pipe that a job's output goes to. A script can open it to print past its own
    /// redirections.
    pub fn output_path(&self) -> PathBuf {
        self.folder.join("output")
    }

    fn start_keeper(&self, inherits_streams: bool) -> io::Result<KeeperProcess> {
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

    fn start_request(&self, job: &Job) -> Request {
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
            output: (job.streams != Streams::Inherited).then(|| self.output_path().into()),
            pid_file: job.pid_file.map(Into::into),
            umask: job.umask,
        }))
    }

    /// Returns when nothing of the job is left. `watch` sees all the output so far whenever it has
    /// grown, and cancels the job by returning `Break`.
    pub fn run(&mut self, job: &Job, watch: Watcher) -> Result<Capture, JobError> {
        let inherits_streams = job.streams == Streams::Inherited;
        let keeper = match self.keeper.take() {
            Some(keeper) if keeper.inherits_streams == inherits_streams => keeper,
            _ => self.start_keeper(inherits_streams)?,
        };
        let pipe = OutputPipe::open(&self.output_path())?;
        message::send(&keeper.channel, &self.start_request(job))?;
        let mut running =
            RunningJob { job, keeper: &keeper, pipe, output: Vec::new(), leader: None };
        let result = running.follow(self.interrupt, watch);
        if result.is_ok() {
            self.keeper = Some(keeper);
        } else {
            // The job may still hold the pipe open, so the next job needs a new one.
            let _ = fs::remove_file(self.output_path());
            // Without the keeper, the process group is all that can still be found.
            running.leader.inspect(|leader| leader.signal_group(Signal::Kill));
        }
        result
    }
}

struct RunningJob<'a> {
    job: &'a Job<'a>,
    keeper: &'a KeeperProcess,
    pipe: OutputPipe,
    output: Vec<u8>,
    /// The first process, which leads the job's process group.
    leader: Option<ProcessId>,
}

impl RunningJob<'_> {
    fn receive(&mut self) -> Result<Reply, JobError> {
        match message::receive(&self.keeper.channel).ok_or(JobError::KeeperKilled)? {
            Reply::CannotStart(cause) => Err(io::Error::other(cause).into()),
            Reply::Started(leader) => {
                self.leader = Some(leader);
                Ok(Reply::Started(leader))
            }
            reply => Ok(reply),
        }
    }

    /// Collects output until the first process exits or the job must be cut short.
    fn follow(&mut self, interrupt: &Interrupt, watch: Watcher) -> Result<Capture, JobError> {
        let started = Instant::now();
        let mut should_pause = true;
        loop {
            let time_left = self.job.timeout.map(|limit| limit.saturating_sub(started.elapsed()));
            let channel = self.keeper.channel.handle();
            let has_reply = if should_pause {
                os::wait_for_any([channel], Some(READ_PAUSE))[0]
            } else {
                os::wait_for_any([channel, self.pipe.handle(), interrupt.handle()], time_left)[0]
            };
            let reply = has_reply.then(|| self.receive()).transpose()?;
            let new_bytes = self.pipe.read_waiting(&mut self.output);
            let is_cancelled = new_bytes > 0 && watch(&self.output).is_break();
            should_pause =
                (1..SMALL_READ).contains(&new_bytes) || matches!(reply, Some(Reply::Started(_)));

            let cut_short = if self.output.len() > self.job.max_output {
                Some(Ending::OutputLimit(self.job.max_output))
            } else if matches!(reply, Some(Reply::Exited | Reply::Done { .. })) {
                return self.finish(reply, None);
            } else if Interrupt::is_requested() {
                Some(Ending::Interrupted)
            } else if is_cancelled {
                Some(Ending::Cancelled)
            } else {
                self.job.timeout.filter(|_| time_left == Some(Duration::ZERO)).map(Ending::TimedOut)
            };
            if cut_short.is_some() {
                return self.finish(reply, cut_short);
            }
        }
    }

    /// Has the keeper end what is left of the job, and waits until it has.
    fn finish(
        &mut self,
        mut reply: Option<Reply>,
        cut_short: Option<Ending>,
    ) -> Result<Capture, JobError> {
        if !matches!(reply, Some(Reply::Done { .. })) {
            (self.job.before_cleanup)();
            message::send(&self.keeper.channel, &Request::EndAll)?;
        }
        let deadline = Instant::now() + 2 * keeper::KILL_TIMEOUT;
        loop {
            if let Some(Reply::Done { exit, cpu_time, killed }) = reply {
                // Drop what was printed while dying. If a process could not be killed, the pipe
                // stays open and the next job would read it.
                self.pipe.read_waiting(&mut Vec::new());
                let ending = cut_short.unwrap_or(Ending::Exit(exit));
                return Ok(Capture {
                    output: std::mem::take(&mut self.output),
                    ending,
                    cpu_time,
                    killed,
                });
            }
            if Instant::now() > deadline {
                return Err(JobError::StillRunning);
            }
            self.keeper.resume();
            let [has_reply] =
                os::wait_for_any([self.keeper.channel.handle()], Some(Duration::from_millis(500)));
            reply = has_reply.then(|| self.receive()).transpose()?;
        }
    }
}
