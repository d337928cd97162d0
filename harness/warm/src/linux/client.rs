//! The process that a test starts in place of the program.

use std::convert::Infallible;
use std::env;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use super::interpreter::Interpreter;
use super::os;
use super::protocol::{MOST_DESCRIPTORS, Reply};
use super::request::{self, read_reply};
use super::servers::Servers;
use super::stub::Stub;

/// Acts as the client, if this process was started through one of the links that `install` makes.
pub fn client_main() -> Option<ExitCode> {
    let mut arguments = env::args_os();
    let name = PathBuf::from(arguments.next()?);
    // A symbolic link shows in the executed path, or under a `#!` line in the name.
    let named = Some(name).filter(|path| path.is_absolute());
    let paths = [env::current_exe().ok(), os::executed_path(), named];
    let stub = paths.iter().flatten().find_map(|path| Stub::of(path))?;
    let mut arguments: Vec<OsString> = arguments.collect();
    // `python "$(which tool)"` means the script, not its client.
    if stub.is_interpreter
        && let Some(script) = arguments.first().and_then(|first| Stub::of(Path::new(first)))
    {
        arguments[0] = script.program.into();
    }

    let Err(reason) = run_warm(&stub, &arguments);
    stub.log(format_args!("a call starts cold: {reason}"));
    let error = os::exec(Command::new(&stub.program).args(arguments));
    let _ = writeln!(io::stderr(), "{}: {error}", stub.program.display());
    Some(ExitCode::from(if error.kind() == io::ErrorKind::NotFound { 127 } else { 126 }))
}

/// Has a server run the call, and ends as it does. Returns only if nothing has run.
fn run_warm(stub: &Stub, arguments: &[OsString]) -> io::Result<Infallible> {
    if os::has_unusual_streams() {
        return Err(io::Error::other("it has a terminal, or a closed stream"));
    }
    if stub.identity != *os::identity() {
        return Err(io::Error::other("it has another user, privilege or namespace"));
    }
    let descriptors = os::inherited_descriptors()?;
    if descriptors.len() > MOST_DESCRIPTORS {
        return Err(io::Error::other("it has too many open files"));
    }
    let (interpreter, arguments) = Interpreter::for_call(stub, arguments)?;
    let variables: Vec<_> = env::vars_os().collect();
    let request = request::encode(arguments, &variables, &descriptors)?;
    let servers = Servers::new(stub, interpreter, variables);
    let server = servers.connect(&request, &descriptors)?;

    let relay = os::SignalRelay::new()?;
    os::send_descriptors(&server, &descriptors)?;
    let Reply::Started(pid) = read_reply(&server)? else {
        return Err(io::Error::other("the server declined it"));
    };
    os::close_descriptors(descriptors);
    match relay.run(pid, &server).and_then(|()| read_reply(&server)) {
        Ok(Reply::Ended(status)) => os::end_like(status),
        _ => {
            // The status is lost with the server, and must not be taken for success.
            os::send_signal(pid, libc::SIGKILL);
            os::end_like(libc::SIGKILL)
        }
    }
}
