//! One run from the command line: select the tests, run them, and leave reports and timings.

use std::fs;
use std::path::{Path, PathBuf};

use super::bazel;
use crate::error::{Error, Result};
use crate::files::fingerprint;
use crate::inspect::list;
use crate::report::{self, ReportFiles, Reporters, RunLabel, ShardRecord};
use crate::run::{self, Summary, Verdict};
use crate::settings::{Format, Selection, Settings, Shard, Update};
use crate::suite::{self, Test, Timings};

/// Whether a transcript started this process. If so, the variables of Bazel and GitHub Actions are
/// meant for the outer run, and this one must ignore them.
pub fn is_nested() -> bool {
    ["TESTTMP", "CRAMTMP"].iter().any(|name| std::env::var_os(name).is_some())
}

pub fn run_tests(mut settings: Settings) -> Result<u8> {
    if !is_nested() {
        bazel::apply(&mut settings)?;
    }
    discard_old_reports(&settings.reports.files);
    run_selected(&settings, select(&settings)?)
}

pub fn list_tests(settings: &Settings) -> Result<u8> {
    let tests = select(settings)?;
    list::main(report_files(settings, &tests)?, tests)
}

pub fn discard_old_reports(files: &[(Format, PathBuf)]) {
    files.iter().for_each(|(format, path)| report::discard_old_report(*format, path));
}

pub fn select(settings: &Settings) -> Result<Vec<Test>> {
    let notify = |notice| report::notice(&notice);
    let mut tests = suite::select(&settings.selection, &settings.overrides, &notify)?;
    if settings.selection.affected {
        let choice =
            run::choose_affected(&settings.selection, settings.outputs(), &mut tests, &notify)?;
        choice.for_all.inspect(|cause| report::notice(&report::AllSelected(cause)));
    }
    Ok(tests)
}

pub fn run_selected(settings: &Settings, tests: Vec<Test>) -> Result<u8> {
    let files = report_files(settings, &tests)?;
    let shard =
        settings.selection.shard.map(|shard| describe_shard(settings, shard)).transpose()?;
    let label = RunLabel { platform: settings.reports.platform.clone(), shard };
    let mut reporters = Reporters::new(settings.display.clone(), files, label);
    let summary = run::run(settings, tests, &mut reporters)?;
    reporters.finish().and(save_timings(settings, &summary))?;
    Ok(summary.exit_status())
}

fn report_files(settings: &Settings, tests: &[Test]) -> Result<ReportFiles> {
    let mut files = settings.reports.files.clone();
    if settings.reports.testreport {
        let path = testreport_folder(&settings.selection, tests).join("report.json");
        report::discard_old_report(Format::Testreport, &path);
        files.push((Format::Testreport, path));
    }
    if let Some(folder) = settings.selection.outputdir.as_ref().filter(|_| !files.is_empty()) {
        fs::create_dir_all(folder).map_err(|cause| Error::at(folder, cause))?;
    }
    ReportFiles::new(files, &tests.iter().map(|test| &*test.file).collect::<Vec<_>>())
}

/// The folder for `report.json`, chosen as run-tests.py does: `--outputdir`, or else the one folder
/// that holds all the tests, or else the folder of the first test that was named.
fn testreport_folder(selection: &Selection, tests: &[Test]) -> PathBuf {
    let folder = |path: &Path| path.parent().unwrap_or(path).to_owned();
    let common_folder = tests
        .first()
        .filter(|first| tests.iter().all(|test| test.folder() == first.folder()))
        .map(|first| folder(&first.path));
    let named = selection.names.first().map(Path::new);
    let named = named.map(|name| if name.is_dir() { name.to_owned() } else { folder(name) });
    selection.outputdir.clone().or(common_folder).or(named).unwrap_or_default()
}

/// What `harness merge` needs to tell whether some reports are all the shards of one run.
fn describe_shard(settings: &Settings, Shard { index, total }: Shard) -> Result<ShardRecord> {
    let mut record =
        ShardRecord { index, total, tests_in_all_shards: 0, tests_fingerprint: None, commit: None };
    if settings.reports.files.iter().any(|(format, _)| *format == Format::Json) {
        let whole = Selection { shard: None, ..settings.selection.clone() };
        let mut tests = suite::select(&whole, &settings.overrides, &|_| {})?;
        record.tests_in_all_shards = tests.len();
        tests.sort_by(|a, b| a.name.cmp(&b.name));
        record.commit = tests.first().and_then(suite::checked_out_commit);
        // Shards that update their tests may see each other's changes.
        if settings.update == Update::Never {
            // Paths are left out, as shards may have their checkouts in different folders.
            let texts: Vec<Vec<u8>> = tests
                .iter()
                .filter(|test| test.filtered.is_none())
                .filter_map(|test| Some(test.transcript()?.render([])))
                .collect();
            record.tests_fingerprint = Some(fingerprint(texts.iter().map(Vec::as_slice)));
        }
    }
    Ok(record)
}

/// A run that stopped early changes nothing, so that `--restart` finds the same order. A shard
/// leaves the shared file alone, since the other shards may not have read it yet.
fn save_timings(settings: &Settings, summary: &Summary) -> Result<()> {
    // Measuring slows the tests down.
    if !summary.complete || settings.debug || settings.cover.is_some() {
        return Ok(());
    }
    let mut measured = Timings::default();
    for outcome in summary.outcomes.iter().filter(|outcome| outcome.verdict != Verdict::Interrupted)
    {
        outcome.timing.inspect(|timing| measured.set(&outcome.test.name, timing.wall));
    }
    measured.clone().remember();
    if let (Some(path), None) = (&settings.selection.timings, settings.selection.shard)
        && !settings.reports.timings_are_read_only
    {
        measured.fill_from(Timings::read(path)?);
        measured.write(path).map_err(|cause| Error::at(path, cause))?;
    }
    Ok(())
}
