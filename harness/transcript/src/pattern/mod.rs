//! Regular expressions in Python's syntax.

mod budget;
mod error;
mod regex;
pub mod text;
mod translate;

pub use translate::Unit;

pub use self::regex::Pattern;
pub use budget::Budget;
pub use error::{PatternError, SearchError};
