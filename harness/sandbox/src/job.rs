//! What to run, and what came of it.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// A descriptor that a script can use for the runner's purposes. Portable shells can name only 0 to
/// 9, and tests favour both ends of that range.
pub const SPARE_DESCRIPTOR: i32 = 7;

/// Environment variables, by name.
pub type Environment = BTreeMap<OsString, OsString>;

/// A program to run, and its limits.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    /// The program's path, and then its arguments.
    pub arguments: &'a [OsString],
    /// The whole environment. Nothing else is inherited.
    pub environment: &'a Environment,
    /// The working folder.
    pub folder: &'a Path,
    /// Where its input comes from and its output goes.
    pub streams: Streams<'a>,
    /// A file in which the job may list its daemons. On Unix they get SIGTERM before they are
    /// killed.
    pub pid_file: Option<&'a Path>,
    /// If this is set, on Unix all that the job leaves gets SIGTERM, and this long to end.
    pub grace_for_all: Option<Duration>,
    /// `None` keeps the runner's umask. Windows has none.
    pub umask: Option<u32>,
    /// The job is ended after this long.
    pub timeout: Option<Duration>,
    /// Whether the job is ended when the run is asked to stop.
    pub is_interruptible: bool,
    /// The job is ended once it has printed more bytes than this.
    pub max_output: usize,
    /// Called before the processes that the job has left are ended, if there are any.
    pub before_cleanup: &'a dyn Fn(),
}

impl<'a> Job<'a> {
    /// A job with empty input, captured output and no limits.
    pub fn new(
        arguments: &'a [OsString],
        environment: &'a Environment,
        folder: &'a Path,
    ) -> Job<'a> {
        Job {
            arguments,
            environment,
            folder,
            streams: Streams::Captured,
            pid_file: None,
            grace_for_all: None,
            umask: None,
            timeout: None,
            is_interruptible: true,
            max_output: usize::MAX,
            before_cleanup: &|| (),
        }
    }
}

/// How a job's standard streams are connected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Streams<'a> {
    /// Input is an empty pipe. Output and errors are captured together.
    Captured,
    /// The same, but standard input is this script, for a shell that reads its commands there. The
    /// empty pipe is open as [`SPARE_DESCRIPTOR`], so that the script can hand it to its commands.
    /// Windows cannot pass on such a descriptor, so there the job fails to start.
    CapturedWithScript(&'a Path),
    /// The job shares the runner's input and output, and nothing is captured.
    Inherited,
}

/// How a process ended.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
pub enum Exit {
    /// It exited with this status.
    Status(i32),
    /// The signal with this number ended it.
    Signal(i32),
}

/// The usual name of a signal, such as `SIGTERM`.
pub fn signal_name(signal: i32) -> String {
    signal_hook::low_level::signal_name(signal)
        .map_or_else(|| format!("signal {signal}"), str::to_owned)
}

/// What is known of a job once nothing of it is left.
#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct Finished {
    /// How its first process ended.
    pub exit: Exit,
    pub cpu_time: CpuTime,
    /// See [`Capture::killed`].
    pub killed: Vec<Vec<u8>>,
}

/// Why a job ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// Its first process ended by itself.
    Exit(Exit),
    /// It reached this time limit.
    TimedOut(Duration),
    /// It printed more than this many bytes.
    OutputLimit(usize),
    /// The whole run was interrupted.
    Interrupted,
    /// The caller had seen enough of its output.
    Cancelled,
}

/// Processor time.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
pub struct CpuTime {
    /// Spent in the programs themselves.
    pub user: Duration,
    /// Spent in the kernel on their behalf.
    pub system: Duration,
}

/// What a job did.
#[derive(Debug)]
pub struct Capture {
    /// Standard output and standard error, in the order in which they were written.
    pub output: Vec<u8>,
    /// Why it ended.
    pub ending: Ending,
    /// The processor time of all its processes together.
    pub cpu_time: CpuTime,
    /// The command lines of the processes that it left behind, which were killed. On Windows these
    /// are only the programs' paths.
    pub killed: Vec<Vec<u8>>,
}

/// Why a job has no [`Capture`].
#[derive(Debug, thiserror::Error)]
pub enum JobError {
    /// The program could not be started, or the runner's own pipes failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The job, or someone else, killed the keeper.
    #[error("the shell's parent process was killed")]
    KeeperKilled,
    /// Its processes were not gone in time.
    #[error("the test's processes could not be ended")]
    StillRunning,
}
