//! Which files a project's tests may depend on, and which of them are the code under test.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use harness_sandbox::Environment;
use ignore::{DirEntry, WalkBuilder};

use super::python::Python;
use crate::dialect::may_be_program;
use crate::error::{CoverageError, Result};
use crate::files::absolute;
use crate::platform::HOST;
use crate::settings::{CONFIG_FILE_NAME, DialectSettings, Project};
use crate::suite::Test;
use crate::text::show_path;

/// Folders and files that tools keep for themselves.
const NOT_INPUTS: &str = ".git .hg .jj .svn node_modules .DS_Store .testtimes .coverage";
const NOT_INPUT_ENDINGS: [&str; 4] = [".profraw", ".swp", ".egg-info", "~"];

/// What a run knows about the programs under test.
pub struct Context<'a> {
    pub project: &'a Arc<Project>,
    pub tests: &'a [Test],
    /// An environment like a test's.
    pub environment: Environment,
    pub has_hg: bool,
    /// The interpreters that the tests may use, the likeliest first.
    pub pythons: Box<dyn Iterator<Item = PathBuf> + 'a>,
}

/// A folder or file of code under test.
struct Source {
    /// What stands for `path` in the keys of its files, if that is outside the project.
    name: String,
    /// Without links.
    path: PathBuf,
}

pub struct Sources {
    pub project: Arc<Project>,
    /// The project's folder, without links.
    pub root: PathBuf,
    pub python: Option<Python>,
    sources: Vec<Source>,
    /// The folders of tests that are outside the project.
    other_folders: BTreeSet<PathBuf>,
    /// The tests' own files, fixtures and set-up, which count whatever their names are.
    named_by_tests: BTreeSet<PathBuf>,
}

/// A file that a test may depend on.
pub struct Input {
    /// Without links.
    pub path: PathBuf,
    pub is_source: bool,
}

fn real(path: &Path) -> PathBuf {
    dunce::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

fn tests_mercurial(context: &Context) -> bool {
    let DialectSettings::Mercurial(options) = &context.project.dialect else { return false };
    let calls_hg = |test: &Test| test.transcript().is_some_and(|text| text.contains("$ hg "));
    let is_named = options.with_hg.is_some() || options.local || options.pinned.is_some();
    context.has_hg && (is_named || context.tests.iter().any(calls_hg))
}

/// The first interpreter that has both the packages and coverage.py, or else the best of the others.
fn choose_python(context: Context, packages: &[&str]) -> Option<Python> {
    let mut best: Option<Python> = None;
    let rank = |python: &Python| (python.has_all_packages(), python.can_measure());
    for path in context.pythons {
        let found = Python::examine(&path, &context.environment, packages);
        if found.as_ref().map(rank) > best.as_ref().map(rank) {
            best = found;
        }
        if best.as_ref().map(rank) == Some((true, true)) {
            break;
        }
    }
    best
}

impl Sources {
    pub fn find(context: Context) -> Result<Sources> {
        let project = context.project.clone();
        let is_mercurial = project.coverage.source.is_empty() && tests_mercurial(&context);
        let names: Vec<&str> = match &project.coverage.source[..] {
            [] if is_mercurial => vec!["mercurial", "hgext"],
            [] => vec!["."],
            names => names.iter().map(String::as_str).collect(),
        };
        let (folders, packages): (Vec<&str>, Vec<&str>) =
            names.iter().partition(|name| !is_mercurial && project.root.join(name).exists());
        let is_outside = |test: &&Test| !test.file.starts_with(&project.root);
        let other_folders =
            context.tests.iter().filter(is_outside).map(|test| test.folder().into()).collect();
        let mut named_by_tests = BTreeSet::from([project.root.join(CONFIG_FILE_NAME)]);
        for test in context.tests {
            named_by_tests.extend(test.own_files().into_iter().chain(test.dependencies()));
        }

        let python = choose_python(context, &packages);
        let source = |name: &str, path: &Path| Source { name: name.into(), path: real(path) };
        let mut sources: Vec<Source> =
            folders.iter().map(|name| source(name, &project.root.join(name))).collect();
        for name in packages {
            let places = python.as_ref().and_then(|python| python.packages.get(name));
            let places = places.filter(|places| !places.is_empty());
            let places = places.ok_or_else(|| CoverageError::NoSource(name.into()))?;
            sources.extend(places.iter().map(|place| source(name, place)));
        }
        Ok(Sources {
            root: real(&project.root),
            project,
            python,
            sources,
            other_folders,
            named_by_tests,
        })
    }

    pub fn paths(&self) -> Vec<&Path> {
        self.sources.iter().map(|source| &*source.path).collect()
    }

    /// Whether the code under test is not set apart from the tests and their data.
    pub fn hold_the_project(&self) -> bool {
        self.sources.iter().any(|source| self.root.starts_with(&source.path))
    }

    /// The name of a file of the project in a map. It is the same in every checkout.
    pub fn key(&self, path: &Path) -> String {
        let inside = path.strip_prefix(&self.project.root).or(path.strip_prefix(&self.root));
        show_path(&HOST.with_slashes(inside.unwrap_or(path)))
    }

    /// Every file by its key, but for the run's own `outputs`, which are keys too.
    pub fn inputs(&self, outputs: &BTreeSet<String>) -> BTreeMap<String, Input> {
        let mut inputs = BTreeMap::new();
        let mut add = |mut key: String, path: PathBuf| {
            let is_ignored = self.project.coverage.ignore.iter().any(|it| it.matches(key.as_ref()));
            let is_output = |part: &Path| part.to_str().is_some_and(|part| outputs.contains(part));
            if is_ignored || Path::new(&key).ancestors().any(is_output) {
                return;
            }
            let path = real(&path);
            // An installed package and the project may both have a file of this name.
            while inputs.get(&key).is_some_and(|other: &Input| other.path != path) {
                key.insert_str(0, "./");
            }
            let is_source = self.sources.iter().any(|source| path.starts_with(&source.path));
            inputs.insert(key, Input { path, is_source });
        };
        for source in self.sources.iter().filter(|source| source.path != self.root) {
            // Generated code is often in `.gitignore`. Only a folder above the project needs that.
            let skip = if self.root.starts_with(&source.path) {
                Skip::Gitignored
            } else {
                Skip::ToolFiles
            };
            for path in files_below(&source.path, skip) {
                let key = match path.strip_prefix(&source.path) {
                    Ok(rest) if !path.starts_with(&self.root) => self
                        .key(&Path::new(&source.name).join(rest).components().collect::<PathBuf>()),
                    _ => self.key(&path),
                };
                add(key, path);
            }
        }
        let named = self.named_by_tests.iter().flat_map(|path| files_below(path, Skip::TestOutput));
        let folders = self.other_folders.iter().chain([&self.project.root]);
        for path in folders.flat_map(|folder| files_below(folder, Skip::Gitignored)).chain(named) {
            add(self.key(&path), path);
        }
        inputs
    }

    /// The keys of files and folders that a run writes, given as the user would type them.
    pub fn output_keys(&self, paths: impl IntoIterator<Item = PathBuf>) -> BTreeSet<String> {
        let here = std::env::current_dir().unwrap_or_default();
        let keys = paths.into_iter().map(|path| self.key(&absolute(&here, &path)));
        keys.filter(|key| !key.is_empty()).collect()
    }
}

/// What a walk leaves out. Each includes those before it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Skip {
    TestOutput,
    ToolFiles,
    Gitignored,
}

/// Other files that end in `.err` are often a test's expected output.
fn is_left_by_test(name: &str) -> bool {
    let failed = name.strip_suffix(".err").and_then(|rest| rest.split('#').next());
    let is_test =
        |file: &str| file.ends_with(".t") || file.ends_with(".md") || may_be_program(&file.into());
    failed.is_some_and(is_test) || name == "__pycache__" || name.starts_with(".harness-")
}

fn belongs_to_tool(entry: &DirEntry, name: &str) -> bool {
    let is_folder = entry.file_type().is_some_and(|kind| kind.is_dir());
    NOT_INPUTS.split(' ').any(|other| other == name)
        || NOT_INPUT_ENDINGS.iter().any(|end| name.ends_with(end))
        || (is_folder
            && ["CACHEDIR.TAG", "pyvenv.cfg"].iter().any(|it| entry.path().join(it).exists()))
}

fn files_below(top: &Path, skip: Skip) -> Vec<PathBuf> {
    if !top.is_dir() {
        return top.is_file().then(|| top.to_owned()).into_iter().collect();
    }
    let mut walk = WalkBuilder::new(top);
    walk.standard_filters(false)
        .git_ignore(skip == Skip::Gitignored)
        .require_git(false)
        .follow_links(true);
    let may_be_input = move |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        !(is_left_by_test(&name) || (skip >= Skip::ToolFiles && belongs_to_tool(entry, &name)))
    };
    let entries = walk.filter_entry(may_be_input).build().flatten();
    let files = entries.filter(|entry| entry.file_type().is_some_and(|kind| kind.is_file()));
    files.map(DirEntry::into_path).collect()
}
