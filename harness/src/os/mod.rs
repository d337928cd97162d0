//! Every system call that is not portable, and all `unsafe`.
#![allow(unsafe_code)]

#[cfg(not(unix))]
compile_error!("harness needs a Unix-like system; on Windows, use WSL");

#[cfg(target_os = "linux")]
#[path = "linux.rs"]
mod platform;
#[cfg(not(target_os = "linux"))]
#[path = "bsd.rs"]
mod platform;
pub mod process;
mod signal;
mod unix;

pub use platform::reserve_port;
pub use signal::Stop;
pub use unix::*;
