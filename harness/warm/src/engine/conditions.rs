//! What a server has read, and so what must be unchanged for a call to be forked from it.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};

use super::message::split_once;
use super::request::Request;
use crate::os::{self, FileVersion};

/// Why a server does not suit a call.
#[derive(Debug)]
pub(super) enum Mismatch {
    /// The call has another value for this variable.
    Variable(OsString),
    /// The program has set signal handlers, and the call ignores signals.
    Signals,
    /// One of the call's own folders on `sys.path` has a module that the server looked for.
    Shadowed(PathBuf),
    /// This file or listing has changed since the server read it, or this folder on `sys.path` has
    /// gained or lost a module that the server looked for.
    Changed { path: PathBuf, is_search_folder: bool },
}

/// A folder on `sys.path`. Tests may write other files there, so only modules count.
struct SearchFolder {
    version: Option<FileVersion>,
    modules: Option<BTreeSet<OsString>>,
}

#[derive(Default)]
pub(super) struct Conditions {
    variables: BTreeMap<OsString, Option<OsString>>,
    uses_signals: bool,
    /// The files that were read or looked for. Of a folder, only its existence counts here.
    files: BTreeMap<PathBuf, Option<FileVersion>>,
    listings: BTreeMap<PathBuf, Option<FileVersion>>,
    /// The paths that were examined as links, and where each pointed if it was one.
    links: BTreeMap<PathBuf, Option<PathBuf>>,
    search_folders: BTreeMap<PathBuf, SearchFolder>,
    /// The top-level modules that were looked for, with or without success.
    modules: HashSet<OsString>,
    reads_metadata: bool,
}

impl Conditions {
    /// Adds the inputs that a server reports, each as `KIND NAME`. `origin` is the call that the
    /// server was started for.
    pub fn add(&mut self, inputs: &[OsString], origin: &Request) {
        let inputs: Vec<_> = inputs.iter().filter_map(|input| split_once(input, b' ')).collect();
        let of_kind = |wanted: &'static str| {
            inputs.iter().filter(move |(kind, _)| kind == wanted).map(|(_, name)| name)
        };
        self.uses_signals |= of_kind("signals").next().is_some();
        for name in of_kind("variable") {
            self.variables.insert(name.clone(), origin.variable(name).map(OsStr::to_owned));
        }
        for name in of_kind("module") {
            self.reads_metadata |= name == "importlib.metadata" || name == "importlib_metadata";
            self.modules.insert(first_part(name));
        }
        for path in of_kind("file").map(Path::new) {
            self.files.entry(path.to_owned()).or_insert_with(|| file_version(path));
        }
        for path in of_kind("link").map(Path::new) {
            self.links.entry(path.to_owned()).or_insert_with(|| fs::read_link(path).ok());
        }
        for path in of_kind("path").map(Path::new) {
            let folder =
                SearchFolder { version: os::version(path), modules: self.modules_in(path) };
            self.search_folders.insert(path.to_owned(), folder);
        }
        // The import system also lists each package, and folders that have since left `sys.path`.
        let searched =
            of_kind("search").filter(|p| !self.search_folders.contains_key(Path::new(p)));
        for path in of_kind("listing").chain(searched).map(Path::new) {
            self.listings.entry(path.to_owned()).or_insert_with(|| os::version(path));
        }
    }

    /// Checks a call that has `own_folders` in the place of the server's placeholders.
    pub fn check(&mut self, request: &Request, own_folders: &[PathBuf]) -> Result<(), Mismatch> {
        for (name, value) in &self.variables {
            if request.variable(name) != value.as_deref() {
                return Err(Mismatch::Variable(name.clone()));
            }
        }
        if self.uses_signals && request.ignored_signals != 0 {
            return Err(Mismatch::Signals);
        }
        for folder in own_folders {
            // An archive can be on `sys.path` too.
            if folder.is_file() || self.modules_in(folder).is_some_and(|found| !found.is_empty()) {
                return Err(Mismatch::Shadowed(folder.clone()));
            }
        }
        let files = self.files.iter().filter(|(path, old)| file_version(path) != **old);
        let listings = self.listings.iter().filter(|(path, old)| os::version(path) != **old);
        let links = self.links.iter().filter(|(path, old)| fs::read_link(path).ok() != **old);
        let mut changed_paths =
            files.chain(listings).map(|(path, _)| path).chain(links.map(|(path, _)| path));
        if let Some(path) = changed_paths.next() {
            return Err(Mismatch::Changed { path: path.clone(), is_search_folder: false });
        }
        let mut folders = std::mem::take(&mut self.search_folders);
        let changed = folders.iter_mut().find_map(|(path, folder)| {
            let version = os::version(path);
            if version != folder.version && self.modules_in(path) != folder.modules {
                return Some(Mismatch::Changed { path: path.clone(), is_search_folder: true });
            }
            folder.version = version;
            None
        });
        self.search_folders = folders;
        changed.map_or(Ok(()), Err)
    }

    /// The entries of `folder` that could have changed what the server imported.
    fn modules_in(&self, folder: &Path) -> Option<BTreeSet<OsString>> {
        let is_relevant = |entry: &fs::DirEntry| {
            let name = entry.file_name();
            let ends_with = |end: &str| name.as_encoded_bytes().ends_with(end.as_bytes());
            let is_module = || [".py", ".pyc", ".so"].into_iter().any(ends_with);
            (self.modules.contains(&first_part(&name)) && (is_module() || entry.path().is_dir()))
                || (self.reads_metadata && ends_with("-info"))
        };
        let entries = fs::read_dir(folder).ok()?.flatten();
        Some(entries.filter(is_relevant).map(|entry| entry.file_name()).collect())
    }
}

fn file_version(path: &Path) -> Option<FileVersion> {
    os::version(path).map(FileVersion::without_entries)
}

/// A module's top-level package, or a file's name without any extension.
fn first_part(name: &OsStr) -> OsString {
    split_once(name, b'.').map_or_else(|| name.to_owned(), |(first, _)| first)
}
