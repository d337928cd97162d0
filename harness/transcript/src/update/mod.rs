//! Turning the output of a failing command into a change to its transcript.

mod align;
mod correct;
mod explain;
mod hint;
mod loosen;
mod merge;
mod protect;
mod refusal;
mod stabilize;

pub use hint::{Hint, HintKind, Invisible};
pub use merge::{CaseResult, Judged, merge_cases};
pub use refusal::{Refusal, RefusalKind};
pub use stabilize::Stabilizer;

#[cfg(test)]
mod tests;
