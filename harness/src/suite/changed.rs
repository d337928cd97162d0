//! `--changed`: the tests that version control says differ from a revision.
//!
//! Each file is looked up in the repository that really holds it, wherever the command was called.
//! When in doubt, a test counts as changed.

use std::collections::{HashMap, HashSet};
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use bstr::ByteSlice;

use super::test::Test;
use crate::dialect;
use crate::error::{ChangedError, Result};
use crate::notice::Notify;
use crate::os::os_string;
use crate::settings::{DialectSettings, HgOptions, Projects};
use crate::text::path_bytes;

pub fn retain_changed(
    tests: &mut Vec<Test>,
    revision: &str,
    projects: &mut Projects,
    notify: Notify,
) -> Result<()> {
    let hg_options = match &projects.here()?.dialect {
        DialectSettings::Mercurial(options) => options.clone(),
        DialectSettings::Cram(_) => HgOptions::default(),
    };
    let here = projects.current_dir.clone();
    let mut repositories =
        Repositories { revision, here, hg_options, notify, changes: HashMap::new() };
    let mut kept = Vec::new();
    for test in tests.drain(..) {
        if repositories.has_changed(&test)? {
            kept.push(test);
        }
    }
    if repositories.changes.is_empty() {
        return Err(ChangedError::NoRepository.into());
    }
    *tests = kept;
    Ok(())
}

/// What differs from the revision in one repository.
struct Changes {
    /// The files that were changed, added or removed, by their absolute paths.
    listed: HashSet<PathBuf>,
    /// If this is known, any other file has changed too. A file that Git ignores has no past to
    /// compare with.
    unchanged: Option<HashSet<PathBuf>>,
}

struct Repositories<'a> {
    revision: &'a str,
    here: PathBuf,
    hg_options: HgOptions,
    notify: Notify<'a>,
    /// By the repository's root, for those that have been asked.
    changes: HashMap<PathBuf, Changes>,
}

impl Repositories<'_> {
    fn has_changed(&mut self, test: &Test) -> Result<bool> {
        let dependencies = test.dependencies();
        let inside = dependencies.iter().flat_map(walkdir::WalkDir::new).flatten();
        let inside = inside.map(walkdir::DirEntry::into_path).filter(|path| !path.is_dir());
        for file in test.own_files().into_iter().chain(inside) {
            // A link outside any repository, such as /tmp on macOS, says nothing about the test.
            for link in links_on_the_way_to(&file) {
                if self.is_changed_file(&link)? == Some(true) {
                    return Ok(true);
                }
            }
            if let Ok(real) = dunce::canonicalize(&file)
                && self.is_changed_file(&real)?.unwrap_or(true)
            {
                return Ok(true);
            }
        }
        // A broken link is a failing test. A file may also be gone from a fixture.
        let has_lost_a_file = |dependency: &PathBuf| {
            let Ok(real) = dunce::canonicalize(dependency) else { return true };
            self.changes
                .values()
                .flat_map(|changes| &changes.listed)
                .any(|file| file.starts_with(&real))
        };
        Ok(!test.file.exists() || dependencies.iter().any(has_lost_a_file))
    }

    /// Whether this file has changed. `None` if no repository holds it.
    fn is_changed_file(&mut self, file: &Path) -> Result<Option<bool>> {
        let Some(mut root) = file.parent().and_then(repository_of) else { return Ok(None) };
        // Mercurial reports on its subrepositories itself.
        while let Some(outer) = self.enclosing(root).filter(|outer| has_subrepository(outer, root))
        {
            root = outer;
        }
        if !self.changes.contains_key(root) {
            let changes = if is_hg(root) { self.ask_hg(root)? } else { self.ask_git(root)? };
            self.changes.insert(root.to_owned(), changes);
        }
        let Changes { listed, unchanged } = &self.changes[root];
        Ok(Some(listed.contains(file) || unchanged.as_ref().is_some_and(|all| !all.contains(file))))
    }

    /// The repository around this one. Someone who works inside a nested repository means its own
    /// revisions, so then there is none.
    fn enclosing<'p>(&self, root: &'p Path) -> Option<&'p Path> {
        root.parent().and_then(repository_of).filter(|_| !self.here.starts_with(root))
    }

    fn ask_hg(&self, root: &Path) -> Result<Changes> {
        let environment = dialect::own_environment();
        let found =
            dialect::find_hg(&self.hg_options, &self.here, &environment, Some(self.notify))?;
        let hg = found.ok_or(ChangedError::NoHg)?.path;
        let revision = format!("--rev={}", self.revision);
        let status = [
            "status",
            "--modified",
            "--added",
            "--removed",
            "--deleted",
            "--unknown",
            "--subrepos",
            "--no-status",
            "--print0",
            &revision,
        ];
        Ok(Changes { listed: files_in(root, &output_of(&hg, &status, root)?), unchanged: None })
    }

    fn ask_git(&self, root: &Path) -> Result<Changes> {
        let Some(revision) = self.git_revision(root)? else {
            return Ok(Changes { listed: HashSet::new(), unchanged: Some(HashSet::new()) });
        };
        let tracked = files_in(root, &git(&["ls-files", "-z"], root)?);
        let changed = git(
            &["diff", "--name-only", "--no-renames", "-z", "--end-of-options", &revision, "--"],
            root,
        )?;
        let listed = files_in(root, &changed);
        Ok(Changes { unchanged: Some(&tracked - &listed), listed })
    }

    /// The revision as this repository knows it. For a submodule that is the commit which the outer
    /// repository recorded at the revision, or `None` if it recorded none that is here.
    fn git_revision(&self, root: &Path) -> Result<Option<String>> {
        let outer = self.enclosing(root).filter(|outer| !is_hg(outer));
        let Some((outer, path)) =
            outer.and_then(|outer| Some((outer, root.strip_prefix(outer).ok()?)))
        else {
            return Ok(Some(self.revision.to_owned()));
        };
        if git(&["rev-parse", "--show-superproject-working-tree"], root)?.is_empty() {
            // It is no submodule. To someone who works in the outer repository, all of it is new.
            return Ok((!self.here.starts_with(outer)).then(|| self.revision.to_owned()));
        }
        let Some(outer_revision) = self.git_revision(outer)? else { return Ok(None) };
        // Git can compare with a range such as `main...`, which `diff` resolves and `rev-parse`
        // does not. `diff --raw` prints ":MODE MODE OLD NEW STATUS" for the submodule, or nothing
        // if it has not changed.
        let arguments = [
            "diff",
            "--raw",
            "--no-abbrev",
            "--ignore-submodules=none",
            "--end-of-options",
            &outer_revision,
            "--",
        ];
        let arguments: Vec<&OsStr> =
            arguments.iter().map(OsStr::new).chain([path.as_os_str()]).collect();
        let raw = output_of("git".as_ref(), &arguments, outer)?;
        let old = raw.to_str_lossy().split(' ').nth(2).unwrap_or("HEAD").to_owned();
        Ok(git(&["cat-file", "-e", &old], root).is_ok().then_some(old))
    }
}

/// The Git commit that is checked out in this test's project, if there is one.
pub fn checked_out_commit(test: &Test) -> Option<String> {
    let root = repository_of(&test.project.root).filter(|root| !is_hg(root))?;
    Some(git(&["rev-parse", "HEAD"], root).ok()?.to_str().ok()?.trim().to_owned())
}

fn is_hg(root: &Path) -> bool {
    root.join(".hg").is_dir()
}

fn repository_of(folder: &Path) -> Option<&Path> {
    folder.ancestors().find(|above| is_hg(above) || above.join(".git").exists())
}

/// Whether `outer` is a Mercurial repository whose `.hgsub` has a line `PATH = SOURCE` for `inner`.
fn has_subrepository(outer: &Path, inner: &Path) -> bool {
    let listed = fs::read(outer.join(".hgsub")).unwrap_or_default();
    let path = inner.strip_prefix(outer).map(path_bytes).unwrap_or_default();
    is_hg(outer)
        && listed
            .lines()
            .any(|line| line.split_str("=").next().map(<[u8]>::trim_ascii) == Some(path))
}

/// Every symbolic link that the system follows to reach `path`, each under its real folder. A test
/// has changed if one of them points elsewhere than it did.
fn links_on_the_way_to(path: &Path) -> HashSet<PathBuf> {
    let (mut links, mut pending) = (HashSet::new(), vec![path.to_owned()]);
    while let Some(path) = pending.pop() {
        for step in path.ancestors() {
            if let Ok(target) = fs::read_link(step)
                && let Some(folder) =
                    step.parent().and_then(|folder| dunce::canonicalize(folder).ok())
                && links.insert(folder.join(step.file_name().unwrap_or_default()))
            {
                pending.push(folder.join(target));
            }
        }
    }
    links
}

/// `names` are relative to `root`, and each ends in NUL.
fn files_in(root: &Path, names: &[u8]) -> HashSet<PathBuf> {
    names
        .split_str("\0")
        .filter(|name| !name.is_empty())
        .map(|name| root.join(os_string(name)))
        .collect()
}

fn git(arguments: &[&str], root: &Path) -> Result<Vec<u8>, ChangedError> {
    output_of("git".as_ref(), arguments, root)
}

fn output_of(
    program: &Path,
    arguments: &[impl AsRef<OsStr>],
    root: &Path,
) -> Result<Vec<u8>, ChangedError> {
    let mut command = Command::new(program);
    dialect::remove_repository_variables(&mut command);
    command.args(arguments).env("HGPLAIN", "1").current_dir(root).stdin(Stdio::null());
    let output =
        command.output().map_err(|cause| ChangedError::CannotStart(program.into(), cause))?;
    if !output.status.success() {
        return Err(ChangedError::Failed(program.into(), output.stderr.to_str_lossy().into()));
    }
    Ok(output.stdout)
}
