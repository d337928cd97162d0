//! The commands that run no test: `doctor`, `plan`, `lint`, `have` and `--list-tests`.

pub mod doctor;
pub mod have;
pub mod lint;
pub mod list;
pub mod plan;

use clap::ColorChoice;

use crate::os::Stop;
use crate::report::Console;
use crate::run::features::split_negation;
use crate::suite::Test;
use harness_transcript::{Directive, Kind};
use harness_transcript::{Expected, Need};

/// A feature named on a line of a transcript.
struct Mention {
    index: usize,
    /// `None` on a conditional line of output.
    directive: Option<Directive>,
    name: String,
    wanted: bool,
}

/// Every feature that a test's file names, in any branch.
fn mentions(test: &Test) -> Vec<Mention> {
    let Some(transcript) = test.transcript() else { return Vec::new() };
    let (cases, rules) = (transcript.case_names(), test.project.flavor.rules());
    let mut found = Vec::new();
    for index in transcript.indices() {
        let (directive, names) = match transcript.kind(index) {
            Kind::Directive(directive @ (Directive::Require | Directive::If)) => {
                (Some(directive), transcript.arguments(index))
            }
            Kind::Output if transcript.indented(index).ends_with(b" !)") => {
                (None, Need::names(Expected::new(transcript, index, &rules).need))
            }
            _ => continue,
        };
        for (name, wanted) in
            names.iter().filter(|whole| !cases.contains(whole)).map(|whole| split_negation(whole))
        {
            found.extend((!cases.iter().any(|case| case == name)).then(|| Mention {
                index,
                directive,
                name: name.to_owned(),
                wanted,
            }));
        }
    }
    found
}

/// One test for each file.
fn files(tests: &[Test]) -> Vec<&Test> {
    let mut files: Vec<&Test> = tests.iter().collect();
    files.sort_by_key(|test| &test.path);
    files.dedup_by_key(|test| test.file.clone());
    files
}

/// Prints what `write` collects, and gives `status` unless the output could not be written.
fn print(status: u8, write: impl FnOnce(&mut Console)) -> u8 {
    let mut console = Console::new(ColorChoice::Auto);
    write(&mut console);
    console.flush();
    Stop::listen().ok().and_then(Stop::exit_status).unwrap_or(status)
}
