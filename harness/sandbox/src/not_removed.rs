//! Why a file or folder is still there after clean-up.

use std::io;
use std::path::PathBuf;

/// Something that clean-up had to leave.
#[derive(Debug, thiserror::Error)]
pub enum NotRemoved {
    /// What is mounted there is not the test's, so it was not touched.
    #[error("{}: something is mounted there", .0.display())]
    Mount(PathBuf),
    /// The system refused for another reason.
    #[error("{}: {}", .0.display(), .1)]
    Refused(PathBuf, io::Error),
}
