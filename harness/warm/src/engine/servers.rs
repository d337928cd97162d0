//! Chooses a server for each call, and starts and ends servers.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use super::conditions::Mismatch;
use super::invocation::{Invocation, Route, ServerKind, check_process};
use super::lock::lock;
use super::request::Request;
use super::server::{Failure, Server, Settings};
use crate::{ColdReason, Options, Program, os};

/// A server costs about two cold starts, so most are started only for the second call.
const CALLS_PER_SERVER: usize = 2;
/// Each server holds an interpreter's memory. Beyond this number, the longest unused is ended.
const MAX_SERVERS: usize = 24;
/// How often servers of one kind may fail before its calls stop trying.
const MAX_FAILURES: usize = 2;

macro_rules! sources {
    ($($path:literal),*) => { [$(($path, include_str!(concat!("../../python/", $path)))),*] };
}

const SERVER_SOURCES: [(&str, &str); 10] = sources![
    "boot.py",
    "harness_warm/__init__.py",
    "harness_warm/adopt.py",
    "harness_warm/cache.py",
    "harness_warm/execute.py",
    "harness_warm/mercurial.py",
    "harness_warm/messages.py",
    "harness_warm/server.py",
    "harness_warm/supervisor.py",
    "harness_warm/trial.py"
];

/// All the servers of one pool.
pub(super) struct Servers {
    pub folder: PathBuf,
    pub programs: Vec<Program>,
    options: Options,
    privileges: String,
    is_installed: Mutex<bool>,
    next_id: AtomicUsize,
    /// Where no server may read: the temporary folders, and files that tests were seen to change.
    volatile_paths: Mutex<Vec<PathBuf>>,
    /// Each group has its own lock, so that only its own calls wait while a server loads.
    groups: Mutex<HashMap<ServerKind, Arc<Mutex<Group>>>>,
    /// The listed scripts and the interpreters that have had a server.
    started: Mutex<HashSet<PathBuf>>,
}

/// The servers of one kind. They differ in the variables that the program has read.
#[derive(Default)]
struct Group {
    servers: Vec<Server>,
    /// How many calls have found no server since the last one was started.
    misses: usize,
    failures: usize,
    refused_modules: Vec<OsString>,
}

impl Servers {
    pub fn new(folder: &Path, programs: Vec<Program>, options: Options) -> Servers {
        let volatile_paths = [&[folder.to_owned()], &options.temporary_folders[..]].concat();
        Servers {
            volatile_paths: Mutex::new(volatile_paths),
            folder: folder.to_owned(),
            programs,
            options,
            privileges: os::privileges(),
            is_installed: Mutex::new(false),
            next_id: AtomicUsize::new(0),
            groups: Mutex::default(),
            started: Mutex::default(),
        }
    }

    pub fn grace_for_all(&self) -> Option<std::time::Duration> {
        self.options.coverage.as_ref().map(|coverage| coverage.grace_period)
    }

    pub fn next_id(&self) -> usize {
        self.next_id.fetch_add(1, Ordering::Relaxed)
    }

    /// Writes the servers' Python and the client into the pool's folder, the first time.
    pub fn install(&self) -> io::Result<()> {
        let mut is_installed = lock(&self.is_installed);
        if !*is_installed {
            os::create_private_folder(&self.folder.join("python/harness_warm"))?;
            for (path, source) in SERVER_SOURCES {
                fs::write(self.folder.join("python").join(path), source)?;
            }
            os::link_or_copy_executable(&self.folder.join("client"))?;
            *is_installed = true;
        }
        Ok(())
    }

    pub fn log(&self, request: &Request, message: std::fmt::Arguments<'_>) {
        let open = |path| File::options().create(true).append(true).open(path).ok();
        if let Some(mut file) = self.options.log.as_ref().and_then(open) {
            let _ = file.write_all(format!("{}: {message}\n", request.name.display()).as_bytes());
        }
    }

    /// Finds the best server for a call, and passes it to `hand_over`.
    pub fn dispatch(
        &self,
        program: &Program,
        request: &Request,
        hand_over: &dyn Fn(&Server, &Route) -> io::Result<()>,
    ) -> Result<(), ColdReason> {
        check_process(request, &self.privileges)?;
        let invocation = Invocation::new(program, request, self.options.coverage.is_some())?;
        invocation.check_script()?;
        let is_volatile = |path: &Path| {
            self.options.coverage.as_ref().is_none_or(|coverage| coverage.startup_folder != path)
                && lock(&self.volatile_paths).iter().any(|root| path.starts_with(root))
        };
        if let Some(route) = invocation.program_route(&is_volatile) {
            // A script that the user has listed will be called again. Others may not be.
            let listed = (!program.is_interpreter()).then_some(&*program.path);
            if self.try_route(&route, request, listed, hand_over).is_ok() {
                return Ok(());
            }
        }
        let route = invocation.interpreter_route(&is_volatile);
        self.try_route(&route, request, Some(&route.kind.interpreter.path), hand_over)
    }

    /// The first server for `eager_for` is started without waiting for a second call.
    fn try_route(
        &self,
        route: &Route,
        request: &Request,
        eager_for: Option<&Path>,
        hand_over: &dyn Fn(&Server, &Route) -> io::Result<()>,
    ) -> Result<(), ColdReason> {
        let group = lock(&self.groups).entry(route.kind.clone()).or_default().clone();
        let mut group = lock(&group);
        let index = match self.find_server(&mut group, route, request)? {
            Some(index) => index,
            None if group.failures >= MAX_FAILURES => return Err(ColdReason::ServerFailed),
            None => {
                group.misses += 1;
                let is_first = eager_for.is_some_and(|p| lock(&self.started).insert(p.to_owned()));
                if !is_first && group.misses < CALLS_PER_SERVER {
                    return Err(ColdReason::NewEnvironment);
                }
                self.start_server(&mut group, route, request)?;
                self.find_server(&mut group, route, request)?.ok_or(ColdReason::NewEnvironment)?
            }
        };
        let server = &mut group.servers[index];
        server.last_used = std::time::Instant::now();
        hand_over(server, route).map_err(|_| ColdReason::ServerFailed)
    }

    /// The index of a server that suits the call. Servers that are out of date are ended.
    fn find_server(
        &self,
        group: &mut Group,
        route: &Route,
        request: &Request,
    ) -> Result<Option<usize>, ColdReason> {
        let mut index = 0;
        while let Some(server) = group.servers.get_mut(index) {
            let mut result = server.conditions.check(request, &route.own_folders);
            match result.is_ok().then(|| server.follow_hints()) {
                // What it has loaded just now may have read more.
                Some(Ok(true)) => result = server.conditions.check(request, &route.own_folders),
                Some(Err(failure)) => {
                    group.servers.remove(index);
                    self.note_failure(group, request, failure);
                    continue;
                }
                Some(Ok(false)) | None => {}
            }
            match result {
                Ok(()) => return Ok(Some(index)),
                Err(Mismatch::Variable(name)) => {
                    self.log(request, format_args!("a server has another ${}", name.display()));
                    index += 1;
                }
                Err(Mismatch::Signals) => index += 1,
                Err(Mismatch::Shadowed(folder)) => {
                    let folder = folder.display();
                    self.log(request, format_args!("{folder} hides a module of the server's"));
                    return Err(ColdReason::ShadowedModule);
                }
                Err(Mismatch::Changed { path, is_search_folder }) => {
                    self.log(request, format_args!("a server ends: {} changed", path.display()));
                    if !is_search_folder {
                        // It may well change again, so the next server stops before reading it.
                        lock(&self.volatile_paths).push(path);
                    }
                    group.servers.remove(index);
                }
            }
        }
        Ok(None)
    }

    fn start_server(
        &self,
        group: &mut Group,
        route: &Route,
        request: &Request,
    ) -> Result<(), ColdReason> {
        self.make_room(group);
        group.misses = 0;
        let id = self.next_id();
        let settings = Settings {
            boot_script: self.folder.join("python/boot.py"),
            folder: self.folder.join(format!("server{id}")),
            pool_folder: &self.folder,
            volatile_paths: lock(&self.volatile_paths).clone(),
            extra_modules: &self.options.extra_modules,
            refused_modules: &group.refused_modules,
            is_measured: self.options.coverage.is_some(),
        };
        match Server::start(id, route, request, &settings) {
            Ok(server) => {
                let words =
                    [&[route.kind.interpreter.path.clone().into()], &route.kind.program[..]];
                let command = words.concat().join(" ".as_ref());
                let (command, description) = (command.display(), &server.description);
                self.log(request, format_args!("started a server for {command}: {description}"));
                group.servers.push(server);
                Ok(())
            }
            Err(failure) => {
                self.note_failure(group, request, failure);
                Err(ColdReason::ServerFailed)
            }
        }
    }

    fn note_failure(&self, group: &mut Group, request: &Request, failure: Failure) {
        match failure {
            Failure::RefusedModule(name) => {
                self.log(request, format_args!("{} cannot be loaded ahead", name.display()));
                group.refused_modules.push(name);
            }
            Failure::Other(reason) => {
                self.log(request, format_args!("a server failed: {reason}"));
                group.failures += 1;
            }
        }
    }

    /// Ends the longest unused server if there are too many. Groups that are in use are skipped.
    fn make_room(&self, own: &mut Group) {
        let groups: Vec<_> = lock(&self.groups).values().cloned().collect();
        let mut idle: Vec<_> = groups.iter().filter_map(|group| group.try_lock().ok()).collect();
        let mut lists: Vec<&mut Vec<Server>> =
            idle.iter_mut().map(|group| &mut group.servers).chain([&mut own.servers]).collect();
        let uses: Vec<_> = lists.iter().flat_map(|list| list.iter().map(|s| s.last_used)).collect();
        if let Some(oldest) = uses.iter().min().filter(|_| uses.len() >= MAX_SERVERS) {
            lists.iter_mut().for_each(|list| list.retain(|server| server.last_used != *oldest));
        }
    }
}
