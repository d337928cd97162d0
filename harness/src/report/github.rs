//! Workflow commands of GitHub Actions, which put each failure on its line.

use std::env;
use std::hash::{BuildHasher, RandomState};
use std::path::Path;

use super::console::Console;
use super::record::show_lines;
use crate::run::{Outcome, Problem, ProblemKind, Summary, Verdict};
use crate::text::show_path;

const MAX_PER_TEST: usize = 10;
const MAX_DIFF_LINES: usize = 40;

/// Turns GitHub's workflow commands off from `begin` to `end`, so that a test's name or output
/// cannot be taken for one. `end` then prints the annotations.
pub struct Annotations {
    token: String,
}

fn escape_message(text: &str) -> String {
    text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}

fn escape_property(text: &str) -> String {
    escape_message(text).replace(':', "%3A").replace(',', "%2C")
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
        // GitHub keeps only the first ten errors and warnings of a step. So every test gets one
        // annotation before any gets a second.
        let mut all: Vec<(usize, String)> = summary
            .outcomes
            .iter()
            .flat_map(|outcome| annotations(outcome).into_iter().enumerate())
            .collect();
        all.sort_by_key(|(rank, _)| *rank);
        all.into_iter().for_each(|(_, command)| console.line(command));
    }
}

fn annotations(outcome: &Outcome) -> Vec<String> {
    let level = match outcome.verdict {
        Verdict::Failed => "error",
        Verdict::Flaky => "warning",
        _ => return Vec::new(),
    };
    let (test, reason) = (&outcome.test, outcome.reason_text());
    let in_workspace =
        env::var_os("GITHUB_WORKSPACE").and_then(|root| test.file.strip_prefix(root).ok());
    let file = escape_property(&show_path(in_workspace.unwrap_or(Path::new(&test.path))));
    let title = escape_property(&format!("{}: {reason}", test.name));
    let command = |line: Option<usize>, text: &str| {
        let line = line.map(|line| format!(",line={line}")).unwrap_or_default();
        format!("::{level} file={file}{line},title={title}::{}", escape_message(text))
    };
    let diff = show_lines(&outcome.diff);
    let annotate = |problem: &Problem| {
        let mut lines = [vec![problem.detail.to_string()], problem.output.lines()].concat();
        if problem.kind() == ProblemKind::OutputChanged {
            lines.extend(
                changes_below(&diff, problem.line, &outcome.problems)
                    .take(MAX_DIFF_LINES)
                    .map(str::to_owned),
            );
        }
        command(problem.line, &lines.join("\n"))
    };
    let problems = outcome.problems.iter().filter(|problem| problem.kind() != ProblemKind::Hint);
    let annotations: Vec<String> = problems.take(MAX_PER_TEST).map(annotate).collect();
    if annotations.is_empty() { vec![command(None, &reason)] } else { annotations }
}

/// The removed and added lines between this command and the next one whose output changed.
fn changes_below<'a>(
    diff: &'a str,
    command: Option<usize>,
    problems: &[Problem],
) -> impl Iterator<Item = &'a str> {
    let start = command.unwrap_or(0);
    let changed = problems.iter().filter(|problem| problem.kind() == ProblemKind::OutputChanged);
    let end = changed.filter_map(|problem| problem.line).find(|&line| line > start);
    // The number of the last line of the old file that the diff has passed.
    let mut old_line = 0;
    diff.lines().skip(2).filter(move |line| {
        if let Some(header) = line.strip_prefix("@@ -") {
            let first = header.split(',').next().and_then(|number| number.parse().ok());
            old_line = first.unwrap_or(1_usize).saturating_sub(1);
        }
        old_line += usize::from(line.starts_with([' ', '-']));
        line.starts_with(['-', '+']) && (start..end.unwrap_or(usize::MAX)).contains(&old_line)
    })
}
