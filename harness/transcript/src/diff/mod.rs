//! Differences between texts, line by line.

mod lines;
mod unified;

pub use lines::diff_lines;
pub use unified::unified_diff;
