//! Installs the program in `shortcut/`, and leaves it routes.
//!
//! A route is a link, named after a fingerprint of the calling process, to the folder of servers
//! that the full client chose for it. Lacking one, the shortcut runs the full client under the
//! route's path as its name.

use std::fs::{self, File};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::path::Path;

use bstr::ByteSlice;

use super::protocol::{PATHS_FILLER, PATHS_SIZE, ROUTE_PREFIX};
use crate::os::write_executable;

/// Empty where there is none for the system.
const PROGRAM: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/shortcut"));
/// Where the program expects its two paths.
const PLACEHOLDER: [u8; PATHS_SIZE] = [PATHS_FILLER; PATHS_SIZE];

/// Writes a shortcut to `path` that follows the routes in `routes`, or else runs `full_client`.
pub(super) fn install(path: &Path, routes: &Path, full_client: &Path) -> io::Result<()> {
    let paths = [routes, full_client].map(|path| [path.as_os_str().as_bytes(), b"\0"].concat());
    let paths = paths.concat();
    let start = PROGRAM.find(PLACEHOLDER).filter(|_| paths.len() <= PLACEHOLDER.len());
    let start = start.ok_or(io::ErrorKind::Unsupported)?;
    let mut program = PROGRAM.to_vec();
    program[start..][..paths.len()].copy_from_slice(&paths);

    let file = write_executable(path, &program)?;
    // A process that another thread is just starting shares the open file, and nothing can run a
    // file that is open for writing. It shares the lock too, so that tells when it has let go.
    file.lock()?;
    drop(file);
    File::open(path)?.lock_shared()?;
    Ok(rustix::fs::access(path, rustix::fs::Access::EXEC_OK)?)
}

/// Sends later calls to `servers`, if this one came by a shortcut that gave it `name`.
pub(super) fn leave_route(name: &Path, servers: &Path) {
    let is_route = name.parent() == servers.parent()
        && name.file_name().is_some_and(|name| name.as_bytes().starts_with_str(ROUTE_PREFIX));
    if is_route {
        // An old one leads elsewhere if the script has changed.
        let _ = fs::remove_file(name);
        let _ = symlink(servers, name);
    }
}
