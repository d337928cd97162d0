//! One web page that needs nothing else: a row for each test, a column for each platform.

use std::collections::{BTreeMap, BTreeSet};

use harness_probes::{Answer, Status};

use super::highlight::{self, Part};
use super::markup::Text;
use super::record::{Platform, Report, RunRecord, TestRecord, show_lines};
use crate::run::{ProblemKind, Verdict};
use crate::text::count;

const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");
/// In the order in which they need attention.
const VERDICTS: [Verdict; 6] = [
    Verdict::Failed,
    Verdict::Interrupted,
    Verdict::Flaky,
    Verdict::Updated,
    Verdict::Passed,
    Verdict::Skipped,
];

/// For each platform, its results for one test: none, one, or one for each repetition.
type Row<'a> = Vec<Vec<&'a TestRecord>>;

pub fn render(report: &Report) -> String {
    let failed = report.tests().filter(|test| test.verdict == Verdict::Failed).count();
    let (class, headline) = match failed {
        0 if report.is_success() => ("passed", "No test failed".into()),
        0 => ("interrupted", "The run was stopped early".into()),
        _ => ("failed", count(failed, "failure")),
    };
    let timelines: String = (report.platforms.iter())
        .flat_map(|platform| platform.runs.iter().map(move |run| timeline(platform, run)))
        .collect();
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>{headline} - harness</title>
<style>{STYLE}</style>
<h1 class="{class}">{headline}</h1>
{}<h2>Tests</h2>
{}{}<h2>Timeline</h2>
{timelines}{}<script>{SCRIPT}</script>
</html>
"#,
        summary(report),
        filters(report),
        tests(report),
        features(report),
    )
}

fn summary(report: &Report) -> String {
    let heads = VERDICTS.map(|verdict| format!("<th>{}", verdict.word())).concat();
    let mut html = format!("<table id=\"summary\"><tr><th>platform{heads}<th>time<th>began\n");
    let mut notes = String::new();
    for platform in &report.platforms {
        let name = Text(&platform.name);
        let cells = VERDICTS.map(|verdict| match platform.count(verdict) {
            0 => "<td class=\"quiet\">0".to_owned(),
            number => format!("<td><b class=\"{}\">{number}</b>", verdict.word()),
        });
        let longest = platform.runs.iter().map(|run| run.seconds).fold(0.0, f64::max);
        let began = platform.runs.iter().map(|run| &*run.began).min().unwrap_or_default();
        html += &format!("<tr><td>{name}{}<td>{longest:.1} s<td>{}\n", cells.concat(), Text(began));
        let stopped = (!platform.is_complete()).then_some("Not every test had its turn.");
        let lines = stopped.into_iter().chain(platform.notes.iter().map(String::as_str));
        notes.extend(lines.map(|note| format!("<p class=\"quiet\">{name}: {}</p>\n", Text(note))));
    }
    html + "</table>\n" + &notes
}

fn filters(report: &Report) -> String {
    let present = |verdict: &Verdict| report.tests().any(|test| test.verdict == *verdict);
    let boxes: String = (VERDICTS.into_iter().filter(present).map(Verdict::word))
        .map(|word| {
            format!(r#"<label class="{word}"><input type="checkbox" value="{word}" checked>{word}</label>"#)
        })
        .collect();
    format!(
        r#"<p id="filters"><input id="search" type="search" placeholder="Name, reason or diff" aria-label="Search">{boxes}<output id="shown" class="quiet"></output></p>"#
    )
}

fn platform_heads(report: &Report) -> String {
    report.platforms.iter().map(|platform| format!("<th>{}", Text(&platform.name))).collect()
}

fn tests(report: &Report) -> String {
    let mut rows: BTreeMap<&str, Row> = BTreeMap::new();
    for (column, platform) in report.platforms.iter().enumerate() {
        for test in &platform.tests {
            let blank = || vec![Vec::new(); report.platforms.len()];
            rows.entry(&test.name).or_insert_with(blank)[column].push(test);
        }
    }
    let mut rows = Vec::from_iter(rows);
    let rank = |test: &&TestRecord| VERDICTS.iter().position(|&verdict| verdict == test.verdict);
    rows.sort_by_key(|(_, row)| row.iter().flatten().map(rank).min());
    let rows: String = rows.iter().map(|(name, cells)| row(report, name, cells)).collect();
    format!(
        "<table id=\"tests\"><thead><tr><th>test{}</thead>\n{rows}</table>\n",
        platform_heads(report)
    )
}

fn row(report: &Report, name: &str, row: &Row) -> String {
    let words: BTreeSet<&str> = row.iter().flatten().map(|test| test.verdict.word()).collect();
    let words = Vec::from_iter(words).join(" ");
    let mut html = format!(r#"<tbody data-verdicts="{words}"><tr><td class="name">{}"#, Text(name));
    let mut below = String::new();
    for (platform, results) in report.platforms.iter().zip(row) {
        html += if results.is_empty() { "<td class=\"quiet\">not run" } else { "<td>" };
        for test in results {
            let (word, reason) = (test.verdict.word(), Text(&test.reason));
            let time = test.time.map(|time| format!("{:.2} s", time.wall)).unwrap_or_default();
            let cold = if test.warm_differed { "failed warm, passed cold" } else { "" };
            html += &format!(
                r#"<div><b class="{word}">{word}</b> <span class="quiet">{time}</span> {reason}{cold}</div>"#
            );
            below += &details(platform, test);
        }
    }
    if !below.is_empty() {
        html += &format!("<tr><td colspan=\"{}\">{below}", row.len() + 1);
    }
    html + "</tbody>\n"
}

fn details(platform: &Platform, test: &TestRecord) -> String {
    if test.diff.is_empty() && test.problems.is_empty() {
        return String::new();
    }
    let mut html = String::new();
    for line in highlight::mark(test.short_diff().as_bytes()) {
        let class = match line.part {
            Part::Names | Part::Hunk => "quiet",
            Part::Removed => "removed",
            Part::Added => "added",
            Part::Context => "context",
        };
        html += &format!("<span class=\"{class}\">");
        for (piece, changed) in line.pieces {
            let (open, close) = if changed { ("<mark>", "</mark>") } else { ("", "") };
            html += &format!("{open}{}{close}", Text(&show_lines(piece)));
        }
        html += "</span>";
    }
    for problem in &test.problems {
        let line = problem.line.map(|line| format!(":{line}")).unwrap_or_default();
        let note = if problem.kind == ProblemKind::Hint { "note: " } else { "" };
        html += &format!("<b>{}{line}:</b> {note}{}\n", Text(&test.file), Text(&problem.message));
        html.extend(problem.output.iter().map(|line| format!("| {}\n", Text(line))));
    }
    let open = if test.verdict == Verdict::Failed { " open" } else { "" };
    let name = Text(&platform.name);
    format!("<details{open}><summary>on {name}</summary><pre>{html}</pre></details>")
}

fn timeline(platform: &Platform, run: &RunRecord) -> String {
    let percent = |seconds: f64| 100.0 * seconds / run.seconds.max(0.001);
    let mut lanes: BTreeMap<usize, String> = BTreeMap::new();
    let in_run = |test: &&TestRecord| test.shard == run.shard_index();
    for test in platform.tests.iter().filter(in_run) {
        let Some(time) = test.time else { continue };
        let (word, name) = (test.verdict.word(), Text(&test.name));
        *lanes.entry(time.worker).or_default() += &format!(
            r#"<span class="{word}" style="left:{:.3}%;width:{:.3}%" title="{name}: {word}, {:.2} s">{name}</span>"#,
            percent(time.start),
            percent(time.wall),
            time.wall
        );
    }
    let shard =
        run.shard.as_ref().map(|shard| format!(", shard {} of {}", shard.index, shard.total));
    let lanes: String =
        lanes.values().map(|bars| format!("<div class=\"lane\">{bars}</div>\n")).collect();
    format!(
        "<h3>{}{}: {} for {:.1} s</h3>\n{lanes}",
        Text(&platform.name),
        shard.unwrap_or_default(),
        count(run.jobs, "worker"),
        run.seconds
    )
}

fn features(report: &Report) -> String {
    let answers = report.platforms.iter().flat_map(|platform| &platform.features);
    let names: BTreeSet<&str> = answers.map(|answer| &*answer.name).collect();
    if names.is_empty() {
        return String::new();
    }
    let cell = |answer: &Answer| {
        let (class, word) = match answer.status {
            Status::Present => ("passed", "present"),
            Status::Missing => ("skipped", "missing"),
            Status::Broken => ("failed", "broken"),
        };
        format!(r#"<td><b class="{class}">{word}</b> {}"#, Text(&answer.evidence))
    };
    let mut html = format!(
        "<h2>Features</h2>\n<table id=\"features\"><tr><th>feature{}\n",
        platform_heads(report)
    );
    for name in names {
        html += &format!("<tr><td class=\"name\">{}", Text(name));
        for platform in &report.platforms {
            let answer = platform.features.iter().find(|answer| answer.name == name);
            html += &answer.map_or("<td class=\"quiet\">not asked".into(), cell);
        }
    }
    html + "</table>\n"
}
