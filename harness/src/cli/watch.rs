//! `--watch`. It compares files' sizes and times instead of asking the system for events, which
//! also works on network and container mounts, and misses no change made during a run.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use harness_sandbox::Interrupt;
use harness_transcript::Syntax;
use walkdir::{DirEntry, WalkDir};

use super::session::{run_selected, select};
use crate::coverage::Sources;
use crate::error::{Error, FileError, Result};
use crate::files::absolute;
use crate::notice::Notice;
use crate::report;
use crate::run::find_sources;
use crate::settings::{CONFIG_FILE_NAME, Cramrc, Settings};
use crate::suite::{self, Test};

const PAUSE: Duration = Duration::from_millis(150);

type Snapshot = BTreeMap<PathBuf, (u64, Option<SystemTime>)>;

/// The files and folders to watch. All paths are absolute.
struct Watched {
    /// A change here runs every test: the named paths, and the configuration.
    inputs: BTreeSet<PathBuf>,
    /// Where transcripts are and may appear, and how deep.
    folders: BTreeMap<PathBuf, usize>,
    tests: BTreeSet<PathBuf>,
    /// The tests' fixtures and set-up files.
    dependencies: BTreeSet<PathBuf>,
    /// The files that a run itself writes. Watching them would start one run after another.
    outputs: Vec<PathBuf>,
    /// Under `--affected`, all that it compares is watched.
    sources: Option<Sources>,
}

/// Whether to ignore changes here: hidden files, editors' backups, caches and `.err` files.
fn is_noise(entry: &DirEntry) -> bool {
    let name = entry.file_name().as_encoded_bytes();
    entry.depth() > 0
        && (name.starts_with(b".")
            || [&b".err"[..], b"~", b"__pycache__"].iter().any(|end| name.ends_with(end))
            || (entry.file_type().is_dir() && entry.path().join("CACHEDIR.TAG").exists()))
}

fn walk(top: &Path, depth: usize) -> impl Iterator<Item = PathBuf> {
    let entries = WalkDir::new(top).max_depth(depth).into_iter();
    entries.filter_entry(|entry| !is_noise(entry)).flatten().map(DirEntry::into_path)
}

impl Watched {
    fn new(settings: &Settings, named: &[PathBuf]) -> Result<Watched> {
        let here = std::env::current_dir().map_err(Error::CurrentFolder)?;
        let inputs = named.iter().map(|path| match path.metadata() {
            Ok(_) => Ok(absolute(&here, path)),
            Err(cause) => Err(Error::at(path, FileError::CannotWatch(cause))),
        });
        let folders = settings.selection.names.iter().map(|name| absolute(&here, name.as_ref()));
        let outputs = settings.outputs().into_iter().map(|path| absolute(&here, &path));
        Ok(Watched {
            inputs: inputs.collect::<Result<_>>()?,
            folders: folders.filter(|path| path.is_dir()).map(|path| (path, usize::MAX)).collect(),
            tests: BTreeSet::new(),
            dependencies: BTreeSet::new(),
            outputs: outputs.collect(),
            sources: None,
        })
    }

    fn add(&mut self, tests: &[Test]) {
        for test in tests {
            self.tests.extend(test.own_files());
            self.dependencies.extend(test.dependencies());
            self.folders.entry(test.folder().to_owned()).or_insert(1);
            self.inputs.insert(test.project.root.join(CONFIG_FILE_NAME));
            self.inputs.extend(Cramrc::FILE_NAMES.map(|name| test.folder().join(name)));
        }
    }

    fn snapshot(&self, settings: &Settings) -> Snapshot {
        let is_output = |path: &PathBuf| {
            self.outputs.iter().any(|output| path.starts_with(output))
                || (settings.reports.testreport && path.ends_with("report.json"))
        };
        let inputs = self.inputs.iter().flat_map(|path| walk(path, usize::MAX));
        let transcripts = (self.folders.iter().flat_map(|(folder, &depth)| walk(folder, depth)))
            .filter(|path| Syntax::for_path(path).is_some());
        let stamp = |path: PathBuf| {
            let metadata = path.metadata().ok().filter(|metadata| metadata.is_file())?;
            Some((path, (metadata.len(), metadata.modified().ok())))
        };
        // A fixture's hidden files are copied too.
        let dependencies = self.dependencies.iter().flat_map(WalkDir::new).flatten();
        let dependencies = dependencies.map(DirEntry::into_path);
        let dependencies =
            dependencies.filter(|path| path.extension().is_none_or(|end| end != "err"));
        let paths = inputs.chain(dependencies).chain(transcripts).chain(self.tests.iter().cloned());
        let sources = self.sources.iter().flat_map(|sources| sources.watched(self.outputs.clone()));
        paths.chain(sources).filter(|path| !is_output(path)).filter_map(stamp).collect()
    }

    /// Waits until some files differ from `before` and have stopped changing, and returns them.
    /// Returns none if the run is interrupted first.
    fn changes(
        &self,
        settings: &Settings,
        before: &mut Snapshot,
        interrupt: &Interrupt,
    ) -> BTreeSet<PathBuf> {
        let (mut changed, mut pause) = (BTreeSet::new(), PAUSE);
        loop {
            interrupt.sleep(pause);
            if Interrupt::is_requested() {
                return BTreeSet::new();
            }
            let began = Instant::now();
            let now = self.snapshot(settings);
            // A large tree is looked at less often, so that waiting stays cheap.
            pause = PAUSE.max(began.elapsed() * 10);
            if now == *before && !changed.is_empty() {
                return changed;
            }
            let differs = |path: &&PathBuf| now.get(*path) != before.get(*path);
            changed.extend(now.keys().chain(before.keys()).filter(differs).cloned());
            *before = now;
        }
    }

    /// Whether a change to this file may alter the result of other tests than its own.
    fn is_input(&self, path: &Path) -> bool {
        let is_named = self.inputs.iter().any(|input| path.starts_with(input));
        !self.tests.contains(path) && (is_named || self.sources.is_some())
    }
}

pub fn main(settings: &Settings, named: &[PathBuf]) -> Result<u8> {
    let mut watched = Watched::new(settings, named)?;
    let notify = |notice| report::notice(&notice);
    if settings.selection.affected {
        let all = suite::select(&settings.selection, &settings.overrides, &|_| {})?;
        watched.sources = find_sources(&all, &notify)?;
    }
    let tests = select(settings)?;
    let interrupt = Interrupt::listen().map_err(Error::Signals)?;
    watched.add(&tests);
    let mut snapshot = watched.snapshot(settings);
    run_selected(settings, tests)?;
    let mut announce = true;
    loop {
        if let Some(status) = interrupt.exit_status() {
            return Ok(status);
        }
        if std::mem::take(&mut announce) {
            report::notice(&Notice::WaitingForChanges);
        }
        let changed = watched.changes(settings, &mut snapshot, interrupt);
        if changed.is_empty() {
            continue;
        }
        // A file that is wrong in the middle of editing is no reason to stop watching.
        announce = rerun(settings, &mut watched, &changed).unwrap_or_else(|error| {
            report::error(&error);
            true
        });
    }
}

/// Returns whether the change concerned any test.
fn rerun(settings: &Settings, watched: &mut Watched, changed: &BTreeSet<PathBuf>) -> Result<bool> {
    let mut tests = select(settings)?;
    watched.add(&tests);
    let input = changed.iter().find(|path| watched.is_input(path));
    let change_in = |test: &Test| {
        let concerned = [&test.own_files()[..], &test.dependencies()].concat();
        changed.iter().find(|file| concerned.iter().any(|path| file.starts_with(path)))
    };
    tests.retain(|test| input.is_some() || change_in(test).is_some());
    let Some(first) = tests.first() else { return Ok(false) };
    let (cause, here) = (
        input.or_else(|| change_in(first)).unwrap_or(&first.file),
        std::env::current_dir().unwrap_or_default(),
    );
    report::notice(&Notice::FileChanged(cause.strip_prefix(here).unwrap_or(cause).into()));
    run_selected(settings, tests).map(|_| true)
}
