//! Starts Python programs by forking an interpreter that has already loaded them.

#[cfg(not(target_os = "linux"))]
mod elsewhere;
#[cfg(target_os = "linux")]
mod linux;
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
mod os;
mod program;

#[cfg(not(target_os = "linux"))]
pub use elsewhere::{client_main, install};
#[cfg(target_os = "linux")]
pub use linux::{client_main, install};
pub use program::Program;
