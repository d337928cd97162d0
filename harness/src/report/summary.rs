//! What the native command prints when a run ends.

use super::console::{BOLD, CYAN, Console, GREEN, RED, YELLOW};
use super::failure::place;
use crate::run::{Counts, Outcome, Summary, Verdict};
use crate::settings::Settings;
use crate::text::{count, show_path};

pub fn print(console: &mut Console, settings: &Settings, summary: &Summary) {
    console.fresh_line();
    if settings.display.times {
        times(console, summary);
    }
    let mut outcomes: Vec<&Outcome> =
        summary.outcomes.iter().filter(|outcome| !outcome.is_ignored()).collect();
    outcomes.sort_by_key(|outcome| &outcome.test.name);
    for (verdict, word, style) in [
        (Verdict::Skipped, "Skipped", CYAN),
        (Verdict::Updated, "Updated", YELLOW),
        (Verdict::Flaky, "Flaky", YELLOW),
        (Verdict::Interrupted, "Interrupted", YELLOW),
        (Verdict::Failed, "Failed", RED),
    ] {
        let hidden = verdict == Verdict::Skipped && settings.display.hide_skips;
        for outcome in outcomes.iter().filter(|outcome| outcome.verdict == verdict && !hidden) {
            console.paint(style, word);
            console.line(format!(" {}: {}", outcome.test.name, outcome.reason));
        }
    }
    warm_reruns(console, summary);
    summary.notes.iter().for_each(|note| console.line(note));
    summary.kept_folder.as_ref().inspect(|folder| {
        console.line(format!("# Kept temporary directory: {}", show_path(folder)))
    });
    let Counts { ran, skipped, failed } = summary.counts();
    let style = if summary.exit_status() == 0 { GREEN } else { RED };
    console
        .paint(style.bold(), format!("# Ran {ran} tests, {skipped} skipped, {failed} failed.\n"));
}

pub fn warm_reruns(console: &mut Console, summary: &Summary) {
    for outcome in summary.outcomes.iter().filter(|outcome| outcome.warm_differed) {
        console.paint(YELLOW, "Cold");
        console.line(format!(
            " {}: failed warm and passed cold; `#require no-warm` saves the first run",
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
        let columns =
            [timing.start, timing.start + timing.wall, timing.user, timing.system, timing.wall];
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
