//! A folder to run `harness` in.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::{Finished, HARNESS, chmod, wait_until};

/// What runs get of our own environment. The first makes Linux find processes as macOS does.
const PASSED_ON: [&str; 4] = ["HARNESS_NO_SUBREAPER", "PATHEXT", "SYSTEMROOT", "COMSPEC"];

/// A temporary project. Runs in it get their own HOME and TMPDIR, and a fixed PATH.
pub struct Folder {
    temp: tempfile::TempDir,
    program: PathBuf,
    #[cfg_attr(windows, allow(dead_code))]
    user: Option<u32>,
}

impl Folder {
    pub fn new() -> Folder {
        let temp = tempfile::tempdir().unwrap();
        fs::create_dir(temp.path().join("tmp")).unwrap();
        Folder { temp, program: std::path::absolute(HARNESS).unwrap(), user: None }
    }

    /// A folder whose runs have no special rights. Root may kill and remove anything, so under
    /// root they run as `nobody`.
    pub fn of_ordinary_user() -> Folder {
        #[cfg_attr(windows, allow(unused_mut))]
        let mut folder = Folder::new();
        #[cfg(unix)]
        if rustix::process::geteuid().is_root() {
            let copy = folder.path("harness");
            assert!(Command::new("cp").arg(&folder.program).arg(&copy).status().unwrap().success());
            (folder.program, folder.user) = (copy, Some(65534));
            for path in ["", "tmp"] {
                std::os::unix::fs::chown(folder.path(path), folder.user, folder.user).unwrap();
            }
        }
        folder
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.temp.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn write_program(&self, name: &str, script: &str) {
        self.write(name, format!("#!/bin/sh\n{script}"));
        chmod("755", &self.path(name));
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn command<S: AsRef<OsStr>>(&self, arguments: impl IntoIterator<Item = S>) -> Command {
        self.command_of(&self.program, arguments)
    }

    /// A shell script in which `$0` is the program under test.
    pub fn shell_command(&self, script: &str) -> Command {
        self.command_of("sh".as_ref(), ["-c".as_ref(), script.as_ref(), self.program.as_os_str()])
    }

    fn command_of<S: AsRef<OsStr>>(
        &self,
        program: &Path,
        arguments: impl IntoIterator<Item = S>,
    ) -> Command {
        let mut command = Command::new(program);
        command
            .args(arguments)
            .current_dir(self.path(""))
            .env_clear()
            .envs(PASSED_ON.into_iter().filter_map(|name| Some((name, std::env::var_os(name)?))));
        let own_path = std::env::var_os("PATH").filter(|_| cfg!(windows));
        command.env("PATH", own_path.unwrap_or("/usr/local/bin:/usr/bin:/bin".into()));
        command.envs(cfg!(windows).then(|| ("USERPROFILE", self.path("home"))));
        command.env("TMPDIR", self.path("tmp")).env("HOME", self.path("home"));
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        #[cfg(unix)]
        if let Some(user) = self.user {
            use std::os::unix::process::CommandExt;
            command.uid(user).gid(user);
        }
        command
    }

    pub fn run(&self, dialect: &[&str], arguments: &[&str]) -> Finished {
        self.command(dialect.iter().chain(arguments)).output().unwrap().into()
    }

    pub fn temporary_folders(&self) -> usize {
        fs::read_dir(self.path("tmp")).unwrap().count()
    }

    /// Waits until a test has listed this many processes in `$TESTDIR/pids`.
    pub fn pids(&self, count: usize) -> Vec<i32> {
        let listed = || -> Vec<i32> {
            fs::read_to_string(self.path("pids"))
                .unwrap_or_default()
                .lines()
                .map(|line| line.parse().unwrap())
                .collect()
        };
        wait_until("the processes have started", || listed().len() >= count);
        listed()
    }
}
