//! One web page that needs nothing else: a row for each test, a column for each platform.
//!
//! This file arranges the data, and `page.html` lays it out. The template engine escapes every
//! value that it inserts, so a test's name or output can never become markup.

use std::collections::{BTreeMap, BTreeSet};

use askama::Template;
use harness_probes::{Answer, Status};

use super::highlight::{self, Part};
use super::record::{Platform, Report, RunRecord, TestRecord, TimeRecord, show_lines};
use crate::run::{ProblemKind, Verdict};
use crate::text::count;

/// In the order in which they need attention.
const VERDICTS: &[Verdict] = &[
    Verdict::Failed,
    Verdict::Interrupted,
    Verdict::Flaky,
    Verdict::Updated,
    Verdict::Passed,
    Verdict::Skipped,
];

#[derive(Template)]
#[template(path = "html/page.html")]
struct Page<'a> {
    headline: String,
    /// Gives the headline its colour.
    overall: Verdict,
    platforms: &'a [Platform],
    verdicts_present: Vec<Verdict>,
    rows: Vec<Row<'a>>,
    timelines: Vec<Timeline<'a>>,
    /// For each feature that any platform asked about, every platform's answer.
    features: BTreeMap<&'a str, Vec<Option<&'a Answer>>>,
}

pub fn render(report: &Report) -> askama::Result<String> {
    let platforms = &report.platforms[..];
    let failed = report.tests().filter(|test| test.verdict == Verdict::Failed).count();
    let (overall, headline) = match failed {
        0 if report.is_success() => (Verdict::Passed, "No test failed".into()),
        0 => (Verdict::Interrupted, "The run was stopped early".into()),
        _ => (Verdict::Failed, count(failed, "failure")),
    };
    let is_present = |verdict: &Verdict| report.tests().any(|test| test.verdict == *verdict);
    let timelines = platforms
        .iter()
        .flat_map(|platform| platform.runs.iter().map(|run| Timeline::new(platform, run)));
    let mut features = BTreeMap::new();
    for (column, platform) in platforms.iter().enumerate() {
        for answer in &platform.features {
            features.entry(&*answer.name).or_insert_with(|| vec![None; platforms.len()])[column] =
                Some(answer);
        }
    }
    Page {
        headline,
        overall,
        platforms,
        verdicts_present: VERDICTS.iter().copied().filter(is_present).collect(),
        rows: rows(platforms),
        timelines: timelines.collect(),
        features,
    }
    .render()
}

/// One test on all platforms.
struct Row<'a> {
    name: &'a str,
    /// For each platform: no result, one, or one for each repetition.
    results: Vec<Vec<&'a TestRecord>>,
    details: Vec<Details<'a>>,
}

/// The diff and the problems of one result.
struct Details<'a> {
    platform: &'a str,
    test: &'a TestRecord,
    diff: Vec<DiffLine>,
}

struct DiffLine {
    class: &'static str,
    /// The pieces that make up the line, each with whether it changed.
    pieces: Vec<(String, bool)>,
}

/// Those that need attention come first.
fn rows(platforms: &[Platform]) -> Vec<Row<'_>> {
    let mut rows: BTreeMap<&str, Row> = BTreeMap::new();
    for (column, platform) in platforms.iter().enumerate() {
        for test in &platform.tests {
            let blank = || Row {
                name: &test.name,
                results: vec![Vec::new(); platforms.len()],
                details: Vec::new(),
            };
            let row = rows.entry(&test.name).or_insert_with(blank);
            row.results[column].push(test);
            if !test.diff.is_empty() || !test.problems.is_empty() {
                row.details.push(Details {
                    platform: &platform.name,
                    test,
                    diff: diff_lines(test),
                });
            }
        }
    }
    let mut rows: Vec<Row> = rows.into_values().collect();
    let rank = |test: &&TestRecord| VERDICTS.iter().position(|&verdict| verdict == test.verdict);
    rows.sort_by_key(|row| row.results.iter().flatten().map(rank).min());
    rows
}

impl Row<'_> {
    /// What the page's script filters by.
    fn verdict_words(&self) -> String {
        let words: BTreeSet<&str> =
            self.results.iter().flatten().map(|test| test.verdict.word()).collect();
        Vec::from_iter(words).join(" ")
    }
}

fn diff_lines(test: &TestRecord) -> Vec<DiffLine> {
    let convert = |line: highlight::Line| DiffLine {
        class: match line.part {
            Part::Names | Part::Hunk => "quiet",
            Part::Removed => "removed",
            Part::Added => "added",
            Part::Context => "context",
        },
        pieces: line
            .pieces
            .into_iter()
            .map(|(text, is_changed)| (show_lines(text), is_changed))
            .collect(),
    };
    highlight::mark(test.short_diff().as_bytes()).into_iter().map(convert).collect()
}

/// When each test of one run ran, and on which worker.
struct Timeline<'a> {
    platform: &'a str,
    run: &'a RunRecord,
    /// By worker.
    lanes: BTreeMap<usize, Vec<(&'a TestRecord, TimeRecord)>>,
}

impl<'a> Timeline<'a> {
    fn new(platform: &'a Platform, run: &'a RunRecord) -> Timeline<'a> {
        let mut lanes: BTreeMap<usize, Vec<_>> = BTreeMap::new();
        for test in platform.tests.iter().filter(|test| test.shard == run.shard_index()) {
            if let Some(time) = test.time {
                lanes.entry(time.worker).or_default().push((test, time));
            }
        }
        Timeline { platform: &platform.name, run, lanes }
    }

    fn workers(&self) -> String {
        count(self.run.jobs, "worker")
    }

    /// A time as a share of the run, for CSS.
    fn percent(&self, seconds: f64) -> String {
        format!("{:.3}%", 100.0 * seconds / self.run.seconds.max(0.001))
    }
}
