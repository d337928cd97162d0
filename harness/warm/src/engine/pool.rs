//! The public face of the servers, from which each worker gets its launcher.

use std::io;
use std::path::Path;
use std::sync::Arc;

use super::launcher::Launcher;
use super::servers::Servers;
use crate::{Options, Program};

/// The servers for some programs. They end when the pool and its launchers have been dropped, or
/// when this process dies.
pub struct Pool(Arc<Servers>);

impl Pool {
    /// A pool that keeps its files in `folder`, which is an absolute path and need not exist.
    ///
    /// A server needs the environment of a call, so each is started by its first call. Calls from
    /// other launchers wait for it.
    pub fn new(folder: &Path, programs: Vec<Program>, options: Options) -> Pool {
        Pool(Arc::new(Servers::new(folder, programs, options)))
    }

    /// Installs a set of clients, for one test at a time.
    pub fn launcher(&self) -> io::Result<Launcher> {
        self.0.install()?;
        Launcher::new(self.0.clone(), self.0.folder.join(format!("bin{}", self.0.next_id())))
    }
}
