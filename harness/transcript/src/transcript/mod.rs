//! A parsed transcript, and all that can be learnt from it without running it.

mod blocks;
mod change;
mod directives;
mod inputs;
mod lines;
mod plan;

pub use change::Change;
pub use directives::Case;
pub use inputs::Input;
pub use lines::Transcript;
pub use plan::{Condition, Conditions, Language, Plan, Planned, Step};

#[cfg(test)]
mod tests;
