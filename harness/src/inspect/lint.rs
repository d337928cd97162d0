//! `harness lint`: the faults that can be found without running a test.

use std::ffi::OsString;

use harness_transcript::Located;

use super::mentions::{mentions, one_per_file};
use super::output::{notify, print};
use crate::error::Result;
use crate::os::os_string;
use crate::report::BOLD;
use crate::run::{FeatureError, Obstacle, PreparedProject, create_run_dir};
use crate::settings::{Order, Overrides, Selection};
use crate::suite::{self, FileFault, Source, Test};
use crate::text::{count, show_path};

pub fn main(names: Vec<OsString>, overrides: &Overrides) -> Result<u8> {
    let selection = Selection { names, order: Order::AsGiven, ..Selection::default() };
    let tests = suite::select(&selection, overrides, &notify)?;
    let run_dir = create_run_dir(None)?;
    let projects = PreparedProject::for_tests(&tests, &run_dir, None)?;
    let checked: Vec<_> = one_per_file(&tests)
        .into_iter()
        .map(|test| (test, faults(test, &projects[&test.project.number])))
        .collect();
    let errors = checked.iter().map(|(_, faults)| faults.len()).sum();
    Ok(print(u8::from(errors > 0), |console| {
        for (test, faults) in &checked {
            for (line, message) in faults {
                console.paint(BOLD, format!("{}:{line}: ", show_path(&test.path)));
                console.line(message);
            }
        }
        console.line(format!(
            "# Checked {}, found {}.",
            count(checked.len(), "file"),
            count(errors, "error")
        ));
    }))
}

/// Each fault's line and message, in the order of the lines.
fn faults(test: &Test, project: &PreparedProject) -> Vec<(usize, String)> {
    let mut in_file = match &*test.source {
        Source::Malformed(faults, _) => faults.clone(),
        Source::Transcript(_) | Source::Program => Vec::new(),
    };
    in_file.extend(
        test.transcript().into_iter().flat_map(|text| text.lint(&project.rules)).map(FileFault::of),
    );
    for (index, written) in test.transcript().into_iter().flat_map(|text| text.fixtures()) {
        if !test.fixture(&written).exists() {
            in_file.push(Located::at(index, FileFault::MissingFixture(os_string(written).into())));
        }
    }
    let mut faults: Vec<_> =
        in_file.into_iter().map(|Located { line, kind }| (line, Obstacle::Fault(kind))).collect();
    for mention in
        mentions(test).into_iter().filter(|mention| !project.machine.knows(&mention.name))
    {
        let error = match project.suite_feature(test.folder(), &mention.name) {
            Ok(Some(_)) => continue,
            Ok(None) => FeatureError::Unknown(project.unknown_feature(&mention.name)),
            Err(cause) => FeatureError::Hook(cause),
        };
        faults.push((mention.index + 1, Obstacle::Feature(error)));
    }
    let mut faults: Vec<_> =
        faults.into_iter().map(|(line, fault)| (line, fault.to_string())).collect();
    faults.sort_by_key(|(line, _)| *line);
    faults.dedup();
    faults
}
