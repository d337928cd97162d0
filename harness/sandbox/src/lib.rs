//! Runs a script so that nothing of it remains: no background job, no daemon and no temporary file.
//!
//! - A [`RunDir`] holds the temporary folders of one run, and removes them when the run ends.
//! - A [`Sandbox`] is the folder of one test. It is emptied for the next one.
//! - A [`JobRunner`] runs one [`Job`] at a time. It returns the job's [`Capture`] once every
//!   process that the job started has ended.
//! - [`Markers`] are lines that a script prints between its commands, so that its output can be
//!   cut into that of each command.
//!
//! On Unix, jobs are started by a helper process, the *keeper*, which is the running executable
//! started again. So `main` must call [`keeper_main`] before it does anything else. On Windows, a
//! Job Object does the keeper's work.
//!
//! ```standalone_crate
//! use std::ops::ControlFlow;
//! use harness_sandbox::{Ending, Exit, Job, JobRunner, RunDir, keeper_main};
//!
//! fn main() -> Result<std::process::ExitCode, Box<dyn std::error::Error>> {
//!     if let Some(status) = keeper_main() {
//!         return Ok(status);
//!     }
//!     if cfg!(windows) {
//!         return Ok(std::process::ExitCode::SUCCESS); // There is no /bin/sh.
//!     }
//!     let run_dir = RunDir::create(&std::env::temp_dir(), None)?;
//!     let mut runner = JobRunner::new(run_dir.control().join("worker"))?;
//!     let arguments = ["/bin/sh", "-c", "sleep 1000 & echo hello"].map(Into::into);
//!     let environment = std::env::vars_os().collect();
//!     let job = Job::new(&arguments, &environment, run_dir.tests());
//!
//!     // This returns at once, and `sleep` is gone by then.
//!     let capture = runner.run(&job, &mut |_| ControlFlow::Continue(()))?;
//!     assert_eq!(capture.output, b"hello\n");
//!     assert_eq!(capture.ending, Ending::Exit(Exit::Status(0)));
//!     Ok(std::process::ExitCode::SUCCESS)
//! }
//! ```
//!
//! This is clean-up, not a security boundary: a job runs as the user. The crate serves the
//! `harness` command and promises no stable API.

mod interrupt;
mod job;
mod markers;
mod not_removed;
mod os;
mod pid_file;
mod ports;
mod quote;
mod run_dir;
mod runner;
mod sandbox;

pub use interrupt::Interrupt;
pub use job::{
    Capture, CpuTime, Ending, Environment, Exit, Job, JobError, SPARE_DESCRIPTOR, Streams,
    signal_name,
};
pub use markers::{Markers, StepOutput};
pub use not_removed::NotRemoved;
pub use os::{keeper_main, remove_tree};
pub use pid_file::listed_pids;
pub use ports::{NoFreePorts, Ports};
pub use quote::shell_quote;
pub use run_dir::{RunDir, RunDirError};
pub use runner::JobRunner;
pub use sandbox::{Part, Sandbox};
