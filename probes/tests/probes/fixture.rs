//! A machine in a temporary folder, whose PATH has only what a test puts there.

use std::fs;
#[cfg(unix)]
pub use std::os::unix::fs::symlink;
#[cfg(windows)]
pub use std::os::windows::fs::symlink_file as symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

use harness_probes::{Answer, Machine, Setup, Status};
use tempfile::TempDir;

pub struct Fixture {
    root: TempDir,
    pub setup: Setup,
}

impl Fixture {
    pub fn new() -> Fixture {
        let root = tempfile::tempdir().unwrap();
        let mut setup = Setup::default();
        setup.work_dir = root.path().join("work");
        fs::create_dir(&setup.work_dir).unwrap();
        let mut fixture = Fixture { root, setup };
        fixture.set("PATH", fixture.path("bin"));
        // Programs on Windows need these to be found and to start.
        for name in ["PATHEXT", "SYSTEMROOT"] {
            std::env::var_os(name).inspect(|value| fixture.set(name, value));
        }
        fixture
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.path().join(name)
    }

    pub fn set(&mut self, name: &str, value: impl Into<std::ffi::OsString>) {
        self.setup.env.insert(name.into(), value.into());
    }

    pub fn write(&self, name: &str, text: &str) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, text).unwrap();
        path
    }

    /// Writes a program. A child process makes the final copy: if this process had the file open
    /// while another test forks, running it would fail with "text file busy".
    pub fn executable(&self, name: &str, text: &str) -> PathBuf {
        if cfg!(windows) {
            // Only a batch file can give the script to a shell.
            let (script, shell) = (self.write(&format!("{name}.script"), text), real_shell());
            let batch = format!("@\"{}\" \"{}\" %*\r\n", shell.display(), script.display());
            return self.write(&format!("{name}.cmd"), &batch);
        }
        let draft = self.write(&format!("{name}.draft"), text);
        let path = self.path(name);
        let status = Command::new("install").arg(draft).arg(&path).status();
        assert!(status.unwrap().success());
        path
    }

    /// Puts a shell script on PATH. It logs each start, and can use the system's commands.
    pub fn tool(&self, name: &str, script: &str) -> PathBuf {
        let log = self.path(&format!("{name}.starts"));
        let text = format!(
            "#!/bin/sh\nPATH=/usr/bin:/bin\necho \"$1\" >> '{}'\n{script}\n",
            log.display()
        );
        self.executable(&format!("bin/{name}"), &text)
    }

    /// Puts a tool on PATH that only prints this text.
    pub fn prints(&self, name: &str, banner: &str) -> PathBuf {
        self.tool(name, &format!("cat <<'END'\n{banner}\nEND"))
    }

    /// The first argument of each start of a tool.
    pub fn starts(&self, name: &str) -> Vec<String> {
        let log = fs::read_to_string(self.path(&format!("{name}.starts")));
        log.unwrap_or_default().lines().map(str::to_owned).collect()
    }

    /// Puts the real Python on PATH without its site packages; it imports from `site/` instead.
    pub fn python(&mut self) -> PathBuf {
        self.set("PYTHONPATH", self.path("site"));
        self.tool("python3", &format!("exec '{}' -S \"$@\"", real_python()))
    }

    pub fn machine(&self) -> Machine {
        Machine::new(self.setup.clone())
    }

    pub fn answer(&self, name: &str) -> Answer {
        self.machine().answer(name).unwrap()
    }

    /// Asserts that all these features, separated by spaces, have this status.
    #[track_caller]
    pub fn expect(&self, names: &str, status: Status) {
        let names: Vec<&str> = names.split(' ').collect();
        for answer in self.machine().answers(&names) {
            let answer = answer.unwrap();
            assert_eq!(answer.status, status, "{answer:?}");
        }
    }
}

pub fn real_shell() -> PathBuf {
    let path = std::env::var_os("PATH");
    harness_probes::find_shell("sh".as_ref(), path.as_deref(), ".".as_ref())
        .expect("sh is installed")
}

pub fn real_python() -> &'static str {
    static PYTHON: std::sync::LazyLock<String> = std::sync::LazyLock::new(|| {
        let output =
            Command::new("python3").args(["-c", "import sys; print(sys.executable)"]).output();
        let output = output.expect("these tests need python3 on PATH");
        String::from_utf8(output.stdout).unwrap().trim().to_owned()
    });
    &PYTHON
}

pub fn is_empty(folder: &Path) -> bool {
    fs::read_dir(folder).unwrap().next().is_none()
}
