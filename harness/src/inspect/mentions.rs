//! The features that test files name.

use harness_transcript::{Directive, Kind};

use crate::dialect;
use crate::run::split_negation;
use crate::suite::Test;

/// A feature named on a line of a transcript.
pub struct Mention {
    pub index: usize,
    /// `None` on a conditional line of output.
    pub directive: Option<Directive>,
    pub name: String,
    /// False for `no-NAME`.
    pub wanted: bool,
}

/// Every feature that a test's file names, in any branch. The names of its cases are no features.
pub fn mentions(test: &Test) -> Vec<Mention> {
    let Some(transcript) = test.transcript() else { return Vec::new() };
    let (cases, rules) = (transcript.case_names(), dialect::of(&test.project).rules());
    let is_case = |name: &str| cases.iter().any(|case| case == name);
    let mut found = Vec::new();
    for index in transcript.indices() {
        let (directive, names) = match transcript.kind(index) {
            Kind::Directive(directive @ (Directive::Require | Directive::If)) => {
                (Some(directive), transcript.arguments(index))
            }
            Kind::Output if rules.optional_lines => (None, transcript.condition_names(index)),
            _ => continue,
        };
        for written in &names {
            let (name, wanted) = split_negation(written);
            if !is_case(written) && !is_case(name) {
                found.push(Mention { index, directive, name: name.to_owned(), wanted });
            }
        }
    }
    found
}

/// One test for each file, sorted by path.
pub fn one_per_file(tests: &[Test]) -> Vec<&Test> {
    let mut files: Vec<&Test> = tests.iter().collect();
    files.sort_by_key(|test| &test.path);
    files.dedup_by_key(|test| test.file.clone());
    files
}
