//! `harness merge`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, ColorChoice};

use super::merge_coverage::{Inputs, MergeCoverageFlags};
use crate::error::{Error, FileError, Result};
use crate::report::{self, Console, Report, ReportFiles};
use crate::run::Verdict;
use crate::settings::{Format, JunitShape};
use crate::suite::Timings;

#[derive(Args, Debug)]
pub struct MergeFlags {
    /// Files written by --report, and coverage maps and LCOV files
    #[arg(required = true)]
    reports: Vec<PathBuf>,
    /// Write the joined report to this file
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Write JUnit XML, with a suite for each platform
    #[arg(long, value_name = "FILE")]
    xunit: Option<PathBuf>,
    /// Write a web page, with a column for each platform
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Update the timings file that balances shards
    #[arg(long, value_name = "FILE")]
    timings: Option<PathBuf>,
    /// Fail unless there is a report for this platform; give one for each
    #[arg(long, value_name = "NAME")]
    expect_platform: Vec<String>,
    #[command(flatten)]
    coverage: MergeCoverageFlags,
}

pub fn main(flags: MergeFlags) -> Result<u8> {
    let files = Format::wanted([
        (Format::Json, flags.report),
        (Format::Junit(JunitShape::Platforms), flags.xunit),
        (Format::Html, flags.html),
    ]);
    // An earlier merge's files must not outlast one that fails, unless they are its input.
    let is_input = |path: &Path| {
        flags
            .reports
            .iter()
            .any(|input| dunce::canonicalize(input).ok() == dunce::canonicalize(path).ok())
    };
    for (format, path) in files.iter().filter(|(_, path)| !is_input(path)) {
        report::discard_old_report(*format, path);
    }
    let (inputs, mut console) = (Inputs::sort(&flags.reports)?, Console::new(ColorChoice::Auto));
    let wants_report = !files.is_empty() || flags.timings.is_some();
    if inputs.reports.is_empty() && wants_report {
        return Err(Error::at(&flags.reports[0], FileError::NoMergeInput("a report")));
    }
    let merged = report::merge(&inputs.reports, &flags.expect_platform)?;
    flags.coverage.merge(&inputs, &mut console)?;
    console.flush();
    if inputs.reports.is_empty() {
        return Ok(0);
    }
    ReportFiles::new(files, &[])?.write(&merged)?;
    flags.timings.map_or(Ok(()), |path| update_timings(&path, &merged))?;
    report::print_merged(&mut console, &merged);
    console.flush();
    Ok(u8::from(!merged.is_success()))
}

/// A test that ran on several platforms gets its longest time.
fn update_timings(path: &Path, merged: &Report) -> Result<()> {
    let mut longest: BTreeMap<&str, Duration> = BTreeMap::new();
    for test in merged.tests().filter(|test| test.verdict != Verdict::Interrupted) {
        if let Some(time) = test.time.and_then(|time| Duration::try_from_secs_f64(time.wall).ok()) {
            let known = longest.entry(&test.name).or_default();
            *known = time.max(*known);
        }
    }
    let mut timings = Timings::read(path)?;
    longest.into_iter().for_each(|(name, time)| timings.set(name, time));
    timings.write(path).map_err(|cause| Error::at(path, cause))
}
