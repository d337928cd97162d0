//! Running a script so that nothing of it remains.
//!
//! A [`RunDir`] holds all folders of a run. Each worker has a [`Shell`], which hands [`Job`]s to a
//! keeper process and reads their output. [`Markers`] go into the script, and cut the output into
//! that of each command again.

mod capture;
pub mod keeper;
mod markers;
mod message;
mod ports;
mod run_dir;
mod sandbox;
mod script;

use std::collections::BTreeMap;
use std::ffi::OsString;

pub use capture::{Capture, Ending, Job, Shell};
pub use markers::{Markers, StepOutput};
pub use ports::Ports;
pub use run_dir::RunDir;
pub use sandbox::{Part, Sandbox};
pub use script::{Script, ScriptStyle};

pub type Environment = BTreeMap<OsString, OsString>;
