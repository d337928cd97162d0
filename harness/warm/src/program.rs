//! What the runner asks to have started warm.

use std::ffi::OsString;
use std::path::PathBuf;

/// A Python program to start warm.
#[derive(Clone, Debug)]
pub struct Program {
    /// Its name on the tests' `PATH`.
    pub name: OsString,
    /// The real console script, or interpreter.
    pub path: PathBuf,
    /// Whether it is the interpreter itself.
    pub interpreter: bool,
}
