//! Differences between texts, line by line.

mod lines;
mod unified;

pub use lines::{Pairs, common_lines};
pub use unified::unified_diff;
