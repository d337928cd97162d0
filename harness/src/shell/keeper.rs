//! The keeper: a process that starts one worker's tests and ends whatever they leave.
//!
//! Orphans below it become its children, wherever their session. It signals only its children, and
//! a child's pid cannot be reused before the keeper collects it, so it never hits another process.
//! When the runner dies, even of SIGKILL, the keeper sees its socket close and ends everything.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::message::{Message, Start};
use crate::os::process::{self, Exit, Signal};
use crate::os::{self, AsFd, Channel};

/// The first argument that makes the executable a keeper. The worker's folder follows.
pub const FLAG: &str = "--internal-keeper";

/// How long a shell or a listed daemon has between SIGTERM and SIGKILL.
const GRACE: Duration = Duration::from_millis(250);
/// How long to wait for a process that SIGKILL does not end, such as one stuck on a dead mount.
pub(super) const PATIENCE: Duration = Duration::from_secs(5);

struct Keeper {
    runner: Channel,
    child_ended: Channel,
    /// A child whose pid names a file here serves many tests; only its children are ended, and not
    /// the one whose pid is in that file, which waits for the next test.
    residents: PathBuf,
    /// The running shell, until it is collected.
    shell: Option<i32>,
    exit: Exit,
}

pub fn serve(worker_dir: &Path) -> io::Result<()> {
    let (runner, child_ended) = process::become_keeper()?;
    let residents = worker_dir.join("residents");
    let mut keeper = Keeper { runner, child_ended, residents, shell: None, exit: Exit::Status(0) };
    let result = keeper.serve();
    keeper.kill_all(false);
    result
}

impl Keeper {
    fn serve(&mut self) -> io::Result<()> {
        while let Some(message) = Message::receive(&self.runner) {
            // A `Sweep` may have crossed the last `Done`.
            if let Message::Start(start) = message {
                self.run(&start)?;
            }
        }
        Ok(())
    }

    fn run(&mut self, start: &Start) -> io::Result<()> {
        self.reap();
        let times_before = process::children_times();
        let leader = match spawn(start) {
            Ok(pid) => pid,
            Err(cause) => return Message::CannotStart(cause.to_string()).send(&self.runner),
        };
        (self.shell, self.exit) = (Some(leader), Exit::Signal(Signal::KILL.as_raw()));
        Message::Started(leader).send(&self.runner)?;

        let mut has_children = true;
        let mut called_off = false;
        while self.shell.is_some() && !called_off {
            [called_off, _] =
                os::wait_readable([self.runner.as_fd(), self.child_ended.as_fd()], None);
            has_children = self.reap();
        }
        let mut killed = Vec::new();
        if called_off || (has_children && !self.leftovers(true).is_empty()) {
            if !called_off {
                Message::Exited.send(&self.runner)?;
            }
            Message::receive(&self.runner).ok_or(io::ErrorKind::UnexpectedEof)?;
            self.ask_to_end(Path::new(&os::os_string(&start.pid_file[..])));
            killed = self.kill_all(true);
        }
        if !process::ADOPTS_ORPHANS {
            process::kill_group(leader, Signal::KILL);
        }
        let after = process::children_times();
        let times = [0, 1].map(|kind| after[kind].saturating_sub(times_before[kind]));
        Message::Done { exit: self.exit, times, killed }.send(&self.runner)
    }

    /// Returns whether any child is left.
    fn reap(&mut self) -> bool {
        let _ = self.child_ended.read(&mut [0; 256]);
        process::reap(|pid, exit| {
            if self.shell == Some(pid) {
                (self.shell, self.exit) = (None, exit);
            } else {
                // The pid is free again, and its next owner is no resident.
                let _ = fs::remove_file(self.residents.join(pid.to_string()));
            }
        })
    }

    fn pause(&mut self) {
        os::wait_readable([self.child_ended.as_fd()], Some(Duration::from_millis(2)));
        self.reap();
    }

    fn leftovers(&self, spare_residents: bool) -> Vec<i32> {
        let mut found = Vec::new();
        let own = std::process::id() as i32;
        let mut residents = Vec::new();
        for child in process::children(own) {
            let residence = self.residents.join(child.to_string());
            if spare_residents && residence.exists() {
                let forks = process::children(child);
                // Read last, as the fork that was waiting may just have been put to work.
                let waiting = listed_pids(&residence);
                let is_left = |pid: &i32| !waiting.contains(pid) && process::is_running(*pid);
                found.extend(forks.into_iter().filter(is_left));
                residents.push(child);
            } else {
                found.push(child);
            }
        }
        // A resident's child may just have died and left its own children to us.
        if found.is_empty() && !residents.is_empty() {
            found.extend(
                process::children(own).into_iter().filter(|child| !residents.contains(child)),
            );
        }
        found.extend(self.shell.filter(|shell| !found.contains(shell)));
        found
    }

    /// Gives the shell's traps and the listed daemons a chance to clean up.
    fn ask_to_end(&mut self, pid_file: &Path) {
        if let Some(leader) = self.shell {
            process::kill_group(leader, Signal::TERM);
            self.wait_for(&[leader]);
        }
        let listed = listed_pids(pid_file);
        let mut daemons = self.leftovers(true);
        daemons.retain(|pid| listed.contains(pid));
        daemons.iter().for_each(|&pid| process::kill(pid, Signal::TERM));
        self.wait_for(&daemons);
    }

    fn wait_for(&mut self, pids: &[i32]) {
        let deadline = Instant::now() + GRACE;
        while self.leftovers(true).iter().any(|pid| pids.contains(pid)) && Instant::now() < deadline
        {
            self.pause();
        }
    }

    /// Each death hands us the next generation, until there is none. Returns what was killed.
    fn kill_all(&mut self, spare_residents: bool) -> Vec<Vec<u8>> {
        let deadline = Instant::now() + PATIENCE;
        let mut killed = BTreeMap::new();
        self.reap();
        while let leftovers @ [_, ..] = &self.leftovers(spare_residents)[..]
            && Instant::now() < deadline
        {
            for &pid in leftovers {
                if killed.len() < 100 && self.shell != Some(pid) {
                    killed.entry(pid).or_insert_with(|| process::command_line(pid));
                }
                process::kill(pid, Signal::KILL);
            }
            self.shell.inspect(|&leader| process::kill_group(leader, Signal::KILL));
            self.pause();
        }
        killed.into_values().filter(|command| !command.is_empty()).collect()
    }
}

fn listed_pids(pid_file: &Path) -> Vec<i32> {
    let mut text = Vec::new();
    // A test may have put anything there, and opening a named pipe would block.
    if pid_file.is_file() {
        let _ = File::open(pid_file).and_then(|file| file.take(1 << 20).read_to_end(&mut text));
    }
    String::from_utf8_lossy(&text).split_whitespace().filter_map(|word| word.parse().ok()).collect()
}

fn spawn(start: &Start) -> io::Result<i32> {
    std::env::set_current_dir(os::os_string(&start.folder[..]))?;
    let own_umask = start.umask.map(process::set_umask);
    let spawn = |input: os::BorrowedFd, output: os::BorrowedFd| {
        process::spawn(&start.arguments, &start.environment, input, output)
    };
    let result = if start.output.is_empty() {
        spawn(io::stdin().as_fd(), io::stdout().as_fd())
    } else {
        // Input is a pipe that has ended, as under the other runners.
        let (input, _) = io::pipe()?;
        let output = open_output(os::os_string(&start.output[..]).as_ref())?;
        spawn(input.as_fd(), output.as_fd())
    };
    own_umask.map(process::set_umask);
    let _ = std::env::set_current_dir("/");
    result
}

/// Opening a pipe waits for a reader, for ever if the runner has just been killed. So be one.
fn open_output(pipe: &Path) -> io::Result<File> {
    let _reader = File::options().read(true).write(true).open(pipe)?;
    File::options().write(true).open(pipe)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_output_opens_although_the_runner_is_gone() {
        let folder = tempfile::tempdir().unwrap();
        let pipe = folder.path().join("output");
        drop(os::open_fifo(&pipe).unwrap());
        let (sender, opened) = std::sync::mpsc::channel();
        std::thread::spawn(move || sender.send(open_output(&pipe).is_ok()));
        assert_eq!(opened.recv_timeout(Duration::from_secs(60)), Ok(true));
    }
}
