//! Windows, where a Job Object holds all the processes of a job.

mod files;
mod job_object;
mod net;
mod remove;
mod signals;
mod spawn;
mod starter;

pub use files::{
    FolderLock, Stamp, create_private_folder, is_own_folder, open_file_limit, read_pointer,
    suits_the_runner, write_pointer,
};
pub use net::{PortClaim, port_is_free};
pub use remove::{remove_all_but, remove_tree};
pub use signals::{Wakeup, listen_for_stop_signals};
pub use starter::{RunningJob, Starter};

/// Always `None`: Windows needs no keeper.
pub fn keeper_main() -> Option<std::process::ExitCode> {
    None
}
