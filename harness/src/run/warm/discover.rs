//! Finds the Python programs that tests use, by reading their commands.
//!
//! This only guesses at the shell's syntax. A wrong guess costs speed or gives a needless hint, but
//! changes no verdict.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::{env, fs};

use harness_warm::Program;

use harness_sandbox::Environment;

/// Longer files are not the helpers that tests source.
const MAX_HELPER_SIZE: u64 = 1 << 20;

/// What the tests' commands mention.
#[derive(Debug, Default)]
pub(super) struct Uses {
    /// Interpreters, and scripts that name theirs by its path, under their names on `PATH`.
    pub on_path: BTreeSet<String>,
    /// Python scripts that are run by a path. Links in it are resolved.
    pub by_path: Vec<Program>,
    pub commands: u32,
    /// How many of the commands mention Python, a script or an alias for one.
    pub python_commands: u32,
}

impl Uses {
    pub fn in_tests(files: &[&Path], environment: &Environment) -> Uses {
        let folders = environment.get(OsStr::new("PATH")).into_iter().flat_map(env::split_paths);
        let entries = folders.filter_map(|folder| fs::read_dir(folder).ok()).flatten().flatten();
        let mut scanner = Scanner {
            environment,
            names_on_path: entries.map(|entry| entry.file_name()).collect(),
            is_python: HashMap::from([("PYTHON".into(), true)]),
            is_script: HashMap::new(),
            sourced: HashSet::new(),
            uses: Uses::default(),
        };
        for file in files.iter().collect::<BTreeSet<_>>() {
            let text = fs::read(file).unwrap_or_default();
            for line in String::from_utf8_lossy(&text).lines().map(str::trim_start) {
                if let Some((prompt @ ("$" | ">"), command)) = line.split_once(' ') {
                    let is_python = scanner.scan(command, file.parent().unwrap_or(file));
                    scanner.uses.commands += u32::from(prompt == "$");
                    scanner.uses.python_commands += u32::from(is_python);
                }
            }
        }
        scanner.uses
    }
}

/// Finds a program as a test's shell would. A name with a slash is relative to `folder`.
pub(super) fn find_on_path(
    name: &str,
    environment: &Environment,
    folder: &Path,
) -> Option<PathBuf> {
    let found = which::which_in(name, environment.get(OsStr::new("PATH")), folder).ok()?;
    std::path::absolute(found).ok()
}

struct Scanner<'a> {
    environment: &'a Environment,
    names_on_path: HashSet<OsString>,
    /// For each name of a command, alias or variable that was looked up, whether it runs Python.
    is_python: HashMap<String, bool>,
    /// The same for each path.
    is_script: HashMap<PathBuf, bool>,
    sourced: HashSet<PathBuf>,
    uses: Uses,
}

impl Scanner<'_> {
    /// Notes what a line of shell mentions, and returns whether that includes Python.
    fn scan(&mut self, line: &str, test_dir: &Path) -> bool {
        let line = line.replace(['"', '\'', '{', '}'], "").replace(":-", " ");
        let words: Vec<&str> =
            line.split(|c: char| c.is_whitespace() || ";|&()`=".contains(c)).collect();
        let (mut found, mut previous) = (false, "");
        for word in words.into_iter().filter(|word| !word.is_empty()) {
            if let Some(rest) = word.strip_prefix("$TESTDIR/") {
                let path = test_dir.join(rest);
                if previous == "." || previous == "source" {
                    self.scan_helper(path, test_dir);
                } else if !found {
                    // After `python`, a script's own `#!` line does not count.
                    found = self.note_path(path);
                }
            } else {
                found |= self.note_name(word);
            }
            previous = word;
        }
        // In `alias tool=...`, `TOOL=...` or `tool() ...`, the new name stands for Python too.
        let definition = line.split_once(['=', '(']).filter(|_| found);
        if let Some(name) = definition.and_then(|(before, _)| before.split_whitespace().last()) {
            self.is_python.insert(name.trim_start_matches('$').trim_end_matches(':').into(), true);
        }
        found
    }

    fn scan_helper(&mut self, path: PathBuf, test_dir: &Path) {
        let is_small = path.metadata().is_ok_and(|it| it.is_file() && it.len() <= MAX_HELPER_SIZE);
        if is_small && self.sourced.insert(path.clone()) {
            for line in String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).lines() {
                if !line.trim_start().starts_with('#') {
                    self.scan(line, test_dir);
                }
            }
        }
    }

    fn note_path(&mut self, path: PathBuf) -> bool {
        *self.is_script.entry(path).or_insert_with_key(|path| {
            let real = which::which(path).ok().and_then(|path| dunce::canonicalize(&path).ok());
            let script = real.map(Program::new).filter(|script| script.interpreter().is_some());
            let is_new = script.as_ref().is_some_and(|it| !self.uses.by_path.contains(it));
            self.uses.by_path.extend(script.clone().filter(|_| is_new));
            script.is_some()
        })
    }

    fn note_name(&mut self, word: &str) -> bool {
        let name = word.trim_start_matches('$');
        if let Some(&known) = self.is_python.get(name) {
            return known;
        }
        if name != word {
            let value = self.environment.get(OsStr::new(name)).map(PathBuf::from);
            return value.is_some_and(|path| path.is_absolute() && self.note_path(path));
        }
        if !self.names_on_path.contains(OsStr::new(name)) {
            return false;
        }
        let program = find_on_path(name, self.environment, "/".as_ref()).map(Program::new);
        let interpreter = program.as_ref().and_then(Program::interpreter);
        let client = match &interpreter {
            // `env` finds the interpreter on PATH, so a client for that is enough.
            Some(interpreter) if interpreter.is_relative() => interpreter.to_str(),
            Some(_) => Some(name),
            None => program.is_some_and(|program| program.is_interpreter()).then_some(name),
        };
        self.uses.on_path.extend(client.map(String::from));
        self.is_python.insert(name.into(), client.is_some());
        client.is_some()
    }
}
