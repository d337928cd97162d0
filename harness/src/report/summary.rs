//! What the native command prints when a run ends.

use anstyle::Style;

use super::console::{BOLD, CYAN, Console, GREEN, RED, YELLOW, is_terminal};
use super::failure::place;
use super::record::Report;
use crate::dialect::CramSign;
use crate::run::{Counts, Note, Outcome, Summary, Verdict, WarmRerun};
use crate::settings::Display;
use crate::text::{count, show, show_path};

const LISTED: [(Verdict, &str, Style); 5] = [
    (Verdict::Skipped, "Skipped", CYAN),
    (Verdict::Updated, "Updated", YELLOW),
    (Verdict::Flaky, "Flaky", YELLOW),
    (Verdict::Interrupted, "Interrupted", YELLOW),
    (Verdict::Failed, "Failed", RED),
];

/// All but the closing line.
pub fn print(console: &mut Console, display: &Display, summary: &Summary) {
    console.fresh_line();
    if display.times {
        times(console, summary);
    }
    let mut outcomes: Vec<&Outcome> =
        summary.outcomes.iter().filter(|outcome| !outcome.is_ignored()).collect();
    outcomes.sort_by_key(|outcome| &outcome.test.name);
    for (verdict, word, style) in LISTED {
        let hidden = verdict == Verdict::Skipped && display.hide_skips;
        for outcome in outcomes.iter().filter(|outcome| outcome.verdict == verdict && !hidden) {
            console.paint(style, word);
            console.line(format!(" {}: {}", outcome.test.name, outcome.reason_text()));
        }
    }
    warm_reruns(console, summary);
    summary.notes.iter().for_each(|note| console.line(note.to_string()));
    let signs =
        outcomes.iter().filter_map(|outcome| Some((outcome.cram_sign?, &outcome.test.path)));
    if let Some((sign @ CramSign::FileName, test)) = signs.min().filter(|_| is_terminal()) {
        console.line(Note::WrittenForCram { test: test.clone(), sign }.to_string());
    }
    kept_folders(console, summary);
    if let Some(command) = &display.rerun
        && summary.counts().failed > 0
        && is_terminal()
    {
        console.write("Rerun the failures: ");
        console.paint(BOLD, format!("{command}\n"));
    }
}

pub fn kept_folders(console: &mut Console, summary: &Summary) {
    for folder in &summary.kept_folders {
        console.line(format!("# Kept temporary directory: {}", show_path(folder)));
    }
}

pub fn closing_line(console: &mut Console, counts: Counts, is_success: bool) {
    let Counts { ran, skipped, failed } = counts;
    let style = if is_success { GREEN } else { RED };
    console
        .paint(style.bold(), format!("# Ran {ran} tests, {skipped} skipped, {failed} failed.\n"));
}

/// What `harness merge` says: what needs attention, and each platform's figures.
pub fn print_merged(console: &mut Console, report: &Report) {
    let mut all = Counts::default();
    for platform in &report.platforms {
        let name = show(platform.name.as_bytes());
        for (verdict, word, style) in
            LISTED.into_iter().filter(|(kind, ..)| *kind != Verdict::Skipped)
        {
            for test in platform.tests.iter().filter(|test| test.verdict == verdict) {
                console.paint(style, word);
                console.line(show(format!(" {} on {name}: {}", test.name, test.reason).as_bytes()));
            }
        }
        for run in platform.runs.iter().filter(|run| !run.complete) {
            let which =
                run.shard_index().map_or("the run".into(), |index| format!("shard {index}"));
            console.paint(RED, "Incomplete");
            console.line(format!(" on {name}: {which} stopped before every test had run"));
        }
        let [skipped, failed, interrupted] =
            [Verdict::Skipped, Verdict::Failed, Verdict::Interrupted]
                .map(|kind| platform.count(kind));
        let ran = platform.tests.len() - skipped - interrupted;
        let shards = count(platform.runs.len(), "shard");
        console.line(format!("{name}: {ran} ran, {skipped} skipped, {failed} failed, in {shards}"));
        all = Counts {
            ran: all.ran + ran,
            skipped: all.skipped + skipped,
            failed: all.failed + failed,
        };
    }
    closing_line(console, all, report.is_success());
}

pub fn warm_reruns(console: &mut Console, summary: &Summary) {
    for outcome in
        summary.outcomes.iter().filter(|outcome| outcome.warm_rerun == WarmRerun::PassedCold)
    {
        console.paint(YELLOW, "Cold");
        console.line(format!(
            " {}: failed warm and passed cold; `#require no-warm` saves its warm runs",
            outcome.test.name
        ));
    }
}

fn times(console: &mut Console, summary: &Summary) {
    let mut timed: Vec<_> = summary
        .outcomes
        .iter()
        .filter_map(|outcome| Some((outcome.timing?, &outcome.test.name)))
        .collect();
    timed.sort_by_key(|(timing, _)| timing.wall);
    console.paint(BOLD, "# Producing time report\n");
    console.line("start   end     cuser   csys    real      Test");
    for (timing, name) in timed {
        let columns = [
            timing.start,
            timing.start + timing.wall,
            timing.cpu.user,
            timing.cpu.system,
            timing.wall,
        ];
        console.line(format!(
            "{}   {name}",
            columns.map(|time| format!("{:7.3}", time.as_secs_f64())).join(" ")
        ));
    }
    let mut commands: Vec<_> = summary
        .outcomes
        .iter()
        .flat_map(|outcome| outcome.slowest_commands.iter().map(move |command| (outcome, command)))
        .collect();
    commands.sort_by_key(|(_, command)| std::cmp::Reverse(command.elapsed));
    commands.truncate(10);
    console.paint(BOLD, format!("# The slowest {}\n", count(commands.len(), "command")));
    for (outcome, command) in commands {
        console.line(format!(
            "{:7.3}   {}: {}",
            command.elapsed.as_secs_f64(),
            place(outcome, Some(command.line)),
            command.command
        ));
    }
}
