//! Starts Python programs by forking an interpreter that has already loaded them.
//!
//! Most of a short Python command's time goes into starting the interpreter and importing. This
//! crate runs that part once, in a *server*, and forks the server for each call. The server runs
//! the real program, and stops at the last import before the program first does something that
//! could differ between calls, such as reading its arguments. So a fork holds only what that very
//! call would have imported by itself, in the same order and with the same inputs.
//!
//! - A [`Pool`] owns the servers. One pool serves any number of threads.
//! - A [`Launcher`] runs one test at a time. It has a folder for the front of the test's `PATH`,
//!   with a *client* under the name of each [`Program`].
//! - A client is the current executable under another name, so `main` must begin by calling
//!   [`client_main`]. It hands its arguments, environment and open files to a fork, passes on
//!   signals, and exits as the fork does. Whenever that is not possible, it runs the real program.
//! - [`Launcher::finish`] ends whatever the test's forks have left, and gives a [`Report`], with
//!   a [`ColdReason`] for each call that did not start warm.
//!
//! Warm start needs Linux and CPython 3.8 or later. On other systems the launcher's folder is
//! empty, so that everything starts cold, and [`Program::obstacle`] says why.
//!
//! # Example
//!
//! ```standalone_crate
//! use std::process::{Command, ExitCode};
//!
//! use harness_warm::{Options, Pool, Program};
//!
//! fn main() -> std::io::Result<ExitCode> {
//!     if let Some(status) = harness_warm::client_main() {
//!         return Ok(status);
//!     }
//!     let folder = tempfile::tempdir()?;
//!     let python = Program::new(which::which("python3").expect("Python is installed"));
//!     if python.obstacle().is_some() {
//!         return Ok(ExitCode::SUCCESS);
//!     }
//!     let pool = Pool::new(folder.path(), vec![python], Options::default());
//!     let launcher = pool.launcher()?;
//!
//!     let client = launcher.bin_folder().join("python3");
//!     let output = Command::new(client).args(["-c", "print(6 * 7)"]).output()?;
//!     assert_eq!(output.stdout, b"42\n");
//!
//!     // The call is cold if this example runs in a terminal.
//!     let report = launcher.finish(&[]);
//!     assert_eq!(report.warm_calls + report.cold_calls.len(), 1);
//!     Ok(ExitCode::SUCCESS)
//! }
//! ```

#[cfg_attr(not(target_os = "linux"), path = "unsupported.rs")]
mod engine;
mod options;
#[cfg(target_os = "linux")]
mod os;
mod program;
mod report;

pub use engine::{Launcher, Pool, client_main};
pub use options::{Coverage, Options};
pub use program::Program;
pub use report::{ColdReason, Report};

/// Whether anything can start warm on this system.
pub const IS_SUPPORTED: bool = cfg!(target_os = "linux");
