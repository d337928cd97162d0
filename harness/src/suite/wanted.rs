//! A file that was asked for.

use std::path::PathBuf;

use harness_transcript::Case;

/// A file to run, and which of its cases.
pub struct Wanted {
    /// The path as messages show it.
    pub path: PathBuf,
    /// The absolute path.
    pub file: PathBuf,
    /// The cases that were asked for. An empty one stands for all of the file's cases.
    pub cases: Vec<Case>,
}
