//! A failure on the terminal: its diff, and each problem with its place.

use super::console::{BOLD, CYAN, Console, GREEN, PLAIN, RED, YELLOW, notice};
use super::highlight::{self, Part};
use crate::run::{Detail, Outcome, Problem, ProblemKind};
use crate::text::{count, show_path};

const MAX_PROBLEMS_SHOWN: usize = 20;

pub fn diff(console: &mut Console, diff: &[u8]) {
    if !console.color {
        return console.write(diff);
    }
    for line in highlight::mark(diff) {
        let style = match line.part {
            Part::Names => BOLD,
            Part::Removed => RED,
            Part::Added => GREEN,
            Part::Hunk => CYAN,
            Part::Context => PLAIN,
        };
        for (piece, changed) in line.pieces {
            console.paint(if changed { style.invert() } else { style }, piece);
        }
    }
}

/// `file:line`, as editors and terminals link it.
pub fn place(outcome: &Outcome, line: Option<usize>) -> String {
    show_path(&outcome.test.path) + &line.map(|line| format!(":{line}")).unwrap_or_default()
}

/// The problems that are worth showing although the test has passed.
pub fn warnings(outcome: &Outcome) -> impl Iterator<Item = &Problem> {
    outcome.problems.iter().filter(|problem| matches!(problem.detail, Detail::CommandInProse(_)))
}

/// For reporters whose standard output has no place for warnings.
pub fn warn_on_stderr(outcome: &Outcome) {
    for problem in warnings(outcome) {
        notice(&format!("{}: note: {}", place(outcome, problem.line), problem.detail));
    }
}

/// Errors are always shown; the rest only up to a screenful.
pub fn problems<'a>(
    console: &mut Console,
    outcome: &Outcome,
    problems: impl Iterator<Item = &'a Problem>,
) {
    let case = if outcome.test.case.is_empty() {
        String::new()
    } else {
        format!("(case {}) ", outcome.test.case.join("#"))
    };
    let mut left_out = 0;
    for (number, problem) in problems.enumerate() {
        if number >= MAX_PROBLEMS_SHOWN && problem.kind() != ProblemKind::Error {
            left_out += 1;
            continue;
        }
        console.paint(BOLD, format!("{}: {case}", place(outcome, problem.line)));
        match problem.kind() {
            ProblemKind::Hint => console.paint(YELLOW, format!("note: {}\n", problem.detail)),
            _ => console.paint(RED, format!("{}\n", problem.detail)),
        }
        // The bar keeps `patch` from taking output for part of a diff.
        problem.output.lines().iter().for_each(|line| console.line(format!("| {line}").trim_end()));
    }
    if left_out > 0 {
        console.line(format!(
            "{}: and {}",
            place(outcome, None),
            count(left_out, "more difference")
        ));
    }
}
