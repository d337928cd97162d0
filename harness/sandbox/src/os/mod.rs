//! Every system call that is not portable, and all `unsafe`, behind types of our own.

#![allow(unsafe_code)]

#[cfg(not(unix))]
compile_error!("harness needs a Unix-like system; on Windows, use WSL");

mod channel;
mod files;
mod interrupt;
mod net;
#[cfg(target_os = "linux")]
#[path = "linux.rs"]
mod platform;
#[cfg(not(target_os = "linux"))]
#[path = "bsd.rs"]
mod platform;
mod process;
mod remove;
mod spawn;

pub use channel::{Channel, OutputPipe, wait_for_any};
pub use files::{
    Stamp, create_private_folder, is_own_folder, open_file_limit, symlink, try_executable,
    write_executable,
};
pub use interrupt::Interrupt;
pub use net::{PortClaim, port_is_free};
pub use process::{
    Children, Exit, ProcessId, Signal, become_keeper, cpu_time_of_children, signal_name,
};
pub use remove::{NotRemoved, remove_all_but, remove_tree};
pub use spawn::{EMPTY_INPUT_DESCRIPTOR, Spawn, spawn};
