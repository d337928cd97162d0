//! Warm start: calls of a Python program are forked from an interpreter that has it loaded.
//!
//! [`install`] puts a link to this executable on the tests' `PATH` under the program's name, with
//! a [`Stub`] beside it. Started through that link, the executable is the client: it finds or
//! starts a server (`servers`), hands over the call (`request`), and then stands in for the fork
//! until that ends. When anything is amiss it runs the real program instead. The server is the
//! Python package `harness_warm`.

mod client;
mod interpreter;
mod protocol;
mod request;
mod servers;
mod stub;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::os::unix::fs::{DirBuilderExt, symlink};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

pub use client::client_main;
use stub::Stub;

use crate::{Program, os};

macro_rules! sources {
    ($($path:literal),* $(,)?) => { [$(($path, include_str!(concat!("../../python/", $path)))),*] };
}

const SERVER_SOURCES: [(&str, &str); 17] = sources![
    "boot.py",
    "harness_warm/__init__.py",
    "harness_warm/adopt.py",
    "harness_warm/conditions.py",
    "harness_warm/execute.py",
    "harness_warm/finders.py",
    "harness_warm/finish.py",
    "harness_warm/lessons.py",
    "harness_warm/native.py",
    "harness_warm/pages.py",
    "harness_warm/preload.py",
    "harness_warm/programs.py",
    "harness_warm/samples.py",
    "harness_warm/server.py",
    "harness_warm/spare.py",
    "harness_warm/watch.py",
    "harness_warm/wire.py",
];

impl Program {
    /// Why every call will start cold, if that is plain already.
    pub fn obstacle(&self) -> Option<String> {
        let error = interpreter::Interpreter::of_script(&self.path).err();
        error.filter(|_| !self.interpreter).map(|error| error.to_string())
    }
}

/// Fills `bin_dir` with a client for each program. Servers start when they are first called.
///
/// `worker_dir` is private to one worker and `shared_dir` common to the run. Nothing under
/// `never_preload` is ever loaded into a server.
pub fn install(
    programs: &[Program],
    bin_dir: &Path,
    worker_dir: &Path,
    shared_dir: &Path,
    own_exe: &Path,
    never_preload: &[PathBuf],
) -> io::Result<()> {
    let home = worker_dir.join("warm");
    let residents = worker_dir.join("residents");
    for folder in [&home.join("harness_warm"), shared_dir, &residents] {
        create_private_folder(folder)?;
    }
    if !home.join("boot.py").exists() {
        for (path, source) in SERVER_SOURCES {
            fs::write(home.join(path), source)?;
        }
    }
    let test_folders: Vec<PathBuf> = never_preload
        .iter()
        .map(|folder| folder.canonicalize().unwrap_or_else(|_| folder.clone()))
        .collect();
    let log = env::var_os("HARNESS_WARM_LOG").and_then(|file| std::path::absolute(file).ok());
    for program in programs {
        let path = std::path::absolute(&program.path)?;
        let name = format!("{:016x}", digest(&path));
        let client = bin_dir.join(&program.name);
        let stub = Stub {
            is_interpreter: program.interpreter,
            client: client.clone(),
            boot: home.join("boot.py"),
            servers: home.join(format!("{:016x}", digest(&(&path, bin_dir)))),
            residents: residents.clone(),
            lessons: shared_dir.join(&name),
            cache: cache_folder().map(|folder| folder.join(&name)),
            log: log.clone(),
            identity: os::identity().into(),
            test_folders: test_folders.clone(),
            program: path,
        };
        create_private_folder(&stub.servers)?;
        stub.write_beside(&client)?;
        let _ = fs::remove_file(&client);
        link(own_exe, &client, &home.join("client"))?;
    }
    Ok(())
}

/// Makes `client` another name for this executable.
///
/// A hard link is still the client after a test has resolved its path, so it is worth a `copy` on
/// the same file system. A symbolic link is for file systems that forbid executing.
fn link(own_exe: &Path, client: &Path, copy: &Path) -> io::Result<()> {
    let linked = fs::hard_link(own_exe.canonicalize()?, client).or_else(|_| {
        if !copy.exists() {
            fs::copy(own_exe, copy)?;
        }
        fs::hard_link(copy, client)
    });
    if linked.is_ok() {
        if rustix::fs::access(client, rustix::fs::Access::EXEC_OK).is_ok() {
            return Ok(());
        }
        fs::remove_file(client)?;
    }
    symlink(own_exe, client)
}

/// Where the names of the modules that programs import are kept between runs.
fn cache_folder() -> Option<PathBuf> {
    let absolute = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let caches = absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")))?;
    Some(caches.join("harness/warm"))
}

fn create_private_folder(path: &Path) -> io::Result<()> {
    fs::DirBuilder::new().recursive(true).mode(0o700).create(path)
}

/// A hash that every process of this executable agrees on.
fn digest(value: &impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
