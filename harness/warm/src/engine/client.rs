//! The process that a test starts in place of the program.
//!
//! A client is a link to the runner's executable. It cannot count on any variable, so it finds
//! what it needs in a hidden folder beside it: the launcher's socket, and under its own name a
//! symbolic link to the real program.

use std::convert::Infallible;
use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs};

use super::request::Request;
use crate::os::{self, Socket};

pub(super) const HIDDEN_FOLDER: &str = ".warm";
pub(super) const SOCKET_NAME: &str = ".socket";
const MAX_LINKS: usize = 8;

/// Acts as a client, if this process was started as one. Call it first in `main`.
///
/// Returns `None` in any other process. A client returns only if it could start the program
/// neither warm nor cold, and `main` should then exit with that status.
pub fn client_main() -> Option<ExitCode> {
    let mut arguments = env::args_os();
    // A symbolic link shows in the executed path or, under a `#!` line, in the first argument.
    let first = Some(PathBuf::from(arguments.next()?)).filter(|path| path.is_absolute());
    let paths = [env::current_exe().ok(), os::executed_path(), first];
    let (link, program) = paths.iter().flatten().find_map(|path| find_link(path))?;
    let mut arguments: Vec<OsString> = arguments.collect();
    // `python "$(command -v tool)"` means the script, not its client.
    if crate::Program::new(link.clone()).is_interpreter()
        && let Some(script) = arguments.first_mut()
    {
        *script = real_program(script.as_ref()).into();
    }

    let Err(_) = run_warm(&link, &arguments);
    let error = os::exec(Command::new(&program).args(arguments));
    let _ = writeln!(io::stderr(), "{}: {error}", program.display());
    Some(ExitCode::from(if error.kind() == io::ErrorKind::NotFound { 127 } else { 126 }))
}

/// If `path` leads to a client: its link in the hidden folder, and the real program.
fn find_link(path: &Path) -> Option<(PathBuf, PathBuf)> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let link = path.parent()?.join(HIDDEN_FOLDER).join(path.file_name()?);
        if let Ok(program) = fs::read_link(&link) {
            return Some((link, program));
        }
        path = path.parent()?.join(fs::read_link(&path).ok()?);
    }
    None
}

/// The program that `path` stands for, if it is a client, and otherwise `path` itself.
pub(super) fn real_program(path: &Path) -> PathBuf {
    find_link(path).map_or_else(|| path.to_owned(), |(_, program)| program)
}

/// Has a fork run the call, and exits as that does. Returns only if nothing has run.
fn run_warm(link: &Path, arguments: &[OsString]) -> io::Result<Infallible> {
    let request = Request::current(link.file_name().unwrap_or_default(), arguments)?;
    let socket = os::connect(&link.with_file_name(SOCKET_NAME))?;
    request.send(&socket)?;
    // The runner reads only the request. The files wait in the socket for the fork.
    os::send_inherited(&socket, &request.descriptors)?;
    let relay = os::SignalRelay::new()?;
    let pid = read_reply(&socket, b'S')?;
    os::close_inherited(&request.descriptors);
    match relay.run(pid, &socket).and_then(|()| read_reply(&socket, b'E')) {
        Ok(status) => os::exit_like(status),
        // The status is lost with the supervisor, and must not be taken for success.
        Err(_) => os::kill_both(pid),
    }
}

/// Reads `S` and the fork's process id when it has started, or `E` and its status when it ends.
fn read_reply(mut socket: &Socket, expected: u8) -> io::Result<i32> {
    let mut bytes = [0; 5];
    socket.read_exact(&mut bytes)?;
    let [letter, number @ ..] = bytes;
    (letter == expected)
        .then(|| i32::from_le_bytes(number))
        .ok_or(io::ErrorKind::InvalidData.into())
}
