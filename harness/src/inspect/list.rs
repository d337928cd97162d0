//! `--list-tests`.

use super::output::print;
use crate::error::Result;
use crate::report::{Report, ReportFiles};
use crate::run::{Outcome, Verdict};
use crate::suite::Test;
use crate::text::path_bytes;

/// Prints each name so that it can be given back as an argument or in a `--test-list`.
pub fn main(files: ReportFiles, mut tests: Vec<Test>) -> Result<u8> {
    tests.retain(|test| test.filtered.is_none());
    tests.sort_by(|a, b| a.name.cmp(&b.name));
    // run-tests.py reports each test that it lists as a success.
    let outcomes: Vec<Outcome> =
        tests.into_iter().map(|test| Outcome::new(&test.into(), Verdict::Passed, None)).collect();
    files.write(&Report::of_listing(&outcomes))?;
    Ok(print(0, |console| {
        for Outcome { test, .. } in &outcomes {
            console.write(path_bytes(&test.path));
            console.line(test.case.iter().map(|name| format!("#{name}")).collect::<String>());
        }
    }))
}
