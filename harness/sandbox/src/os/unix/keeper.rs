//! The keeper: a process that starts one runner's jobs and ends whatever they leave behind.
//!
//! Killing a job's process group is not enough, because a daemon leaves its group. Remembering
//! process ids is not safe, because the system reuses them. So:
//!
//! 1. The keeper asks the system to make it the parent of every orphan below it.
//! 2. When a job ends, the keeper kills its own children. Their children become its own, and it
//!    repeats this until it has none. A child's id cannot be reused before its parent has collected
//!    it, so no other process is ever hit.
//! 3. When the runner dies, even of SIGKILL, the keeper sees its channel close and does the same.
//!
//! Where the system cannot hand over orphans, the keeper searches for them: see `marked`. Where it
//! cannot even list processes, the keeper ends the process group.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::Path;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use super::channel::{Channel, wait_for_any};
use super::message::{self, Reply, Request, Start};
use super::process::{Children, KILLED, ProcessId, Signal, become_keeper, cpu_time_of_children};
use super::spawn::{self, Spawn};
use crate::job::{CpuTime, Exit, Finished};
use crate::pid_file::listed_pids;

/// The first argument that makes the executable a keeper.
pub const FLAG: &str = "--internal-keeper";

/// How long a shell or a listed daemon has between SIGTERM and SIGKILL.
const GRACE_PERIOD: Duration = Duration::from_millis(250);

/// How long to wait for a process that SIGKILL does not end, such as one stuck on a dead mount.
pub const KILL_TIMEOUT: Duration = Duration::from_secs(5);

/// Acts as a keeper if this process was started as one, and then returns its exit status.
pub fn keeper_main() -> Option<ExitCode> {
    std::env::args_os().nth(1).filter(|flag| flag == FLAG)?;
    Some(if serve().is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn serve() -> io::Result<()> {
    let (runner, children) = become_keeper()?;
    let mut keeper = Keeper { runner, children, shell: None, group: None, exit: KILLED };
    let result = keeper.serve();
    keeper.kill_all();
    result
}

struct Keeper {
    runner: Channel,
    children: Children,
    /// The job's first process, until it has ended.
    shell: Option<ProcessId>,
    /// The job's process group, while it may have members that `children` does not list.
    group: Option<ProcessId>,
    /// How the shell ended.
    exit: Exit,
}

impl Keeper {
    fn serve(&mut self) -> io::Result<()> {
        while let Some(request) = message::receive(&self.runner) {
            // An `EndAll` arrives here if the job ended by itself just as the runner sent it.
            if let Request::Start(mut start) = request {
                start.environment.extend(self.children.marks());
                self.run(&start)?;
            }
        }
        Ok(())
    }

    fn run(&mut self, start: &Start) -> io::Result<()> {
        self.collect_ended();
        let [user_before, system_before] = cpu_time_of_children();
        let shell = match spawn(start) {
            Ok(shell) => shell,
            Err(cause) => {
                return message::send(&self.runner, &Reply::CannotStart(cause.to_string()));
            }
        };
        (self.shell, self.group, self.exit) = (Some(shell), Some(shell), KILLED);
        message::send(&self.runner, &Reply::Started(shell))?;

        let (mut has_children, mut is_cut_short) = (true, false);
        while self.shell.is_some() && !is_cut_short {
            [is_cut_short, _] = wait_for_any([self.runner.handle(), self.children.handle()], None);
            has_children = self.collect_ended();
        }
        let mut killed = Vec::new();
        // Listing comes first. Once the shell has been ended, a search may not find all its children.
        let has_leftovers =
            (has_children || self.children.may_have_strays()) && !self.leftovers().is_empty();
        if has_leftovers || is_cut_short || self.group.is_some() {
            if !is_cut_short {
                message::send(&self.runner, &Reply::Exited)?;
            }
            // Wait for `EndAll`, so that the runner can read the output before anything is killed.
            message::receive::<Request>(&self.runner).ok_or(io::ErrorKind::UnexpectedEof)?;
            self.ask_shell_to_end();
            // Not both, as many programs take a second SIGTERM as an order to quit at once.
            match start.grace_for_all {
                Some(period) => self.ask_all_to_end(period),
                None => self.ask_daemons_to_end(start.pid_file.as_ref().map(Path::new)),
            }
            killed = self.kill_all();
        }
        let [user, system] = cpu_time_of_children();
        let cpu_time = CpuTime {
            user: user.saturating_sub(user_before),
            system: system.saturating_sub(system_before),
        };
        message::send(&self.runner, &Reply::Done(Finished { exit: self.exit, cpu_time, killed }))
    }

    /// Collects the children that have ended. Returns whether any child is left.
    fn collect_ended(&mut self) -> bool {
        let has_children = self.children.collect_ended(|child, exit| {
            if self.shell == Some(child) {
                (self.shell, self.exit) = (None, exit);
            }
        });
        // An empty group's id can be reused, so it is forgotten as soon as it is not needed.
        if self.shell.is_none() {
            self.group.take_if(|group| self.children.lists_orphans() || !group.has_group_members());
        }
        has_children
    }

    fn pause(&mut self) {
        wait_for_any([self.children.handle()], Some(Duration::from_millis(2)));
        self.collect_ended();
    }

    /// The processes to end now. Their children become the keeper's once they are gone, and are
    /// listed then.
    fn leftovers(&mut self) -> Vec<ProcessId> {
        let mut found = self.children.list();
        found.extend(self.shell.filter(|shell| !found.contains(shell)));
        found
    }

    /// Gives the shell's traps a chance to clean up.
    fn ask_shell_to_end(&mut self) {
        if let Some(shell) = self.shell {
            shell.signal_group(Signal::Terminate);
            self.wait_for(&[shell]);
        }
    }

    fn ask_daemons_to_end(&mut self, pid_file: Option<&Path>) {
        // A test can write any id into the file, so only its own processes get a signal.
        let listed = listed_pids(pid_file);
        let mut daemons = self.leftovers();
        daemons.retain(|process| process.is_among(&listed));
        daemons.iter().for_each(|daemon| daemon.signal(Signal::Terminate));
        self.wait_for(&daemons);
    }

    /// Each generation is asked as it becomes the keeper's.
    fn ask_all_to_end(&mut self, period: Duration) {
        let (deadline, mut asked) = (Instant::now() + period, BTreeSet::new());
        while let leftovers @ [_, ..] = &self.leftovers()[..]
            && Instant::now() < deadline
        {
            let new = leftovers.iter().filter(|&&process| asked.insert(process));
            new.for_each(|process| process.signal(Signal::Terminate));
            self.pause();
        }
    }

    fn wait_for(&mut self, processes: &[ProcessId]) {
        let deadline = Instant::now() + GRACE_PERIOD;
        while self.leftovers().iter().any(|process| processes.contains(process))
            && Instant::now() < deadline
        {
            self.pause();
        }
    }

    /// Kills one generation after another. Returns the command lines of those besides the shell.
    fn kill_all(&mut self) -> Vec<Vec<u8>> {
        const MAX_NAMED: usize = 100;
        let deadline = Instant::now() + KILL_TIMEOUT;
        let mut killed = BTreeMap::new();
        self.collect_ended();
        loop {
            let leftovers = self.leftovers();
            for &process in &leftovers {
                if killed.len() < MAX_NAMED && self.shell != Some(process) {
                    killed.entry(process).or_insert_with(|| self.children.command_line(process));
                }
                process.signal(Signal::Kill);
            }
            self.group.take().inspect(|group| group.signal_group(Signal::Kill));
            if leftovers.is_empty() || Instant::now() > deadline {
                return killed.into_values().filter(|command| !command.is_empty()).collect();
            }
            self.pause();
        }
    }
}

fn spawn(start: &Start) -> io::Result<ProcessId> {
    spawn::spawn(&Spawn {
        arguments: &start.arguments,
        environment: &start.environment,
        folder: start.folder.as_ref(),
        umask: start.umask,
        script: start.script.as_ref().map(Path::new),
        output: start.output.as_ref().map(Path::new),
    })
}
