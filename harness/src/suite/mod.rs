//! From names on a command line to the tests of a run: found, expanded into cases, filtered,
//! sharded and ordered.

mod changed;
mod filter;
mod find;
mod order;
mod timings;

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

pub use filter::Filtered;
pub use timings::Timings;

use crate::error::{Error, Fault, Result, did_you_mean};
use crate::settings::{Overrides, Project, Projects, Selection};
use crate::text::show_path;
use harness_transcript::{Case, Transcript};

/// What a test file holds, read once when the run begins.
#[derive(Debug)]
pub enum Source {
    Transcript(Transcript),
    /// A Python program, whose output is kept in `NAME.py.out`.
    Program,
    /// At least one fault, and the lines if the file could be read.
    Malformed(Vec<Fault>, Option<Transcript>),
}

/// One case of one file.
#[derive(Clone, Debug)]
pub struct Test {
    /// For people and reports: the path, and `#case`.
    pub name: String,
    /// As the user would type it.
    pub path: PathBuf,
    /// Absolute.
    pub file: PathBuf,
    pub size: u64,
    pub case: Case,
    pub project: Arc<Project>,
    pub source: Arc<Source>,
    /// Where a failure leaves the output that it saw.
    pub err_path: PathBuf,
    /// Why it will not run, if a filter says so.
    pub filtered: Option<Filtered>,
    /// How long it took before.
    pub estimate: Option<Duration>,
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
}

pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// The tests in the order in which they start, filtered ones included.
pub fn select(
    selection: &Selection,
    overrides: &Overrides,
    notice: &dyn Fn(&str),
) -> Result<Vec<Test>> {
    let mut projects = Projects::new(overrides)?;
    let mut tests = Vec::new();
    for wanted in find::files(selection, &mut projects)? {
        expand(&wanted, selection, &mut projects, &mut tests)?;
    }
    separate_namesakes(&mut tests);
    if let Some(revision) = &selection.changed_since {
        let changed = changed::files(revision, &mut projects, notice)?;
        tests.retain(|test| {
            changed.contains(&test.file) || changed.contains(&with_suffix(&test.file, ".out"))
        });
    }
    filter::apply(selection, &mut tests, notice)?;
    order::arrange(selection, &mut tests, notice)?;
    Ok(tests)
}

fn expand(
    wanted: &find::Wanted,
    selection: &Selection,
    projects: &mut Projects,
    tests: &mut Vec<Test>,
) -> Result<()> {
    let project = projects.of(wanted.file.parent().unwrap_or(&wanted.file))?;
    let (size, source, cases) = read(&wanted.file, &project);
    let path = &wanted.path;
    let suffix = |case: &Case| case.iter().map(|name| format!("#{name}")).collect::<String>();
    if let Some(unknown) =
        wanted.cases.iter().find(|asked| !cases.iter().any(|case| is_asked(case, asked)))
        && !matches!(source, Source::Malformed(..))
    {
        let known: Vec<String> = cases.iter().map(|case| case.join("#")).collect();
        let advice = match did_you_mean(&unknown.join("#"), &known) {
            _ if known == [""] => "; it has no #testcases".to_owned(),
            none if none.is_empty() => format!("; its cases are {}", known.join(", ")),
            suggestion => suggestion,
        };
        return Err(Error::at(path, format!("no case `{}`{advice}", unknown.join("#"))));
    }
    let source = Arc::new(source);
    for case in cases {
        if case.is_empty() || wanted.cases.iter().any(|asked| is_asked(&case, asked)) {
            let beside = selection
                .outputdir
                .as_ref()
                .map_or(path.clone(), |folder| folder.join(path.file_name().unwrap_or_default()));
            tests.push(Test {
                name: show_path(path) + &suffix(&case),
                path: path.clone(),
                file: wanted.file.clone(),
                size,
                err_path: with_suffix(&beside, &(suffix(&case).replace('/', "_") + ".err")),
                case,
                project: project.clone(),
                source: source.clone(),
                filtered: None,
                estimate: None,
            });
        }
    }
    Ok(())
}

/// In `--outputdir`, tests of one name from several folders would share a `.err` file.
fn separate_namesakes(tests: &mut [Test]) {
    let mut uses: HashMap<PathBuf, usize> = HashMap::new();
    tests.iter().for_each(|test| *uses.entry(test.err_path.clone()).or_default() += 1);
    for test in tests.iter_mut().filter(|test| uses[&test.err_path] > 1) {
        test.err_path.set_file_name(test.name.replace('/', "_") + ".err");
    }
}

/// Naming a case of one dimension asks for all its combinations; naming none asks for all.
fn is_asked(case: &Case, asked: &Case) -> bool {
    if asked.len() == case.len() {
        asked == case
    } else {
        asked.iter().all(|name| case.contains(name))
    }
}

fn read(file: &Path, project: &Project) -> (u64, Source, Vec<Case>) {
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    let single = |source| (size, source, vec![Case::new()]);
    if project.flavor.is_program(file) {
        return single(Source::Program);
    }
    let transcript = match parse(file, size, project) {
        Ok(transcript) => transcript,
        Err(fault) => return single(Source::Malformed(vec![fault], None)),
    };
    match (transcript.faults(project.limits.nesting), transcript.cases(project.limits.cases)) {
        (faults, Ok(cases)) if faults.is_empty() => (size, Source::Transcript(transcript), cases),
        (faults, cases) => single(Source::Malformed(
            faults.into_iter().chain(cases.err()).collect(),
            Some(transcript),
        )),
    }
}

fn parse(file: &Path, size: u64, project: &Project) -> Result<Transcript, Fault> {
    let limit = project.limits.transcript;
    if size > limit.0 as u64 {
        return Err(Fault::at(
            0,
            format!("the file is larger than the limit of {limit}; raise it with --max-transcript"),
        ));
    }
    Transcript::parse(
        fs::read(file).map_err(|cause| Fault::at(0, format!("cannot be read: {cause}")))?,
        project.syntax,
    )
}

/// Whether this folder itself, not one below it, holds a `.t` file.
pub fn has_transcripts(folder: &Path) -> bool {
    fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .any(|entry| entry.path().extension().is_some_and(|extension| extension == "t"))
}
