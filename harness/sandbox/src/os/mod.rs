//! Every system call that is not portable, and all `unsafe`, behind types of our own.
//!
//! `unix` and `windows` offer the same names.

#![allow(unsafe_code)]

#[cfg(any(windows, test))]
mod command_line;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;
