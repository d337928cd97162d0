//! The files that names, folders and lists stand for.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::path::{Component, Path, PathBuf};

use bstr::ByteSlice;
use harness_transcript::{Case, Syntax};
use walkdir::WalkDir;

use super::wanted::Wanted;
use crate::dialect;
use crate::error::{Error, Result, UsageError};
use crate::files::{absolute, read_text};
use crate::os::os_string;
use crate::platform::HOST;
use crate::settings::{CramProgram, Projects, Selection};
use crate::text::{Suggestion, path_bytes, show, show_path};

struct Finder<'a, 'b> {
    projects: &'a mut Projects<'b>,
    /// The program whose command line was used. Its names and order are followed.
    cram_program: Option<CramProgram>,
    found: Vec<Wanted>,
    /// Each file's index in `found`.
    positions: HashMap<PathBuf, usize>,
}

/// In the order given, each file once.
pub fn files(
    selection: &Selection,
    cram_program: Option<CramProgram>,
    projects: &mut Projects,
) -> Result<Vec<Wanted>> {
    let mut names = selection.names.clone();
    for list in &selection.test_lists {
        let text = read_text(list)?;
        let lines = text
            .lines()
            .map(<[u8]>::trim_ascii)
            .filter(|line| !line.is_empty() && !line.starts_with(b"#"));
        names.extend(lines.map(os_string));
    }
    let mut finder =
        Finder { projects, cram_program, found: Vec::new(), positions: HashMap::new() };
    if names.is_empty() && selection.test_lists.is_empty() {
        names = finder.default_folders()?;
    }
    names.iter().try_for_each(|name| finder.add_name(name))?;
    if finder.found.is_empty() && !selection.may_be_empty {
        let places = names.into_iter().map(PathBuf::from).chain(selection.test_lists.clone());
        return Err(UsageError::NoTests(places.collect()).into());
    }
    Ok(finder.found)
}

/// Whether this folder itself, not one below it, holds a transcript.
pub fn has_transcripts(folder: &Path) -> bool {
    let mut entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    entries.any(|entry| Syntax::for_path(entry.file_name()).is_some())
}

impl Finder<'_, '_> {
    fn default_folders(&mut self) -> Result<Vec<OsString>> {
        if self.projects.configured_folders()?.is_empty() {
            return Ok(vec![".".into()]);
        }
        Ok(self.configured_places()?.into_iter().map(OsString::from).collect())
    }

    /// The folders and files under `tests`. Of what a glob matches, only transcripts count, and
    /// Markdown that has something to run.
    fn configured_places(&mut self) -> Result<Vec<PathBuf>> {
        let (project, mut places) = (self.projects.here()?, Vec::new());
        let is_test = |path: &PathBuf| {
            path.is_dir()
                || Syntax::for_path(path).is_some()
                || (Syntax::Markdown.names(path) && super::load::may_have_commands(path, &project))
        };
        for entry in self.projects.configured_folders()? {
            if entry.exists() {
                places.push(entry);
            } else {
                places.extend(project.expand(&entry).into_iter().filter(is_test));
            }
        }
        Ok(places)
    }

    fn add_file(&mut self, path: &Path, case: Case) {
        let file = absolute(&self.projects.current_dir, path);
        let position = *self.positions.entry(file.clone()).or_insert(self.found.len());
        if position == self.found.len() {
            let from_here = self.projects.shorten(&file);
            let path: PathBuf = match self.cram_program {
                Some(_) => path.components().filter(|part| *part != Component::CurDir).collect(),
                None if from_here.is_relative() => from_here.to_owned(),
                None => path.to_owned(),
            };
            // A test has the same name on every platform, so that their reports can be merged.
            self.found.push(Wanted { path: HOST.with_slashes(&path), file, cases: Vec::new() });
        }
        self.found[position].cases.push(case);
    }

    fn add_name(&mut self, name: &OsStr) -> Result<()> {
        // `a#b#c` can be read as three different files with cases, because a file's own name may
        // hold a `#`. The longest name that exists wins.
        let bytes = name.as_encoded_bytes();
        let cuts = [bytes.len()].into_iter().chain(memchr::memrchr_iter(b'#', bytes));
        let readings: Vec<(PathBuf, Case)> = cuts
            .map(|cut| {
                (
                    os_string(&bytes[..cut]).into(),
                    bytes[cut..].split_str("#").skip(1).map(show).collect(),
                )
            })
            .collect();
        for (path, case) in &readings {
            if path.is_dir() && case.is_empty() {
                self.walk(path)?.iter().for_each(|file| self.add_file(file, Case::new()));
                return Ok(());
            } else if path.is_file() {
                self.add_file(path, case.clone());
                return Ok(());
            }
        }

        // A name without a folder may be that of a test anywhere in the project.
        let is_bare = !HOST.has_folder(name);
        let (shortest, _) = &readings[readings.len() - 1];
        let places = if is_bare { self.configured_places()? } else { Vec::new() };
        let mut known = Vec::new();
        for place in places {
            known.extend(if place.is_dir() { self.walk(&place)? } else { vec![place] });
        }
        for (path, case) in &readings {
            let mut namesakes =
                known.iter().filter(|file| file.file_name() == Some(path.as_os_str())).peekable();
            if namesakes.peek().is_some() {
                namesakes.for_each(|file| self.add_file(file, case.clone()));
                return Ok(());
            }
        }
        let suggestion = suggest_test(shortest, &known);
        Err(UsageError::NoSuchTest { name: show(bytes), suggestion }.into())
    }

    /// Lists a folder's own tests by name, and then those of its subfolders. Hidden entries and
    /// cache folders are left out.
    fn walk(&mut self, top: &Path) -> Result<Vec<PathBuf>> {
        let unreadable = |error: walkdir::Error| {
            let path = error.path().unwrap_or(top).to_owned();
            Error::at(&path, error.into_io_error().unwrap_or(std::io::ErrorKind::Other.into()))
        };
        let mut tests = Vec::new();
        let mut pending = vec![top.to_owned()];
        while let Some(folder) = pending.pop() {
            let (mut names, mut folders) = (Vec::new(), Vec::new());
            for entry in WalkDir::new(&folder).min_depth(1).max_depth(1).sort_by_file_name() {
                let entry = entry.map_err(unreadable)?;
                let kind = entry.file_type();
                if entry.file_name().as_encoded_bytes().starts_with(b".") {
                    continue;
                } else if kind.is_dir() {
                    folders.extend(
                        (!entry.path().join("CACHEDIR.TAG").exists()).then(|| entry.into_path()),
                    );
                } else if kind.is_file() || entry.path().is_file() || !entry.path().exists() {
                    // A broken link is a test that fails, not one that is passed over.
                    names.push(entry.file_name().to_owned());
                }
            }
            // A `harness.toml` in a folder without tests is not read, so a broken one does no harm.
            let may_be_test =
                |name: &OsString| Syntax::for_path(name).is_some() || dialect::may_be_program(name);
            if names.iter().any(may_be_test) {
                let project = self.projects.of(&absolute(&self.projects.current_dir, &folder))?;
                let listing = dialect::of(&project).list(names);
                tests.extend(listing.tests.iter().map(|name| folder.join(name)));
                if !listing.descend {
                    continue;
                }
            }
            pending.extend(folders.into_iter().rev());
        }
        // prysk sorts files and folders together.
        if self.cram_program == Some(CramProgram::Prysk) {
            tests.sort();
        }
        Ok(tests)
    }
}

/// A file beside `missing`, or one of the project's tests, whose name is close to it.
fn suggest_test(missing: &Path, project_tests: &[PathBuf]) -> Suggestion {
    let folder = Path::new(".").join(missing.parent().unwrap_or(missing));
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let neighbours = entries.map(|entry| missing.with_file_name(entry.file_name()));
    let names = project_tests.iter().filter_map(|file| file.file_name().map(PathBuf::from));
    let candidates = names
        .chain(neighbours)
        .filter(|path| !path_bytes(path).ends_with(b".err") && path != missing);
    Suggestion::among(&show_path(missing), candidates.map(|path| show_path(&path)))
}
