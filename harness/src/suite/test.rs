//! One test, as the rest of the runner sees it.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use harness_transcript::{Case, FaultKind, Located, Transcript};

use crate::dialect;
use crate::files::{absolute, with_suffix};
use crate::os::os_string;
use crate::settings::{Project, Size};
use crate::text::show_path;

/// One case of one file.
#[derive(Clone, Debug)]
pub struct Test {
    /// For people and reports: the path, and `#case`.
    pub name: String,
    /// The file's path as the user would type it.
    pub path: PathBuf,
    /// The file's absolute path.
    pub file: PathBuf,
    pub size: u64,
    pub case: Case,
    pub project: Arc<Project>,
    pub source: Arc<Source>,
    /// Its place in the order in which tests start, from 0.
    pub position: usize,
    /// Where a failure leaves the output that it saw.
    pub err_path: PathBuf,
    /// `.err` files that earlier failures left under other names. Only `--retest` and `--restart`
    /// look for them.
    pub old_err_paths: Vec<PathBuf>,
    /// Why it will not run, if a filter says so.
    pub filtered: Option<Filtered>,
    /// How long it took before.
    pub estimate: Option<Duration>,
}

/// What a test file holds, read once when the run begins.
#[derive(Debug)]
pub enum Source {
    Transcript(Transcript),
    /// A Python program, whose output is kept in `NAME.py.out`.
    Program,
    /// At least one fault, and the lines if the file could be read.
    Malformed(Vec<Located<FileFault>>, Option<Transcript>),
}

/// What makes a file unfit to run.
#[derive(Clone, Debug, thiserror::Error)]
pub enum FileFault {
    #[error(transparent)]
    Transcript(FaultKind),
    #[error("the file is larger than the limit of {0}; raise it with --max-transcript")]
    TooLarge(Size),
    #[error("nothing would run: cram's rules read only indented commands, not Markdown's blocks")]
    MarkdownUnderCram,
    #[error("the fixture {} does not exist", show_path(.0))]
    MissingFixture(PathBuf),
    #[error("cannot be read: {0}")]
    Unreadable(Arc<io::Error>),
}

impl FileFault {
    pub fn of(fault: Located<FaultKind>) -> Located<FileFault> {
        Located { line: fault.line, kind: FileFault::Transcript(fault.kind) }
    }
}

/// The filter that keeps a test from running. It still counts as skipped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Filtered {
    #[error("excluded")]
    Excluded,
    #[error("blacklisted")]
    Blacklisted,
    #[error("doesn't match keyword")]
    NoKeyword,
    #[error("not affected")]
    Unaffected,
}

impl Test {
    /// Its lines, even if they are not fit to run.
    pub fn transcript(&self) -> Option<&Transcript> {
        match &*self.source {
            Source::Transcript(transcript) | Source::Malformed(_, Some(transcript)) => {
                Some(transcript)
            }
            Source::Program | Source::Malformed(_, None) => None,
        }
    }

    pub fn folder(&self) -> &Path {
        self.file.parent().unwrap_or(&self.file)
    }

    /// The file that holds the expected output.
    pub fn expected_path(&self) -> PathBuf {
        match *self.source {
            Source::Program => with_suffix(&self.path, ".out"),
            _ => self.path.clone(),
        }
    }

    /// The absolute paths of the files that make up this test. They need not all exist.
    pub fn own_files(&self) -> [PathBuf; 2] {
        [self.file.clone(), with_suffix(&self.file, ".out")]
    }

    /// The absolute path of a fixture, given as it is written.
    pub fn fixture(&self, written: &[u8]) -> PathBuf {
        absolute(self.folder(), os_string(written).as_ref())
    }

    /// The other files and folders that it is known to depend on: its fixtures and set-up.
    pub fn dependencies(&self) -> Vec<PathBuf> {
        let fixtures = self.transcript().into_iter().flat_map(Transcript::fixtures);
        fixtures
            .map(|(_, path)| self.fixture(&path))
            .chain(self.project.setup.all().cloned())
            .collect()
    }

    /// The file's path from the project's folder.
    pub fn path_in_project(&self) -> &Path {
        self.file.strip_prefix(&self.project.root).unwrap_or(&self.file)
    }

    /// The number of each of its project's groups that it is in, and that group's limit.
    pub fn groups(&self) -> impl Iterator<Item = (usize, usize)> {
        let groups = self.project.groups.iter().enumerate();
        groups
            .filter(|(_, group)| {
                group.tests.iter().any(|pattern| pattern.matches(self.path_in_project()))
            })
            .map(|(number, group)| (number, group.jobs.0))
    }

    pub fn is_skipped_as_empty(&self) -> bool {
        self.size == 0
            && matches!(*self.source, Source::Transcript(_))
            && dialect::of(&self.project).skips_empty_files()
    }
}

/// What follows a file's name in the name of this case: `#a#b`, or nothing.
pub(super) fn case_suffix(case: &Case) -> String {
    case.iter().map(|name| format!("#{name}")).collect()
}
