//! Workflow commands of GitHub Actions, which put each failure on its line.

use std::env;
use std::hash::{BuildHasher, RandomState};
use std::path::Path;

use super::console::Console;
use super::record::show_lines;
use crate::run::{Outcome, Problem, ProblemKind, Summary, Verdict};
use crate::text::show_path;

const MOST_PER_TEST: usize = 10;
const MOST_LINES: usize = 40;

/// While one exists, GitHub obeys no command in the log, so diffs and names stay text.
pub struct Annotations {
    token: String,
}

fn message(text: &str) -> String {
    text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    message(text).replace(':', "%3A").replace(',', "%2C")
}

impl Annotations {
    pub fn begin(console: &mut Console) -> Annotations {
        let token = format!("harness-{:016x}", RandomState::new().hash_one(()));
        console.line(format!("::stop-commands::{token}"));
        Annotations { token }
    }

    pub fn end(self, console: &mut Console, summary: &Summary) {
        console.fresh_line();
        console.line(format!("::{}::", self.token));
        for outcome in &summary.outcomes {
            match outcome.verdict {
                Verdict::Failed => annotate(console, "error", outcome),
                Verdict::Flaky => annotate(console, "warning", outcome),
                _ => {}
            }
        }
    }
}

fn annotate(console: &mut Console, level: &str, outcome: &Outcome) {
    let test = &outcome.test;
    let in_workspace =
        env::var_os("GITHUB_WORKSPACE").and_then(|root| test.file.strip_prefix(root).ok());
    let file = property(&show_path(in_workspace.unwrap_or(Path::new(&test.path))));
    let title = property(&format!("{}: {}", test.name, outcome.reason));
    let whole = Problem::new(ProblemKind::Error, None, &outcome.reason);
    let mut problems: Vec<&Problem> =
        outcome.problems.iter().filter(|problem| problem.kind != ProblemKind::Hint).collect();
    problems.extend(problems.is_empty().then_some(&whole));
    let diff = show_lines(&outcome.diff);
    for problem in problems.into_iter().take(MOST_PER_TEST) {
        let mut lines = vec![problem.message.as_str()];
        lines.extend(problem.output.iter().map(String::as_str));
        if problem.kind == ProblemKind::OutputChanged {
            lines.extend(changes_below(&diff, problem.line, &outcome.problems).take(MOST_LINES));
        }
        let line = problem.line.map(|line| format!(",line={line}")).unwrap_or_default();
        let text = message(&lines.join("\n"));
        console.line(format!("::{level} file={file}{line},title={title}::{text}"));
    }
}

/// The removed and added lines between this command and the next one whose output changed.
fn changes_below<'a>(
    diff: &'a str,
    command: Option<usize>,
    problems: &[Problem],
) -> impl Iterator<Item = &'a str> {
    let start = command.unwrap_or(0);
    let changed = problems.iter().filter(|problem| problem.kind == ProblemKind::OutputChanged);
    let end = changed.filter_map(|problem| problem.line).find(|&line| line > start);
    // The number of the last line of the old file that the diff has passed.
    let mut passed = 0;
    diff.lines().skip(2).filter(move |line| {
        if let Some(header) = line.strip_prefix("@@ -") {
            let first = header.split(',').next().and_then(|number| number.parse().ok());
            passed = first.unwrap_or(1_usize).saturating_sub(1);
        }
        passed += usize::from(line.starts_with([' ', '-']));
        line.starts_with(['-', '+']) && (start..end.unwrap_or(usize::MAX)).contains(&passed)
    })
}
