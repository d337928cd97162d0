//! Finds out what a machine supports, and says how it knows.
//!
//! A test that needs symbolic links, Git 2.30 or a Python module should be skipped where that is
//! missing, and should say why. This crate calls such a need a *feature*, and the check for it a
//! *probe*. It knows the feature names of Mercurial's `hghave`, and it comes with an `hghave`
//! command of its own.
//!
//! # The main types
//!
//! - A [`Setup`] says where to look: an environment, a folder, and optionally an `hg` and a Python.
//! - A [`Machine`] is made from a setup and answers questions. It runs each probe at most once, and
//!   only when asked.
//! - An [`Answer`] holds a [`Status`], the evidence for it, and a remedy if the feature is missing.
//! - A [`Definition`] adds a project's own feature to a machine.
//! - A [`Profile`] saves a machine's answers as JSON.
//!
//! A status has three values. If a probe cannot find out, for example because a tool hangs, the
//! status is [`Status::Broken`] and not [`Status::Missing`]. A fault of the machine then cannot
//! turn into a silently skipped test.
//!
//! # Example
//!
//! ```
//! use harness_probes::{Machine, Setup, Status};
//!
//! // Look at this process's environment, but with nothing on PATH.
//! let mut setup = Setup::from_process();
//! setup.env.remove(std::ffi::OsStr::new("PATH"));
//! let machine = Machine::new(setup);
//!
//! let answer = machine.answer("git")?;
//! assert_eq!(answer.status, Status::Missing);
//! assert_eq!(answer.evidence, "git is not on PATH");
//! assert_eq!(answer.remedy.as_deref(), Some("install git"));
//!
//! // A misspelt name is an error, not a missing feature.
//! let unknown = machine.answer("symlnik").unwrap_err();
//! assert_eq!(unknown.suggestion.as_deref(), Some("symlink"));
//! # Ok::<(), harness_probes::UnknownFeature>(())
//! ```
//!
//! # Also here
//!
//! - [`require!`] skips a Rust test unless some features are present.
//! - [`cli::run`] is the `hghave` command, for a program that wants to embed it.
//! - [`interpreter_of`] and [`real_interpreter`] find the Python behind an `hg` or behind a shim.

// The way through the code: `machine` looks a name up in `registry` or among the project's
// `definition`s, and calls the probe with a `host`. That gives it `python`, which builds on `hg`,
// which builds on `tools`. The probe returns a `finding`, and `machine` makes an `answer` of it.

mod answer;
pub mod cli;
mod definition;
mod executable;
mod finding;
mod gate;
mod hg;
mod host;
mod locate;
mod machine;
mod once_map;
mod os;
mod process;
mod profile;
mod python;
mod registry;
mod setup;
mod shim;
mod tool_output;
mod tools;
mod variables;
mod version;

pub use answer::{Answer, Feature, Status, UnknownFeature};
pub use definition::Definition;
#[doc(hidden)]
pub use gate::should_skip;
pub use hg::interpreter_of;
#[doc(hidden)]
pub use locate::{find_python, find_shell};
pub use machine::Machine;
#[doc(hidden)]
pub use process::output_within;
pub use profile::{Profile, ProfileError};
pub use setup::Setup;
pub use shim::real_interpreter;
