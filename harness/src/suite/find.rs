//! The files that names, folders and lists stand for.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use walkdir::WalkDir;

use crate::error::{Error, Result, did_you_mean};
use crate::files::absolute;
use crate::os::os_string;
use crate::settings::{Projects, Selection};
use crate::text::{path_bytes, read_text, show, show_path};
use harness_transcript::Case;

pub struct Wanted {
    pub path: PathBuf,
    pub file: PathBuf,
    /// An empty case stands for all.
    pub cases: Vec<Case>,
}

struct Finder<'a, 'b> {
    projects: &'a mut Projects<'b>,
    found: Vec<Wanted>,
    positions: HashMap<PathBuf, usize>,
}

/// In the order given, each file once.
pub fn files(selection: &Selection, projects: &mut Projects) -> Result<Vec<Wanted>> {
    let mut names = selection.names.clone();
    for list in &selection.test_lists {
        let text = read_text(list)?;
        let lines = text
            .lines()
            .map(<[u8]>::trim_ascii)
            .filter(|line| !line.is_empty() && !line.starts_with(b"#"));
        names.extend(lines.map(os_string));
    }
    let mut finder = Finder { projects, found: Vec::new(), positions: HashMap::new() };
    if names.is_empty() && selection.test_lists.is_empty() {
        names = finder.default_folders()?;
    }
    names.iter().try_for_each(|name| finder.add_name(name))?;
    if finder.found.is_empty() && !selection.may_be_empty {
        let places =
            names.iter().map(Path::new).chain(selection.test_lists.iter().map(PathBuf::as_path));
        return Err(Error(format!(
            "no tests found in {}",
            places.map(show_path).collect::<Vec<_>>().join(", ")
        )));
    }
    Ok(finder.found)
}

impl Finder<'_, '_> {
    fn default_folders(&mut self) -> Result<Vec<OsString>> {
        let folders = self.projects.configured_folders()?;
        Ok(if folders.is_empty() {
            vec![".".into()]
        } else {
            folders.into_iter().map(OsString::from).collect()
        })
    }

    fn add_file(&mut self, path: &Path, case: Case) {
        let file = absolute(&self.projects.current_dir, path);
        let position = *self.positions.entry(file.clone()).or_insert(self.found.len());
        if position == self.found.len() {
            let near = self.projects.shorten(&file);
            let path = if near.is_relative() { near } else { path }.to_owned();
            self.found.push(Wanted { path, file, cases: Vec::new() });
        }
        self.found[position].cases.push(case);
    }

    fn add_name(&mut self, name: &OsStr) -> Result<()> {
        // A file's own name may hold a `#`, so the longest reading that exists wins.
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

        let is_bare = !bytes.contains(&b'/');
        let (shortest, _) = &readings[readings.len() - 1];
        let places = if is_bare { self.projects.configured_folders()? } else { Vec::new() };
        let mut known = Vec::new();
        for place in places {
            known.extend(self.walk(&place)?);
        }
        for (path, case) in &readings {
            let mut namesakes =
                known.iter().filter(|file| file.file_name() == Some(path.as_os_str())).peekable();
            if namesakes.peek().is_some() {
                namesakes.for_each(|file| self.add_file(file, case.clone()));
                return Ok(());
            }
        }
        let neighbours = WalkDir::new(Path::new(".").join(shortest.parent().unwrap_or(shortest)))
            .min_depth(1)
            .max_depth(1);
        let neighbours = neighbours
            .into_iter()
            .flatten()
            .map(|entry| shortest.with_file_name(entry.file_name()));
        let candidates =
            known.iter().filter_map(|file| file.file_name().map(PathBuf::from)).chain(neighbours);
        let candidates = candidates
            .filter(|path| !path_bytes(path).ends_with(b".err") && path != shortest)
            .map(|path| show_path(&path));
        Err(Error(format!(
            "no such test: {}{}",
            show(bytes),
            did_you_mean(&show_path(shortest), candidates)
        )))
    }

    /// A folder's own tests by name, then those of its folders. Hidden ones and caches are left out.
    fn walk(&mut self, top: &Path) -> Result<Vec<PathBuf>> {
        let unreadable = |error: walkdir::Error| {
            Error::at(
                error.path().unwrap_or(top),
                error.io_error().map_or(error.to_string(), ToString::to_string),
            )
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
            // A `harness.toml` where there are no tests is none of this run's business.
            if names.iter().any(|name| {
                name.as_encoded_bytes().ends_with(b".t")
                    || name.as_encoded_bytes().starts_with(b"test-")
            }) {
                let project = self.projects.of(&absolute(&self.projects.current_dir, &folder))?;
                let listing = project.flavor.list(names);
                tests.extend(listing.tests.iter().map(|name| folder.join(name)));
                if !listing.descend {
                    continue;
                }
            }
            pending.extend(folders.into_iter().rev());
        }
        Ok(tests)
    }
}
