//! Regular expressions in Python's syntax.

mod budget;
mod error;
mod regex;
mod translate;

pub use self::regex::Pattern;
pub use budget::{Budget, GaveUp};
pub use error::PatternError;
