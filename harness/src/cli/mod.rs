//! The command lines: which one was called, and the exit status that it ends with.

mod bazel;
mod cram;
mod dispatch;
mod flags;
mod manuals;
mod merge;
mod merge_coverage;
mod native;
mod new;
mod refused;
mod run_flags;
mod session;
mod watch;

pub use dispatch::{internal_role, main};
pub use flags::USAGE_STATUS;
