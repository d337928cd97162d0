//! What the names of cases alone say about a condition, and which names tell cases apart.

use std::ops::Range;

use crate::syntax::Directive;
use crate::transcript::{Case, Transcript};

/// The names on a file's `#testcases` lines. All other names are features.
pub struct CaseNames(Vec<String>);

impl CaseNames {
    pub fn of(transcript: &Transcript) -> CaseNames {
        CaseNames(transcript.case_names())
    }

    /// Whether a name holds in a case, or `None` if it is a feature.
    pub fn holds(&self, case: &Case, name: &str) -> Option<bool> {
        let is_case = |name: &str| self.0.iter().any(|known| known == name);
        let has = |name: &str| case.iter().any(|own| own == name);
        // A case may itself be called `no-cache`.
        match name.strip_prefix("no-") {
            Some(negated) if is_case(negated) => Some(!has(negated)),
            _ => is_case(name).then(|| has(name)),
        }
    }

    /// Whether all the names hold in a case, or `None` if that depends on features.
    pub fn all_hold(&self, case: &Case, names: &[String]) -> Option<bool> {
        let mut answers = names.iter().map(|name| self.holds(case, name));
        if answers.clone().any(|answer| answer == Some(false)) {
            return Some(false);
        }
        answers.all(|answer| answer.is_some()).then_some(true)
    }

    /// The ranges of lines that a case is known not to run, in order. `evaluate` answers an `#if`
    /// that depends on features, if it can.
    pub fn lines_not_run(
        &self,
        transcript: &Transcript,
        case: &Case,
        evaluate: impl Fn(&[String]) -> Option<bool>,
    ) -> Vec<Range<usize>> {
        let mut ranges = Vec::new();
        // For each open `#if`: whether the current branch is taken, if that is known.
        let mut open: Vec<Option<bool>> = Vec::new();
        let mut start = 0;
        for (index, directive) in transcript.directives() {
            if open.contains(&Some(false)) {
                ranges.push(start..index);
            }
            start = index + 1;
            let names = transcript.arguments(index);
            let surely_runs = open.iter().all(|taken| *taken == Some(true));
            match (directive, open.last_mut()) {
                (Directive::If, _) => {
                    open.push(self.all_hold(case, &names).or_else(|| evaluate(&names)))
                }
                (Directive::Else, Some(taken)) => *taken = taken.map(|taken| !taken),
                (Directive::Endif, _) => drop(open.pop()),
                // A case that only lacks a feature still runs on other machines.
                (Directive::Require, _)
                    if surely_runs && self.all_hold(case, &names) == Some(false) =>
                {
                    return vec![transcript.indices()];
                }
                _ => {}
            }
        }
        ranges
    }
}

/// Conditions of which exactly one holds in each `included` case, and none in an `excluded` one.
/// That is one name or its negation if there is such a name, and otherwise each case in full.
pub fn conditions_for(included: &[&Case], excluded: &[&Case]) -> Vec<Vec<String>> {
    let name_of_only = |these: &[&Case], others: &[&Case]| {
        let separates = |name: &&String| {
            these.iter().all(|case| case.contains(name))
                && !others.iter().any(|case| case.contains(name))
        };
        these[0].iter().find(separates).cloned()
    };
    name_of_only(included, excluded)
        .or_else(|| Some(format!("no-{}", name_of_only(excluded, included)?)))
        .map_or_else(
            || included.iter().map(|&case| case.clone()).collect(),
            |name| vec![vec![name]],
        )
}
