//! Reading a test file, and making a test of each case that was asked for.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use harness_transcript::{Case, FaultKind, Located, Syntax, Transcript};

use super::failures::err_path;
use super::test::{FileFault, Source, Test, case_suffix};
use super::wanted::Wanted;
use crate::dialect;
use crate::error::{Error, FileError, Result};
use crate::settings::Project;
use crate::text::{Suggestion, show_path};

pub fn tests_of(
    wanted: &Wanted,
    project: &Arc<Project>,
    outputdir: Option<&Path>,
) -> Result<Vec<Test>> {
    let size = wanted.file.metadata().map_or(0, |metadata| metadata.len());
    let (source, mut cases) = read(&wanted.file, size, project);
    // A malformed file runs as one test, which fails, whichever cases were asked for.
    if !matches!(source, Source::Malformed(..)) {
        check_cases(wanted, &cases)?;
        cases.retain(|case| wanted.cases.iter().any(|asked| is_asked_for(case, asked)));
    }
    let source = Arc::new(source);
    let test = |case: Case| Test {
        name: show_path(&wanted.path) + &case_suffix(&case),
        path: wanted.path.clone(),
        file: wanted.file.clone(),
        size,
        err_path: err_path(&wanted.path, &case, outputdir),
        old_err_paths: Vec::new(),
        case,
        project: project.clone(),
        source: source.clone(),
        position: 0,
        filtered: None,
        estimate: None,
    };
    Ok(cases.into_iter().map(test).collect())
}

fn check_cases(wanted: &Wanted, cases: &[Case]) -> Result<()> {
    let exists = |asked: &&Case| cases.iter().any(|case| is_asked_for(case, asked));
    let Some(case) = wanted.cases.iter().find(|asked| !exists(asked)).map(|case| case.join("#"))
    else {
        return Ok(());
    };
    let known: Vec<String> = cases.iter().map(|case| case.join("#")).collect();
    let cause = if cases.iter().all(Case::is_empty) {
        FileError::NoCases(case)
    } else {
        FileError::UnknownCase { suggestion: Suggestion::among(&case, &known), case, known }
    };
    Err(Error::at(&wanted.path, cause))
}

/// A file with several `#testcases` lines has a case for each combination of their names. Giving
/// fewer names asks for every combination that has them, so giving none asks for all.
fn is_asked_for(case: &Case, asked: &Case) -> bool {
    if asked.len() == case.len() {
        asked == case
    } else {
        asked.iter().all(|name| case.contains(name))
    }
}

fn read(file: &Path, size: u64, project: &Project) -> (Source, Vec<Case>) {
    let without_cases = |source| (source, vec![Case::new()]);
    if dialect::of(project).is_program(file) {
        return without_cases(Source::Program);
    }
    let transcript = match parse(file, size, project) {
        Ok(transcript) => transcript,
        Err(fault) => return without_cases(Source::Malformed(vec![fault], None)),
    };
    match (transcript.faults(project.limits.nesting), transcript.cases(project.limits.cases)) {
        (faults, Ok(cases)) if faults.is_empty() => (Source::Transcript(transcript), cases),
        (faults, cases) => {
            let faults = faults.into_iter().chain(cases.err()).map(FileFault::of).collect();
            without_cases(Source::Malformed(faults, Some(transcript)))
        }
    }
}

fn parse(file: &Path, size: u64, project: &Project) -> Result<Transcript, Located<FileFault>> {
    let limit = project.limits.transcript;
    if size > limit.0 as u64 {
        return Err(Located::at(0, FileFault::TooLarge(limit)));
    }
    let text =
        fs::read(file).map_err(|cause| Located::at(0, FileFault::Unreadable(cause.into())))?;
    let grammar = dialect::of(project).grammar(project.indent);
    // A file that is named on the command line may have any ending.
    let syntax = Syntax::for_file(file, &text, grammar);
    if syntax == Syntax::Markdown && !grammar.directives {
        // cram reads any file by its indents, and suites may count on that. But it must not pass
        // a file in which it finds nothing.
        let indented = Transcript::parse(text, Syntax::Indented, grammar).map_err(FileFault::of)?;
        let is_test = indented.has_commands();
        return is_test.then_some(indented).ok_or(Located::at(0, FileFault::MarkdownUnderCram));
    }
    Transcript::parse(text, syntax, grammar).map_err(FileFault::of)
}

/// False only for a file that surely has nothing to run. One with a fault may be meant to.
pub fn may_have_commands(file: &Path, project: &Project) -> bool {
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    let Ok(transcript) = parse(file, size, project) else { return true };
    !transcript
        .faults(project.limits.nesting)
        .iter()
        .any(|fault| fault.kind == FaultKind::NoSession)
}
