//! Reading a job's output and enforcing its limits.

use std::fs;
use std::io;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::interrupt::Interrupt;
use crate::job::{Capture, Ending, Job, JobError};
use crate::os::{self, RunningJob, Starter};

/// After a read of less than `SMALL_READ`, the pipe is left alone for `READ_PAUSE`. Otherwise each
/// line would wake the runner, which costs the shell more time than running `echo` does.
const READ_PAUSE: Duration = Duration::from_millis(1);
const SMALL_READ: usize = 16 << 10;

/// Sees all the output so far whenever it has grown, and may cancel the job.
type Watcher<'a> = &'a mut dyn FnMut(&[u8]) -> ControlFlow<()>;

/// Runs jobs one after another, each so that none of its processes outlives it.
pub struct JobRunner {
    folder: PathBuf,
    interrupt: &'static Interrupt,
    starter: Starter,
}

impl JobRunner {
    /// `folder` is for this runner's own files, and is made if need be. From now on, signals are
    /// handled as [`Interrupt::listen`] says.
    pub fn new(folder: PathBuf) -> io::Result<JobRunner> {
        fs::create_dir_all(&folder)?;
        Ok(JobRunner { starter: Starter::new(&folder), folder, interrupt: Interrupt::listen()? })
    }

    /// How many runners this process can afford, as each holds a few open files.
    pub fn max_count() -> usize {
        const RESERVED_FILES: usize = 32;
        const FILES_PER_RUNNER: usize = 12;
        os::open_file_limit().saturating_sub(RESERVED_FILES) / FILES_PER_RUNNER
    }

    /// The folder for this runner's own files.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The named pipe that a job's output goes to. A script can open it to print past its own
    /// redirections. On Windows the pipe has no name.
    pub fn output_path(&self) -> Option<&Path> {
        self.starter.output_path()
    }

    /// Returns when nothing of the job is left. `watch` sees all the output so far whenever it has
    /// grown, and cancels the job by returning `Break`.
    pub fn run(&mut self, job: &Job, watch: Watcher) -> Result<Capture, JobError> {
        let (mut running, mut output) = (self.starter.start(job)?, Vec::new());
        let cut_short = follow(job, &mut running, &mut output, self.interrupt, watch)?;
        let finished = running.finish(job.before_cleanup)?;
        let ending = cut_short.unwrap_or(Ending::Exit(finished.exit));
        Ok(Capture { output, ending, cpu_time: finished.cpu_time, killed: finished.killed })
    }
}

/// Collects output until the first process exits, or returns why the job must be cut short.
fn follow(
    job: &Job,
    running: &mut RunningJob,
    output: &mut Vec<u8>,
    interrupt: &Interrupt,
    watch: Watcher,
) -> Result<Option<Ending>, JobError> {
    let started = Instant::now();
    let mut should_pause = true;
    loop {
        let time_left = job.timeout.map(|limit| limit.saturating_sub(started.elapsed()));
        // After an interrupt, the longer wait would return at once every time.
        let has_exited = if should_pause || Interrupt::is_requested() {
            running.wait_for_exit(READ_PAUSE)?
        } else {
            running.wait_for_exit_or_output(time_left, &interrupt.wakeup)?
        };
        let new_bytes = running.read_waiting(output);
        let is_cancelled = new_bytes > 0 && watch(output).is_break();
        should_pause = (1..SMALL_READ).contains(&new_bytes);

        let cut_short = if output.len() > job.max_output {
            Some(Ending::OutputLimit(job.max_output))
        } else if has_exited {
            return Ok(None);
        } else if job.is_interruptible && Interrupt::is_requested() {
            Some(Ending::Interrupted)
        } else if is_cancelled {
            Some(Ending::Cancelled)
        } else {
            job.timeout.filter(|_| time_left == Some(Duration::ZERO)).map(Ending::TimedOut)
        };
        if cut_short.is_some() {
            return Ok(cut_short);
        }
    }
}
