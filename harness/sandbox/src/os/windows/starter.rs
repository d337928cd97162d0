//! Starting a job in a Job Object, reading its output, and ending what is left of it.

use std::fs::File;
use std::io::{self, Read};
use std::os::windows::io::{AsHandle, AsRawHandle, FromRawHandle};
use std::path::Path;
use std::ptr::{null, null_mut};
use std::time::{Duration, Instant};

use windows_sys::Win32::System::Pipes::{CreatePipe, PeekNamedPipe};

use super::job_object::JobObject;
use super::signals::{POLL_INTERVAL, Wakeup};
use super::spawn::{Process, check, spawn};
use crate::job::{Exit, Finished, Job, JobError, Streams};

/// The pipe is read only every few milliseconds, so it must hold what is printed in between.
const PIPE_SIZE: u32 = 1 << 20;

/// How long to wait for a process that does not end when it is killed.
const KILL_TIMEOUT: Duration = Duration::from_secs(10);

/// Starts one job at a time.
pub struct Starter;

impl Starter {
    pub fn new(_folder: &Path) -> Starter {
        Starter
    }

    pub fn output_path(&self) -> Option<&Path> {
        None
    }

    pub fn start(&mut self, job: &Job) -> io::Result<RunningJob> {
        let job_object = JobObject::new()?;
        let (first, output) = match job.streams {
            Streams::Captured => {
                let ((empty_input, _), (reader, writer)) = (io::pipe()?, pipe()?);
                (
                    spawn(job, &job_object, empty_input.as_handle(), writer.as_handle())?,
                    Some(reader),
                )
            }
            Streams::Inherited => {
                (spawn(job, &job_object, io::stdin().as_handle(), io::stdout().as_handle())?, None)
            }
            Streams::CapturedWithScript(_) => return Err(io::ErrorKind::Unsupported.into()),
        };
        Ok(RunningJob { job_object, first, output })
    }
}

/// The reading and the writing end.
fn pipe() -> io::Result<(File, File)> {
    let (mut reader, mut writer) = (null_mut(), null_mut());
    // SAFETY: if the call succeeds, both handles are open and ours.
    unsafe {
        check(CreatePipe(&mut reader, &mut writer, null(), PIPE_SIZE))?;
        Ok((File::from_raw_handle(reader), File::from_raw_handle(writer)))
    }
}

pub struct RunningJob {
    job_object: JobObject,
    first: Process,
    output: Option<File>,
}

impl RunningJob {
    /// Returns whether the first process has exited.
    pub fn wait_for_exit(&mut self, timeout: Duration) -> Result<bool, JobError> {
        Ok(self.first.wait(timeout))
    }

    /// Returns whether the first process has exited. It may return early for no reason.
    pub fn wait_for_exit_or_output(
        &mut self,
        timeout: Option<Duration>,
        _wakeup: &Wakeup,
    ) -> Result<bool, JobError> {
        let longest = if self.waiting_bytes() > 0 { Duration::ZERO } else { POLL_INTERVAL };
        self.wait_for_exit(timeout.map_or(longest, |timeout| timeout.min(longest)))
    }

    fn waiting_bytes(&self) -> usize {
        let Some(pipe) = self.output.as_ref().map(File::as_raw_handle) else { return 0 };
        let mut count = 0;
        // SAFETY: the handle is open, and all but `count` may be null. A failure leaves it at 0.
        unsafe { PeekNamedPipe(pipe, null_mut(), 0, null_mut(), &mut count, null_mut()) };
        count as usize
    }

    /// Appends what has been printed since the last call, and returns how much that was.
    pub fn read_waiting(&mut self, output: &mut Vec<u8>) -> usize {
        let (waiting, before) = (self.waiting_bytes() as u64, output.len());
        let _ = self.output.as_ref().map(|pipe| pipe.take(waiting).read_to_end(output));
        output.len() - before
    }

    /// Kills what is left of the job, and waits until it is gone. Windows has no way to ask a
    /// process to end, so exit traps and daemons get no chance to clean up.
    pub fn finish(self, before_cleanup: &dyn Fn()) -> Result<Finished, JobError> {
        let killed = self.job_object.programs_besides(self.first.id);
        if !self.job_object.is_empty() {
            before_cleanup();
        }
        let deadline = Instant::now() + KILL_TIMEOUT;
        self.job_object.kill_all();
        while !(self.first.wait(POLL_INTERVAL) && self.job_object.is_empty()) {
            if Instant::now() > deadline {
                return Err(JobError::StillRunning);
            }
            std::thread::sleep(Duration::from_millis(1));
            self.job_object.kill_all();
        }
        let exit = Exit::Status(self.first.exit_status()?);
        Ok(Finished { exit, cpu_time: self.job_object.cpu_time(), killed })
    }
}
