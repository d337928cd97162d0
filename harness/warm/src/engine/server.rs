//! The runner's end of one server process.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};
use std::{env, mem};

use super::conditions::Conditions;
use super::invocation::{COVERAGE_FOLDER_VARIABLE, Folder, Route};
use super::message::{self, Message};
use super::request::Request;
use crate::os::{self, Socket};

/// How long a server may take to load. It is well above the time limit of its trial run.
const LOAD_TIMEOUT: Duration = Duration::from_secs(40);

/// Why a server cannot be used any more.
#[derive(Debug)]
pub(super) enum Failure {
    /// Loading this module ahead has spoilt the server. Another can do without it.
    RefusedModule(OsString),
    Other(String),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::Other(error.to_string())
    }
}

/// What a server is told besides its route.
pub(super) struct Settings<'a> {
    pub boot_script: PathBuf,
    /// A folder for this server alone, which does not exist yet.
    pub folder: PathBuf,
    /// The folder below which all clients are.
    pub pool_folder: &'a Path,
    pub volatile_paths: Vec<PathBuf>,
    pub extra_modules: &'a [String],
    pub refused_modules: &'a [OsString],
    pub is_measured: bool,
}

pub(super) struct Server {
    /// Identifies the server within its pool.
    pub id: usize,
    /// Counts the times that it has prepared more. Older supervisors lack that work.
    pub generation: usize,
    pub conditions: Conditions,
    pub last_used: Instant,
    /// The server's own words for how far it has run the program.
    pub description: String,
    /// The call that it was started for.
    origin: Request,
    process: Child,
    socket: Socket,
    hints: BufReader<File>,
    /// A line of `hints` that a call has not finished writing.
    partial_hint: String,
    hint_counts: HashMap<String, usize>,
}

impl Server {
    /// Starts a server in the environment of `request`, and waits until it is ready.
    pub fn start(
        id: usize,
        route: &Route,
        request: &Request,
        settings: &Settings,
    ) -> Result<Server, Failure> {
        let folder = &settings.folder;
        let placeholder = |index: usize| folder.join(format!("placeholder{index}"));
        let placeholders: Vec<PathBuf> = (0..route.own_folders.len()).map(placeholder).collect();
        for folder in placeholders.iter().chain([folder]) {
            fs::create_dir_all(folder)?;
        }
        let resolve = |folder: &Folder| match folder {
            Folder::Fixed(path) => path.clone(),
            Folder::Placeholder(index) => placeholder(*index),
        };
        let mut variables = request.variables.clone();
        let mut volatile_variables = Vec::new();
        for (name, value) in &mut variables {
            let original = value.clone();
            if name == "PYTHONPATH" {
                *value = join_paths(route.kind.python_path.iter().map(resolve))?;
            } else if name == COVERAGE_FOLDER_VARIABLE && settings.is_measured {
                *value = folder.into();
            } else if name == "PATH" {
                // A wrapper around the interpreter must not call a client, which would wait for it.
                let entries = env::split_paths(&original);
                *value =
                    join_paths(entries.filter(|path| !path.starts_with(settings.pool_folder)))?;
            }
            let mentions = |path: &PathBuf| contains(value, path.as_os_str());
            if *value != original || settings.volatile_paths.iter().any(mentions) {
                volatile_variables.push(name.clone());
            }
        }

        let (socket, theirs) = Socket::pair()?;
        socket.set_read_timeout(LOAD_TIMEOUT)?;
        let output = File::create(folder.join("output"))?;
        let hints = File::create_new(folder.join("hints"))?;
        let mut command = Command::new(&route.kind.interpreter.path);
        command.args(&route.kind.interpreter.options).arg(&settings.boot_script);
        // The server ignores these arguments. They tell someone who runs `ps` what it is.
        command.args(&route.kind.program);
        command.env_clear().envs(variables.iter().cloned()).current_dir(folder);
        command.stdout(output.try_clone()?).stderr(output);
        let mut server = Server {
            id,
            generation: 0,
            conditions: Conditions::default(),
            last_used: Instant::now(),
            description: String::new(),
            origin: request.clone(),
            process: os::spawn_server(command, theirs)?,
            socket,
            hints: BufReader::new(hints),
            partial_hint: String::new(),
            hint_counts: HashMap::new(),
        };
        let message = Message::default()
            .list([folder.as_os_str(), request.ignored_signals.to_string().as_ref()])
            .list(&route.kind.program)
            .list(route.kind.module_folder.as_ref().map(resolve))
            .list(&placeholders)
            .list(&settings.volatile_paths)
            .list(volatile_variables)
            .list(settings.extra_modules)
            .list(settings.refused_modules)
            .variables(&variables);
        server.description = server.ask(&message).map_err(|failure| match failure {
            Failure::Other(reason) => {
                let output = fs::read_to_string(folder.join("output")).unwrap_or_default();
                Failure::Other([&*reason, output.trim()].join("\n").trim().to_owned())
            }
            refused => refused,
        })?;
        Ok(server)
    }

    /// Sends a message that makes the server load something, and notes what that has read.
    fn ask(&mut self, message: &Message) -> Result<String, Failure> {
        message.send(&self.socket, None)?;
        let reply = message::receive(&self.socket)?;
        let Some([status, detail]) = reply.first().map(Vec::as_slice) else {
            return Err(io::Error::from(io::ErrorKind::InvalidData).into());
        };
        match (status.to_str(), reply.get(1)) {
            (Some("ready"), Some(inputs)) => {
                self.conditions.add(inputs, &self.origin);
                Ok(detail.to_string_lossy().into_owned())
            }
            (Some("refused"), _) => Err(Failure::RefusedModule(detail.clone())),
            _ => Err(Failure::Other(detail.to_string_lossy().into_owned())),
        }
    }

    /// Has the server prepare what enough calls have asked for. `cache.py` describes the hints.
    /// Returns whether there was anything.
    pub fn follow_hints(&mut self) -> Result<bool, Failure> {
        if self.process.try_wait()?.is_some() {
            return Err(Failure::Other("it has exited".into()));
        }
        let mut due = Vec::new();
        while self.hints.read_line(&mut self.partial_hint)? > 0 && self.partial_hint.ends_with('\n')
        {
            let mut hint = mem::take(&mut self.partial_hint);
            hint.pop();
            let needed = hint.split(' ').next().and_then(|word| word.parse().ok());
            let count = self.hint_counts.entry(hint.clone()).or_default();
            *count += 1;
            due.extend((Some(*count) == needed).then_some(hint));
        }
        if due.is_empty() {
            return Ok(false);
        }
        self.ask(&Message::default().list(["prepare"]).list(due))?;
        self.generation += 1;
        Ok(true)
    }

    /// Forks a supervisor, and returns the socket that controls it.
    pub fn new_supervisor(&self) -> io::Result<Socket> {
        let (ours, theirs) = Socket::pair()?;
        let message = Message::default().list(["supervise"]).list([""; 0]);
        message.send(&self.socket, Some(&theirs))?;
        Ok(ours)
    }
}

impl Drop for Server {
    /// Supervisors have sessions of their own, so this leaves running calls alone.
    fn drop(&mut self) {
        os::kill_session_leader(&mut self.process);
    }
}

fn join_paths(paths: impl Iterator<Item = PathBuf>) -> io::Result<OsString> {
    env::join_paths(paths).map_err(io::Error::other)
}

fn contains(text: &OsStr, part: &OsStr) -> bool {
    let part = part.as_encoded_bytes();
    text.as_encoded_bytes().windows(part.len().max(1)).any(|window| window == part)
}
