//! Regular expressions in Python's syntax.

mod budget;
mod error;
mod regex;
mod translate;

pub use self::regex::Pattern;
pub use budget::Budget;
pub use error::{PatternError, SearchError};
