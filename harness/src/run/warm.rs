//! Connects a run to warm start: which programs start warm, and what their calls did.
//!
//! A *client* stands on the tests' `PATH` in place of such a program. It has a server make a *fork*
//! of itself, and the fork runs the call.

mod discover;

use std::collections::hash_map::Entry;
use std::collections::{BTreeSet, HashMap};
use std::ffi::OsStr;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

pub use harness_warm::{ColdReason, Report as WarmReport};
use harness_warm::{Coverage, Launcher, Options, Pool, Program};

use self::discover::{Uses, find_on_path};
use crate::error::{Error, Result};
use harness_sandbox::{Environment, listed_pids};

/// Marks an entry of `warm` that names a module to import ahead, and not a program.
const MODULE_PREFIX: &str = "module:";
/// A run that is quicker than this gets no hint about `--warm`.
const SLOW_RUN: Duration = Duration::from_secs(5);
/// Python's start cannot be most of a call that takes longer than this.
const SLOWEST_START: Duration = Duration::from_secs(1);

/// What warm start needs to know about a project.
pub struct WarmSetup<'a> {
    /// The entries of `warm` in `harness.toml`, or those that the dialect suggests.
    pub names: &'a [String],
    /// Whether to add the Python programs that the tests use. If so, `names` need not exist.
    pub discover: bool,
    /// The folder against which a name with a slash is resolved.
    pub root: &'a Path,
    /// An environment like a test's.
    pub environment: Environment,
    /// The programs that the dialect itself puts on `PATH` under a name.
    pub supplied: &'a dyn Fn(&str) -> Option<Vec<Program>>,
    /// The absolute paths of the test files that will run.
    pub test_files: Vec<&'a Path>,
}

impl WarmSetup<'_> {
    fn find(&self, name: &str) -> Option<Vec<Program>> {
        (self.supplied)(name)
            .or_else(|| Some(vec![Program::new(find_on_path(name, &self.environment, self.root)?)]))
    }

    /// The interpreters that the Python programs in the tests name by a path.
    pub fn interpreters(&self) -> Vec<PathBuf> {
        let uses = Uses::in_tests(&self.test_files, &self.environment);
        let on_path = uses.on_path.iter().filter_map(|name| self.find(name)).flatten();
        let interpreter = |program: Program| {
            program.interpreter().or(program.is_interpreter().then_some(program.path))
        };
        let all = on_path.chain(uses.by_path).filter_map(interpreter);
        all.filter(|path| path.is_absolute()).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// Whether a cold run seems to have gone mostly into starting Python. `cpu_time` is the sum
    /// over the project's tests. For a quick run, or one that mostly waited, no file is read.
    pub fn would_gain(&self, elapsed: Duration, cpu_time: Duration) -> bool {
        if !harness_warm::IS_SUPPORTED || elapsed < SLOW_RUN || cpu_time < elapsed / 4 {
            return false;
        }
        let uses = Uses::in_tests(&self.test_files, &self.environment);
        // Python is slow enough to start that a quarter of the commands can take most of the time.
        uses.python_commands * 4 >= uses.commands
            && cpu_time <= SLOWEST_START * uses.python_commands
    }
}

/// A program that the tests call, and that can only start cold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ColdProgram {
    pub path: PathBuf,
    pub reason: ColdReason,
}

/// The programs of one project that start warm, and their servers, which all workers share.
#[derive(Default)]
pub struct WarmProject {
    /// The pool's folder, which also tells projects apart.
    folder: PathBuf,
    pool: Option<Pool>,
    cold_programs: Vec<ColdProgram>,
}

impl WarmProject {
    /// Finds the programs. Fails if one that the user has listed does not exist.
    ///
    /// `folder` is a new folder for the servers' files, and tests work below `tests_root`.
    pub fn new(
        setup: &WarmSetup,
        folder: PathBuf,
        tests_root: &Path,
        coverage: Option<Coverage>,
    ) -> Result<WarmProject> {
        if !harness_warm::IS_SUPPORTED || (setup.names.is_empty() && !setup.discover) {
            return Ok(WarmProject::default());
        }
        let (mut programs, mut extra_modules) = (Vec::new(), Vec::new());
        for name in setup.names {
            if let Some(module) = name.strip_prefix(MODULE_PREFIX) {
                extra_modules.push(module.to_owned());
            } else if let Some(found) = setup.find(name) {
                programs.extend(found);
            } else if !setup.discover {
                return Err(Error::NoWarmProgram(name.clone()));
            }
        }
        let uses = Uses::in_tests(&setup.test_files, &setup.environment);
        if setup.discover {
            programs.extend(uses.on_path.iter().filter_map(|name| setup.find(name)).flatten());
        }
        // Through its interpreter's client, `#!/usr/bin/env python3` starts warm from any path.
        let scripts = programs.iter().chain(uses.by_path.iter().filter(|_| setup.discover));
        let interpreters: Vec<PathBuf> = scripts.filter_map(Program::interpreter).collect();
        let names =
            interpreters.iter().filter(|path| path.is_relative()).filter_map(|p| p.to_str());
        let names = names.chain(setup.discover.then_some("python3"));
        programs.extend(names.filter_map(|name| setup.find(name)).flatten());
        let mut seen = std::collections::HashSet::new();
        programs.retain(|program| seen.insert(program.name.clone()));

        let cold_programs = cold_programs(&programs, &uses, setup.discover);
        // A script that was listed by its path may not be on PATH, and must not appear there.
        programs.retain(|program| setup.find(&program.name).is_some());
        let cram_root = setup.environment.get(OsStr::new("CRAMTMP")).map(PathBuf::from);
        let options = Options {
            temporary_folders: cram_root.into_iter().chain([tests_root.to_owned()]).collect(),
            extra_modules,
            coverage,
            log: std::env::var_os("HARNESS_WARM_LOG").and_then(|log| std::path::absolute(log).ok()),
        };
        let pool = (!programs.is_empty()).then(|| Pool::new(&folder, programs, options));
        Ok(WarmProject { folder, pool, cold_programs })
    }

    /// Whether the project's tests start warm.
    pub fn is_enabled(&self) -> bool {
        self.pool.is_some()
    }

    /// The programs that were meant to start warm and cannot. Their calls are not counted.
    pub fn cold_programs(&self) -> &[ColdProgram] {
        &self.cold_programs
    }
}

fn cold_programs(programs: &[Program], uses: &Uses, discover: bool) -> Vec<ColdProgram> {
    let cold = |program: &Program, reason| ColdProgram { path: program.path.clone(), reason };
    let mut found: Vec<ColdProgram> =
        programs.iter().filter_map(|program| Some(cold(program, program.obstacle()?))).collect();
    let is_listed = |script: &Program| {
        programs
            .iter()
            .any(|program| dunce::canonicalize(&program.path).is_ok_and(|p| p == script.path))
    };
    for script in uses.by_path.iter().filter(|script| discover || is_listed(script)) {
        if script.interpreter().is_some_and(|interpreter| interpreter.is_absolute()) {
            found.push(cold(script, ColdReason::CalledByPath));
        }
    }
    found
}

/// One worker's clients, for each project that it has run a test of.
#[derive(Default)]
pub struct WarmWorker {
    launchers: HashMap<PathBuf, Launcher>,
}

impl WarmWorker {
    /// The folder to put first on a test's `PATH`, if the project starts warm.
    pub fn bin_folder(&mut self, project: &WarmProject) -> io::Result<Option<PathBuf>> {
        let Some(pool) = &project.pool else { return Ok(None) };
        let launcher = match self.launchers.entry(project.folder.clone()) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(pool.launcher()?),
        };
        Ok(Some(launcher.bin_folder().to_owned()))
    }

    /// Gives SIGTERM to the forks that `pid_file` lists. Call it before a test's processes are
    /// killed, because a fork dies with its client.
    pub fn stop_daemons(&self, project: &WarmProject, pid_file: Option<&Path>) {
        if let Some(launcher) = self.launchers.get(&project.folder) {
            launcher.stop_daemons(&listed_pids(pid_file));
        }
    }

    /// Ends whatever the forks of the last test have left, and reports on its calls. Call it after
    /// each warm attempt, however that ended.
    pub fn finish_test(&self, project: &WarmProject, pid_file: Option<&Path>) -> WarmReport {
        let launcher = self.launchers.get(&project.folder);
        launcher.map(|launcher| launcher.finish(&listed_pids(pid_file))).unwrap_or_default()
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    /// For a test of ten commands, of which this many call Python.
    fn would_gain(python_commands: usize, elapsed: u64, cpu_time: u64) -> bool {
        let file = tempfile::NamedTempFile::new().unwrap();
        let text = "  $ $PYTHON tool.py\n".repeat(python_commands)
            + &"  $ true\n".repeat(10 - python_commands);
        std::fs::write(&file, text).unwrap();
        let setup = WarmSetup {
            names: &[],
            discover: false,
            root: "/".as_ref(),
            environment: Environment::new(),
            supplied: &|_| None,
            test_files: vec![file.path()],
        };
        setup.would_gain(Duration::from_secs(elapsed), Duration::from_secs(cpu_time))
    }

    #[test]
    fn warm_start_is_suggested_only_after_a_slow_run_of_short_python_calls() {
        assert!(would_gain(8, 6, 6));
        assert!(!would_gain(8, 2, 2), "the run was quick");
        assert!(!would_gain(8, 60, 6), "the tests mostly waited");
        assert!(!would_gain(8, 60, 60), "each call did much more than start");
        assert!(!would_gain(0, 6, 6), "there is no Python");
    }
}
