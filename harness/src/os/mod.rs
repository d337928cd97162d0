//! The command's own calls that are not portable. Those for running tests are in the sandbox crate.
//!
//! `unix` and `windows` offer the same names. Rules that need no system call are in `platform`.

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;
