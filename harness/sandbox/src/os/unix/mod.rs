//! Linux, macOS and the BSDs.

mod channel;
mod files;
mod keeper;
mod marked;
mod message;
mod net;
#[cfg(target_os = "linux")]
#[path = "linux.rs"]
mod platform;
#[cfg(not(target_os = "linux"))]
#[path = "bsd.rs"]
mod platform;
mod process;
mod remove;
mod signals;
mod spawn;
mod starter;

pub use files::{
    FolderLock, Stamp, create_private_folder, is_own_folder, open_file_limit, read_pointer,
    suits_the_runner, write_pointer,
};
pub use keeper::keeper_main;
pub use net::{PortClaim, port_is_free};
pub use remove::{remove_all_but, remove_tree};
pub use signals::{Wakeup, listen_for_stop_signals};
pub use starter::{RunningJob, Starter};
