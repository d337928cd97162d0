//! Finds out what a machine supports, with evidence.
//!
//! A [`Setup`] says where to look: an environment, a folder, an `hg`. A [`Machine`] made from it
//! gives an [`Answer`] for a feature's name, running each probe at most once and only when asked.
//! A [`Definition`] adds a project's own feature, and a [`Profile`] saves a machine's answers.
//!
//! ```
//! use harness_probes::{Machine, Setup, Status};
//!
//! let machine = Machine::new(Setup::from_process());
//! let answer = machine.answer("symlink")?;
//! if answer.status != Status::Present {
//!     println!("no {}: {}", answer.description, answer.evidence);
//! }
//! assert_eq!(machine.suggest("symlnik").as_deref(), Some("symlink"));
//! # Ok::<(), harness_probes::UnknownFeature>(())
//! ```
//!
//! A Rust test gates itself in one line with [`require!`].

mod answer;
pub mod cli;
mod definition;
mod finding;
mod gate;
mod hg;
mod host;
mod machine;
mod memo;
mod os;
mod process;
mod profile;
mod python;
mod registry;
mod setup;
mod shim;
mod version;

pub use answer::{Answer, Feature, Status, UnknownFeature};
pub use definition::Definition;
#[doc(hidden)]
pub use gate::should_skip;
pub use hg::interpreter_of;
pub use machine::Machine;
#[doc(hidden)]
pub use process::output_within;
pub use profile::{Profile, ProfileError};
pub use setup::Setup;
pub use shim::real_interpreter;
