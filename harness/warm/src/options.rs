//! What the user of this crate can choose.

use std::path::PathBuf;

/// How a [`Pool`](crate::Pool) treats its programs.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The folders that tests work in. A server stops before it would read anything in them, or
    /// a variable that names them. A missing folder costs speed, but gives no wrong result.
    pub temporary_folders: Vec<PathBuf>,
    /// Modules that every server imports, although a call might not. Nothing checks that their
    /// import is harmless.
    pub extra_modules: Vec<String>,
    /// A file to which each decision is added, with its reason.
    pub log: Option<PathBuf>,
}
