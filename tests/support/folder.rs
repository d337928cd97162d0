//! A folder to run `harness` in.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::{Finished, HARNESS, wait_until};

/// A temporary project. Runs in it get their own HOME and TMPDIR, and a fixed PATH.
pub struct Folder {
    temp: tempfile::TempDir,
    program: PathBuf,
    user: Option<u32>,
}

impl Folder {
    pub fn new() -> Folder {
        let temp = tempfile::tempdir().unwrap();
        fs::create_dir(temp.path().join("tmp")).unwrap();
        Folder { temp, program: HARNESS.into(), user: None }
    }

    /// A folder whose runs have no special rights. Root may kill and remove anything, so under
    /// root they run as `nobody`.
    pub fn of_ordinary_user() -> Folder {
        let mut folder = Folder::new();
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
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn command<S: AsRef<OsStr>>(&self, arguments: impl IntoIterator<Item = S>) -> Command {
        let mut command = Command::new(&self.program);
        command
            .args(arguments)
            .current_dir(self.path(""))
            .env_clear()
            .env("PATH", "/usr/local/bin:/usr/bin:/bin");
        command.env("TMPDIR", self.path("tmp")).env("HOME", self.path("home"));
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        if let Some(user) = self.user {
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
