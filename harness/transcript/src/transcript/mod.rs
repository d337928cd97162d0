//! A parsed transcript, and all that can be learnt from it without running it.

mod change;
mod directives;
mod lines;
mod plan;

pub use change::Change;
pub use directives::Case;
pub use lines::Transcript;
pub use plan::{Condition, Conditions, Language, Plan, Planned, Step};

#[cfg(test)]
mod tests;
