//! Connects a run to warm start: which programs start warm, and what their calls did.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};

use harness_warm::Program;

use crate::dialect::{self, Dialect};
use crate::error::{Error, Result};
use crate::settings::Project;
use crate::shell::Environment;

/// The programs of one project that start warm.
#[derive(Default)]
pub struct WarmProject {
    number: usize,
    programs: Vec<Program>,
}

impl WarmProject {
    /// Finds the programs that the project names. Fails if one does not exist.
    pub fn new(project: &Project, dialect: &dyn Dialect) -> Result<WarmProject> {
        let mut programs: Vec<Program> = Vec::new();
        for name in &project.warm {
            let named = match dialect.supplied_programs(name) {
                Some(supplied) => supplied,
                None => vec![program_on_path(name, &dialect.shared_environment())?],
            };
            for program in named {
                if programs.iter().all(|known| known.name != program.name) {
                    programs.push(program);
                }
            }
        }
        Ok(WarmProject { number: project.number, programs })
    }

    /// Whether the project's tests start warm.
    pub fn is_enabled(&self) -> bool {
        !self.programs.is_empty()
    }

    /// One sentence for each program that can only start cold.
    pub fn notices(&self) -> impl Iterator<Item = String> {
        self.programs.iter().filter_map(|program| {
            Some(format!("{} will start cold: {}", program.path.display(), program.obstacle()?))
        })
    }
}

/// One worker's side of warm start.
pub struct WarmWorker {
    folder: PathBuf,
    shared: PathBuf,
    never_preload: Vec<PathBuf>,
    /// The projects whose clients are installed.
    installed: HashSet<usize>,
}

impl WarmWorker {
    /// `folder` is the worker's own, and `shared` is common to the run.
    pub fn new(folder: PathBuf, shared: PathBuf, never_preload: Vec<PathBuf>) -> WarmWorker {
        WarmWorker { folder, shared, never_preload, installed: HashSet::new() }
    }

    /// The folder to put first on a test's `PATH`.
    pub fn bin_folder(&mut self, project: &WarmProject) -> io::Result<PathBuf> {
        let bin = self.folder.join(format!("bin{}", project.number));
        if !self.installed.contains(&project.number) {
            harness_warm::install(
                &project.programs,
                &bin,
                &self.folder,
                &self.shared,
                &std::env::current_exe()?,
                &self.never_preload,
            )?;
            self.installed.insert(project.number);
        }
        Ok(bin)
    }
}

/// A console script on `PATH`, or an interpreter if its name says so.
fn program_on_path(name: &str, environment: &Environment) -> Result<Program> {
    let missing = || Error(format!("`{name}` should start warm, but it is not on PATH"));
    let path = dialect::find_program(name, environment).ok_or_else(missing)?;
    let name = Path::file_name(&path).ok_or_else(missing)?.to_owned();
    let interpreter =
        name.to_str().and_then(|name| name.strip_prefix("python")).is_some_and(|version| {
            version.chars().all(|character| character.is_ascii_digit() || character == '.')
        });
    Ok(Program { name, path, interpreter })
}
