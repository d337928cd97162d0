//! The part of `harness merge` that joins the coverage of shards.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::coverage::{Lcov, Map};
use crate::error::{Error, FileError, Result};
use crate::files::{read_text, write_through_link};
use crate::report::{Console, CoverageTable};

#[derive(Args, Debug)]
pub struct MergeCoverageFlags {
    /// Join the coverage maps among the files into this one
    #[arg(long, value_name = "FILE")]
    coverage_map: Option<PathBuf>,
    /// Join the LCOV files among them into this one
    #[arg(long, value_name = "FILE")]
    lcov: Option<PathBuf>,
}

/// The files to merge, by what they hold.
#[derive(Default)]
pub struct Inputs {
    pub reports: Vec<PathBuf>,
    maps: Vec<PathBuf>,
    lcovs: Vec<PathBuf>,
}

fn is_lcov(text: &[u8]) -> bool {
    text.starts_with(b"TN:") || text.starts_with(b"SF:")
}

/// A pipe can be read only once, so it is taken for a report.
fn text_of_file(path: &Path) -> Vec<u8> {
    path.is_file().then(|| read_text(path).ok()).flatten().unwrap_or_default()
}

impl Inputs {
    pub fn sort(paths: &[PathBuf]) -> Result<Inputs> {
        let mut inputs = Inputs::default();
        for path in paths {
            match text_of_file(path) {
                text if text.starts_with(b"SQLite format") => {
                    return Err(Error::at(path, FileError::CoverageDataInMerge));
                }
                text if is_lcov(&text) => &mut inputs.lcovs,
                text if Map::is_map(&text) => &mut inputs.maps,
                _ => &mut inputs.reports,
            }
            .push(path.clone());
        }
        Ok(inputs)
    }
}

impl MergeCoverageFlags {
    pub fn merge(&self, inputs: &Inputs, console: &mut Console) -> Result<()> {
        check(
            &inputs.maps,
            self.coverage_map.as_deref(),
            "a coverage map",
            "--coverage-map",
            Map::is_map,
        )?;
        check(&inputs.lcovs, self.lcov.as_deref(), "an LCOV file", "--lcov", is_lcov)?;
        let mut maps: Vec<Map> =
            inputs.maps.iter().map(|path| Map::read(path)).collect::<Result<_>>()?;
        let mut counts = Lcov::default();
        for path in &inputs.lcovs {
            counts.add(
                Lcov::parse(&read_text(path)?)
                    .map_err(|line| Error::at(path, FileError::NotLcov(line)))?,
            );
        }
        maps.sort_by_key(|map| map.time);
        if let Some((path, mut newest)) = self.coverage_map.as_ref().zip(maps.pop()) {
            maps.iter().rev().for_each(|older| newest.carry_over(older));
            newest.write(path)?;
            console.line(format!(
                "The coverage map has {}.",
                crate::text::count(newest.tests.len(), "test")
            ));
        }
        if let Some(path) = &self.lcov {
            write_through_link(path, &counts.render()).map_err(|cause| Error::at(path, cause))?;
            console.line(CoverageTable(&counts.table()).to_string());
        }
        Ok(())
    }
}

/// Inputs of a kind need an output and the other way round, and it replaces no other kind of file.
fn check(
    inputs: &[PathBuf],
    output: Option<&Path>,
    kind: &'static str,
    flag: &'static str,
    is_of_kind: fn(&[u8]) -> bool,
) -> Result<()> {
    let holds_other =
        |path| Some(text_of_file(path)).is_some_and(|it| !it.is_empty() && !is_of_kind(&it));
    match (inputs.first(), output) {
        (Some(input), None) => Err(Error::at(input, FileError::NoMergeOutput { kind, flag })),
        (None, Some(output)) => Err(Error::at(output, FileError::NoMergeInput(kind))),
        (_, Some(output)) if holds_other(output) => {
            Err(Error::at(output, FileError::HoldsOtherThan(kind)))
        }
        _ => Ok(()),
    }
}
