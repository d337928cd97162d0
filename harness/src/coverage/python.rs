//! Python programs, which coverage.py measures. The scripts in `python/` do the work.

use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

use harness_sandbox::Environment;
use rayon::prelude::*;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::lcov::{Lcov, Lines};
use super::outline::Outline;
use super::tool;
use crate::error::ToolError;
use crate::text::path_bytes;

/// `sitecustomize.py` says why.
const OLDEST_COVERAGE: [u32; 2] = [7, 13];

/// Each script defines `answer`. This calls it with one JSON file, and writes the result to another.
const MAIN: &str = "
import json, sys
with open(sys.argv[1], encoding='utf-8') as file: result = answer(json.load(file))
with open(sys.argv[2], 'w', encoding='utf-8') as file: file.write(json.dumps(result))
";

#[derive(Deserialize)]
pub struct Python {
    pub executable: PathBuf,
    /// The version of its coverage.py, if it has that.
    coverage: Vec<u32>,
    /// The folders, or the one file, of each package that it was asked about.
    pub packages: BTreeMap<String, Vec<PathBuf>>,
    #[serde(skip)]
    environment: Environment,
}

/// What the Python processes of one test have left.
#[derive(Deserialize)]
pub struct Collected {
    pub lines: Lines,
    /// Whether each of them saved its data.
    pub is_complete: bool,
    /// The interpreters without coverage.py that ran some of the sources.
    pub unmeasured: Vec<PathBuf>,
}

fn call<T: DeserializeOwned>(
    mut python: Command,
    script: &str,
    request: &Value,
) -> Result<T, ToolError> {
    // In a folder of its own, so that no file of the user's is imported in place of a module.
    let folder = tempfile::tempdir()?;
    let paths = ["script.py", "request", "answer"].map(|name| folder.path().join(name));
    fs::write(&paths[0], [script, MAIN].concat())?;
    fs::write(&paths[1], request.to_string())?;
    tool::run(python.arg("-B").args(&paths))?;
    Ok(serde_json::from_slice(&fs::read(&paths[2])?).map_err(io::Error::from)?)
}

fn command(python: &Path, environment: &Environment) -> Command {
    let mut command = Command::new(python);
    let is_wanted = |name: &[u8]| !name.starts_with(b"COVERAGE_");
    command
        .env_clear()
        .envs(environment.iter().filter(|(name, _)| is_wanted(name.as_encoded_bytes())));
    command
}

fn text(path: &Path) -> Value {
    path.to_string_lossy().into()
}

impl Python {
    /// Asks an interpreter about itself, in the environment of the tests.
    pub fn examine(path: &Path, environment: &Environment, packages: &[&str]) -> Option<Python> {
        let script = include_str!("python/locate.py");
        let python = call(command(path, environment), script, &json!(packages)).ok()?;
        Some(Python { environment: environment.clone(), ..python })
    }

    pub fn can_measure(&self) -> bool {
        self.coverage[..] >= OLDEST_COVERAGE[..]
    }

    pub fn has_all_packages(&self) -> bool {
        self.packages.values().all(|places| !places.is_empty())
    }

    /// For scripts that need only the standard library.
    fn isolated(&self) -> Command {
        let mut command = command(&self.executable, &self.environment);
        command.args(["-I", "-S"]);
        command
    }

    pub fn outlines(&self, files: &[&Path]) -> Result<Vec<Option<Outline>>, ToolError> {
        let request = files.iter().copied().map(text).collect();
        call(self.isolated(), include_str!("python/outline.py"), &request)
    }

    /// Reads the data in `folder`, and removes what it names below `own_folder`.
    pub fn collect(&self, folder: &Path, own_folder: &Path) -> Result<Collected, ToolError> {
        let request = json!({ "folder": text(folder), "own_folder": text(own_folder) });
        call(self.isolated(), include_str!("python/collect.py"), &request)
    }

    /// Writes coverage.py's data file, and its two kinds of report where a folder is given. `tests`
    /// has a test's name for each JSON file of [`Lines`].
    pub fn report(
        &self,
        files: &[&Path],
        tests: &[(String, PathBuf)],
        data_file: &Path,
        [annotated, html]: [Option<&Path>; 2],
    ) -> Result<Lcov, ToolError> {
        let request = json!({
            "files": files.iter().copied().map(text).collect::<Value>(),
            "tests": tests.iter().map(|(name, path)| json!([name, text(path)])).collect::<Value>(),
            "data_file": text(data_file),
            "annotated": annotated.map(text),
            "html": html.map(text),
        });
        let python = || command(&self.executable, &self.environment);
        call::<()>(python(), include_str!("python/report.py"), &request)?;
        // This parses every file, which takes half a minute for Mercurial.
        let count = |part: &[&Path]| {
            let files: Value = part.iter().copied().map(text).collect();
            call(
                python(),
                include_str!("python/count.py"),
                &json!({ "files": files, "data_file": text(data_file) }),
            )
        };
        let parts: Vec<BTreeMap<_, _>> =
            files.par_chunks(50).map(count).collect::<Result<_, _>>()?;
        Ok(Lcov(parts.into_iter().flatten().collect()))
    }
}

/// Fills the folder that goes first on the tests' `PYTHONPATH`. Returns coverage.py's settings file.
pub fn write_startup_files(
    folder: &Path,
    sources: &[&Path],
    files: &[&Path],
) -> io::Result<PathBuf> {
    fs::create_dir_all(folder)?;
    fs::write(folder.join("sitecustomize.py"), include_str!("python/sitecustomize.py"))?;
    fs::write(folder.join("sources"), bstr::join("\0", files.iter().map(|file| path_bytes(file))))?;
    let include: String = sources.iter().map(|path| format!("\n  {}", pattern(path))).collect();
    // A virtual environment inside a source folder is not part of it.
    let is_installed = |path: &&Path| path.iter().any(|part| part == "site-packages");
    let omit = if sources.iter().any(is_installed) { "" } else { "*/site-packages/*" };
    // With `source` in place of `include`, every process would look for files that it has not run.
    let settings = format!(
        "[run]\ndata_file = ${{COVERAGE_DIR}}/data\nparallel = true\nsigterm = true\npatch = _exit\n\
         disable_warnings = already-imported, module-not-measured, no-ctracer, no-data-collected, \
         no-sysmon, trace-changed\nomit = {omit}\ninclude ={include}\n"
    );
    let path = folder.join("coveragerc");
    fs::write(&path, settings).map(|()| path)
}

/// A pattern of coverage.py's that matches at least this file, or all in this folder. Its settings
/// have no way to quote, so unusual characters become wildcards.
fn pattern(path: &Path) -> String {
    let is_plain =
        |character: char| character.is_ascii_alphanumeric() || "/\\:._-".contains(character);
    let mut pattern = String::new();
    for character in path.to_string_lossy().chars() {
        if is_plain(character) {
            pattern.push(character);
        } else if !pattern.ends_with('*') {
            pattern.push('*');
        }
    }
    if path.is_dir() { pattern + "/*" } else { pattern }
}
