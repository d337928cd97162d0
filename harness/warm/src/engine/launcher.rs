//! Takes the calls of one test at a time, and ends what they leave.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{io, mem, thread};

use super::client::{HIDDEN_FOLDER, SOCKET_NAME, real_program};
use super::invocation::Route;
use super::lock::lock;
use super::message::{self, Message};
use super::request::Request;
use super::server::Server;
use super::servers::Servers;
use crate::Report;
use crate::os::{self, Listener, Socket};

/// How long a supervisor may take to answer. It spends up to five seconds on killing.
const SUPERVISOR_TIMEOUT: Duration = Duration::from_secs(10);

/// Serves one test at a time, through its own set of clients.
///
/// If it is dropped or this process dies, everything that the test's forks have left is killed.
pub struct Launcher {
    shared: Arc<Shared>,
    listener: Arc<Listener>,
}

/// What the threads that take calls need.
struct Shared {
    servers: Arc<Servers>,
    bin_folder: PathBuf,
    test: Mutex<Test>,
}

/// The calls of the current test.
#[derive(Default)]
struct Test {
    /// Counts the tests, so that a call that has waited for a server can tell if its test is over.
    number: usize,
    supervisors: Vec<Supervisor>,
    report: Report,
}

/// A fork of a server that forks one test's calls. See `supervisor.py`.
struct Supervisor {
    server: usize,
    generation: usize,
    socket: Socket,
}

impl Launcher {
    pub(super) fn new(servers: Arc<Servers>, bin_folder: PathBuf) -> io::Result<Launcher> {
        let hidden = bin_folder.join(HIDDEN_FOLDER);
        os::create_private_folder(&hidden)?;
        for program in &servers.programs {
            // Inside a test of another run, the program is itself a client.
            os::symlink(real_program(&program.path), hidden.join(&program.name))?;
            os::link_executable(&servers.folder.join("client"), &bin_folder.join(&program.name))?;
        }
        let listener = Arc::new(os::listen(&hidden.join(SOCKET_NAME))?);
        let shared = Arc::new(Shared { servers, bin_folder, test: Mutex::default() });
        // Only the launcher and calls in progress keep the servers alive.
        let (incoming, weak) = (listener.clone(), Arc::downgrade(&shared));
        thread::Builder::new().spawn(move || {
            while let (Ok(client), Some(shared)) = (incoming.accept(), weak.upgrade()) {
                // If there is no thread for it, the connection closes and the call starts cold.
                let _ = thread::Builder::new().spawn(move || shared.take_call(&client));
            }
        })?;
        Ok(Launcher { shared, listener })
    }

    /// The folder of the clients, which goes first on the test's `PATH`.
    pub fn bin_folder(&self) -> &Path {
        &self.shared.bin_folder
    }

    /// Sends SIGTERM to those of `daemons` that the test's forks are or have left, and gives them
    /// a quarter of a second to exit.
    ///
    /// A fork is killed as soon as its client is, so call this before killing the test's processes.
    pub fn stop_daemons(&self, daemons: &[u32]) {
        lock(&self.shared.test).wind_down(|_| true, daemons, self.shared.servers.grace_for_all());
    }

    /// Ends the test: stops its `daemons`, kills all else that its forks have left, and reports on
    /// its calls. The launcher is then ready for the next test.
    pub fn finish(&self, daemons: &[u32]) -> Report {
        let mut test = lock(&self.shared.test);
        test.wind_down(|_| true, daemons, self.shared.servers.grace_for_all());
        let Test { supervisors, mut report, number } = mem::take(&mut *test);
        test.number = number + 1;
        supervisors.iter().for_each(|supervisor| os::finish_writing(&supervisor.socket));
        for supervisor in supervisors {
            supervisor.read_answer(&mut report);
        }
        report
    }
}

impl Drop for Launcher {
    fn drop(&mut self) {
        os::stop_listening(&self.listener);
        self.finish(&[]);
    }
}

impl Shared {
    /// Returning without a hand-over closes the connection, which makes the client start cold.
    fn take_call(&self, client: &Socket) {
        let (number, began) = (lock(&self.test).number, Instant::now());
        let Some(request) = Request::receive(client) else { return };
        let Some(program) = self.servers.programs.iter().find(|p| request.name == *p.name) else {
            return;
        };
        let own_command = self.bin_folder.join(&program.name).into_os_string();
        let own_command = if program.is_interpreter() { OsString::new() } else { own_command };
        let result = self.servers.dispatch(program, &request, &|server, route: &Route| {
            let call = Message::default()
                .numbers(request.numbers())
                .numbers(&request.descriptors)
                .list([&own_command])
                .list(&route.own_folders)
                .list(&route.arguments)
                .variables(&request.variables);
            let mut test = lock(&self.test);
            if test.number == number {
                call.send(test.supervisor_for(server)?, Some(client))?;
                test.report.warm_calls += 1;
                let first = test.report.first_warm_call.get_or_insert(began);
                *first = began.min(*first);
            }
            Ok(())
        });
        if let Err(reason) = result {
            self.servers.log(&request, format_args!("a call starts cold, because {reason}"));
            let mut test = lock(&self.test);
            if test.number == number {
                *test.report.cold_calls.entry((program.name.clone(), reason)).or_default() += 1;
            }
        }
    }
}

impl Test {
    /// The socket of a supervisor that has everything that `server` has prepared.
    fn supervisor_for(&mut self, server: &Server) -> io::Result<&Socket> {
        self.supervisors.retain(|supervisor| !os::is_hung_up(&supervisor.socket));
        let is_current =
            |s: &Supervisor| (s.server, s.generation) == (server.id, server.generation);
        let index = match self.supervisors.iter().position(is_current) {
            Some(index) => index,
            None => {
                self.wind_down(|supervisor| supervisor.server == server.id, &[], None);
                let socket = server.new_supervisor()?;
                socket.set_read_timeout(SUPERVISOR_TIMEOUT)?;
                socket.set_write_timeout(SUPERVISOR_TIMEOUT)?;
                let (server, generation) = (server.id, server.generation);
                self.supervisors.push(Supervisor { server, generation, socket });
                self.supervisors.len() - 1
            }
        };
        Ok(&self.supervisors[index].socket)
    }

    /// Has the chosen supervisors stop `daemons`, and exit if they then have no children. With a
    /// `grace` period, they ask all their children to end.
    fn wind_down(
        &mut self,
        is_chosen: impl Fn(&Supervisor) -> bool,
        daemons: &[u32],
        grace: Option<Duration>,
    ) {
        let message =
            Message::default().numbers(daemons).numbers(grace.map(|time| time.as_millis()));
        for supervisor in self.supervisors.iter().filter(|supervisor| is_chosen(supervisor)) {
            let _ = message.send(&supervisor.socket, None);
        }
        let report = &mut self.report;
        self.supervisors
            .retain(|supervisor| !is_chosen(supervisor) || supervisor.read_answer(report));
    }
}

impl Supervisor {
    /// Returns whether it is still running. If not, its figures are added to `report`.
    fn read_answer(&self, report: &mut Report) -> bool {
        match message::receive(&self.socket).as_deref() {
            Ok([_busy]) => return true,
            Ok([_done, microseconds, killed]) => {
                if let Some(&[user, system]) = message::parse_numbers(microseconds).as_deref() {
                    report.user_time += Duration::from_micros(user);
                    report.system_time += Duration::from_micros(system);
                }
                report.killed.extend(killed.iter().map(|line| line.to_string_lossy().into_owned()));
            }
            _ => {}
        }
        false
    }
}
