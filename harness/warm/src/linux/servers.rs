//! Finds the server that suits a call, or starts one.
//!
//! What an interpreter fixes as it starts selects a folder. The servers in it differ in variables
//! that the program's imports read; only they know which, so the client asks each in turn.

use std::ffi::{OsStr, OsString};
use std::io::{self, Write};
use std::os::fd::{OwnedFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;
use std::{env, fs};

use super::interpreter::Interpreter;
use super::protocol::{MOST_SERVERS, Reply, SOCKET_ENDING, is_read_at_startup};
use super::request::read_reply;
use super::stub::{Stub, push_entry};
use super::{create_private_folder, digest, os};

/// A server costs a few cold starts, so all but a program's first wait for this many calls.
const CALLS_PER_SERVER: u64 = 3;
/// Waiting for a server that is loading is cheaper than loading the same again, within reason.
const PATIENCE: Duration = Duration::from_secs(20);

/// The servers that were started as this call's interpreter would be.
pub(super) struct Servers<'a> {
    stub: &'a Stub,
    interpreter: Interpreter,
    /// The caller's variables, without the tests' folders on `PYTHONPATH`.
    variables: Vec<(OsString, OsString)>,
    pub folder: PathBuf,
}

impl<'a> Servers<'a> {
    pub fn new(
        stub: &'a Stub,
        interpreter: Interpreter,
        mut variables: Vec<(OsString, OsString)>,
    ) -> Self {
        variables.retain_mut(|(name, value)| {
            if name != "PYTHONPATH" {
                return true;
            }
            let stable = env::split_paths(value).filter(|folder| is_stable(folder, stub));
            *value = env::join_paths(stable).unwrap_or_default();
            !value.is_empty()
        });
        let mut startup: Vec<_> =
            variables.iter().filter(|(name, _)| is_read_at_startup(name.as_bytes())).collect();
        startup.sort();
        let key = digest(&(&interpreter, startup, os::inherited_attributes()));
        let folder = stub.servers.join(format!("{key:016x}"));
        Self { stub, interpreter, variables, folder }
    }

    /// A connection on which `request` has been accepted.
    pub fn connect(&self, request: &[u8], inherited: &[RawFd]) -> io::Result<UnixStream> {
        let mut vacant = None;
        for slot in 0..MOST_SERVERS {
            match self.ask(slot, request) {
                Ok(Some(server)) => return Ok(server),
                Ok(None) => {}
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    // Calls must not each wait for a server that hangs.
                    fs::remove_file(self.folder.join(socket_name(slot)))?;
                    return Err(self.give_up("the server is not ready"));
                }
                Err(error) => {
                    vacant.get_or_insert(slot);
                    if error.kind() == io::ErrorKind::NotFound {
                        break;
                    }
                }
            }
        }
        let slot = vacant.ok_or_else(|| io::Error::other("no server suits it"))?;
        let is_ours = self.start(slot, inherited)?;
        match self.ask(slot, request) {
            Ok(Some(server)) => Ok(server),
            _ if is_ours => Err(self.give_up("a server could not be started")),
            _ => Err(io::Error::other("no server suits it")),
        }
    }

    fn ask(&self, slot: usize, request: &[u8]) -> io::Result<Option<UnixStream>> {
        let mut server =
            os::with_short_path(&self.folder, &socket_name(slot), UnixStream::connect)?;
        server.set_write_timeout(Some(PATIENCE))?;
        server.set_read_timeout(Some(PATIENCE))?;
        server.write_all(request)?;
        let accepted = read_reply(&server)? == Reply::Accepted;
        server.set_read_timeout(None)?;
        Ok(accepted.then_some(server))
    }

    /// Sees to it that no further server is started here.
    fn give_up(&self, reason: &str) -> io::Error {
        let _ = fs::write(self.folder.join("failed"), "");
        io::Error::other(reason)
    }

    /// Starts a server in `slot`; false if another client just has.
    fn start(&self, slot: usize, inherited: &[RawFd]) -> io::Result<bool> {
        // Files are about to be written, which under such a limit would kill the client.
        if rustix::process::getrlimit(rustix::process::Resource::Fsize).current.is_some() {
            return Err(io::Error::other("the size of files is limited"));
        }
        if self.folder.join("failed").exists() {
            return Err(io::Error::other("a server could not be started"));
        }
        create_private_folder(&self.folder)?;
        let mut calls = append_to(&self.folder.join("calls"))?;
        calls.lock()?;
        let socket = socket_name(slot);
        if os::with_short_path(&self.folder, &socket, UnixStream::connect).is_ok() {
            return Ok(false);
        }
        let is_first = fs::File::create_new(self.stub.servers.join("started")).is_ok();
        calls.write_all(b".")?;
        if !is_first && calls.metadata()?.len() < CALLS_PER_SERVER {
            return Err(io::Error::other("no server suits it yet"));
        }
        calls.set_len(0)?;

        // An empty folder, in which an import finds no file by a relative name.
        let home = self.folder.join(slot.to_string());
        create_private_folder(&home)?;
        let settings = home.with_extension("settings");
        fs::write(&settings, self.settings())?;
        let output = append_to(&home.with_extension("output"))?;
        output.set_len(0)?;
        let _ = fs::remove_file(self.folder.join(&socket));
        let listener = os::with_short_path(&self.folder, &socket, UnixListener::bind)?;
        let mut command = Command::new(&self.interpreter.path);
        command
            .args(&self.interpreter.options)
            .args([&self.stub.boot, &settings])
            .env_clear()
            .envs(self.variables.iter().cloned())
            .current_dir(home)
            .stdin(OwnedFd::from(listener))
            .stdout(output.try_clone()?)
            .stderr(output);
        os::spawn_daemon(&mut command, inherited)?;
        Ok(true)
    }

    fn settings(&self) -> Vec<u8> {
        let mut bytes = self.stub.to_bytes();
        for option in &self.interpreter.options {
            push_entry(&mut bytes, "flag", option);
        }
        for (name, value) in &self.variables {
            push_entry(&mut bytes, "variable", [name.as_os_str(), value].join(OsStr::new("=")));
        }
        bytes
    }
}

fn socket_name(slot: usize) -> String {
    format!("{slot}{SOCKET_ENDING}")
}

fn append_to(path: &Path) -> io::Result<fs::File> {
    fs::File::options().create(true).append(true).open(path)
}

/// Whether `folder` is the same for every test, and none of theirs.
fn is_stable(folder: &Path, stub: &Stub) -> bool {
    let is_outside = |path: &Path| {
        path.canonicalize()
            .is_ok_and(|real| !stub.test_folders.iter().any(|tests| real.starts_with(tests)))
    };
    // A test can point a link of its own elsewhere.
    let mut links = folder.ancestors().filter(|path| path.is_symlink());
    folder.is_absolute()
        && is_outside(folder)
        && links.all(|link| link.parent().is_some_and(is_outside))
}
