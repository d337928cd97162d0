//! Joining the corrections that the cases of one file ask for.
//!
//! All cases share a command's expected lines. If they ask for the same change, it is made.
//! Otherwise each line that some want and others do not becomes conditional on the case:
//!
//! ```text
//!   $ echo $TESTCASE        $ echo $TESTCASE
//!   old                ->   a (a !)
//!                           old (b !)
//! ```
//!
//! A case that would run the command but did not, because it was not selected, was skipped or ended
//! early, takes part as one that wants no change. Conditional lines cannot express everything, so
//! the result is checked against every case, and refused if one would be harmed.

mod case_names;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use bstr::ByteSlice;

use self::case_names::{CaseNames, conditions_for};
use super::protect;
use super::refusal::{Refusal, RefusalKind};
use crate::cancel::{Cancel, Cancelled};
use crate::compare::expected::{Expected, WORK_PER_LINE};
use crate::compare::judge::{Judge, JudgeError};
use crate::compare::output::{Printed, looks_like_status};
use crate::compare::rules::Rules;
use crate::ending::{GLOB, NO_EOL, Presence, RE, with_condition};
use crate::transcript::{Case, Change, Condition, Conditions, Language, Step, Transcript};

/// A command that ran to its end in one case, whether it passed or not.
#[derive(Debug)]
pub struct Judged {
    command: usize,
    language: Language,
    expected: Range<usize>,
    output: Vec<u8>,
    status: i32,
}

impl Judged {
    /// Keeps what [`merge_cases`] needs to know about the command.
    pub fn new(step: &Step, printed: Printed, case: &Case) -> Judged {
        Judged {
            command: step.source.start,
            language: step.language,
            expected: step.expected.clone(),
            // The output is needed only where cases disagree.
            output: if case.is_empty() { Vec::new() } else { printed.output.to_vec() },
            status: printed.status,
        }
    }
}

/// What came of running one case.
pub struct CaseResult<'a, R, E> {
    /// The case, which is empty in a file without `#testcases`.
    pub case: &'a Case,
    /// The commands that ran to their end, in order.
    pub commands: &'a [Judged],
    /// The corrections of those that failed, in order.
    pub changes: &'a [Change],
    /// The conditions by which the case was judged.
    pub conditions: &'a Conditions<'a, R, E>,
}

/// For each command that some case wants changed: the change to write, or why none may be written.
///
/// Call this before every update, also of a file without cases. A case that is missing from
/// `results` keeps its expectations.
pub fn merge_cases<R, E>(
    transcript: &Transcript,
    rules: &Rules,
    results: &[CaseResult<R, E>],
    cancel: &Cancel,
) -> Result<Vec<Result<Change, Refusal>>, Cancelled> {
    let names = &CaseNames::of(transcript);
    // The limit on cases was applied before they ran.
    let cases = transcript.cases(usize::MAX).unwrap_or_default();
    let by_case: BTreeMap<&Case, _> = results.iter().map(|result| (result.case, result)).collect();
    let mut lines_not_run = Vec::new();
    for case in cases.iter().filter(|case| !case.is_empty()) {
        cancel.spend(WORK_PER_LINE * transcript.indices().len())?;
        let evaluate = |names: &[String]| {
            Some(matches!((by_case.get(case)?.conditions)(names).ok()?, Condition::Holds))
        };
        lines_not_run.push((case, names.lines_not_run(transcript, case, evaluate)));
    }

    let commands: BTreeSet<usize> =
        results.iter().flat_map(|result| result.changes).map(|change| change.command).collect();
    let mut merged = Vec::new();
    for command in commands {
        cancel.spend(WORK_PER_LINE * cases.len())?;
        let ran: Vec<_> =
            results.iter().filter_map(|result| CaseRun::of(result, command)).collect();
        let Some(judged) = ran.first().map(|run| run.judged) else { continue };
        let have_run: BTreeSet<&Case> = ran.iter().map(|run| run.result.case).collect();
        let would_run = |ranges: &[Range<usize>]| {
            let next = ranges.get(ranges.partition_point(|range| range.end <= command));
            !next.is_some_and(|range| range.contains(&command))
        };
        let not_run = (lines_not_run.iter())
            .filter(|(case, ranges)| !have_run.contains(case) && would_run(ranges))
            .map(|(case, _)| *case)
            .collect();
        let merge = Merge { transcript, rules, names, cancel, judged, ran, not_run };
        merged.push(merge.change()?.map_err(|kind| Refusal::at(command, kind)));
    }
    Ok(merged)
}

/// One case's run of one command.
struct CaseRun<'a, R, E> {
    result: &'a CaseResult<'a, R, E>,
    judged: &'a Judged,
    /// `None` if the command passed.
    change: Option<&'a Change>,
}

impl<'a, R, E> CaseRun<'a, R, E> {
    fn of(result: &'a CaseResult<R, E>, command: usize) -> Option<CaseRun<'a, R, E>> {
        let judged =
            result.commands.binary_search_by_key(&command, |judged| judged.command).ok()?;
        let change = result.changes.binary_search_by_key(&command, |change| change.command).ok();
        let change = change.map(|at| &result.changes[at]);
        Some(CaseRun { result, judged: &result.commands[judged], change })
    }

    fn deletes(&self, index: usize) -> bool {
        self.change.is_some_and(|change| change.deleted.binary_search(&index).is_ok())
    }

    fn insertions_before(&self, index: usize) -> Vec<&[u8]> {
        let all = self.change.map_or(&[][..], |change| &change.inserted);
        let from = all.partition_point(|(before, _)| *before < index);
        let here = all[from..].iter().take_while(|(before, _)| *before == index);
        here.map(|(_, text)| &text[..]).collect()
    }
}

/// Whether a line is in the file already, or is asked for by a change.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Age {
    Old,
    New,
}

/// The merge for one command.
struct Merge<'a, R, E> {
    transcript: &'a Transcript,
    rules: &'a Rules,
    names: &'a CaseNames,
    cancel: &'a Cancel<'a>,
    /// Any one run of the command, for its place in the file.
    judged: &'a Judged,
    ran: Vec<CaseRun<'a, R, E>>,
    /// The cases that may run the command, but did not.
    not_run: Vec<&'a Case>,
}

impl<R, E> Merge<'_, R, E> {
    fn change(&self) -> Result<Result<Change, RefusalKind>, Cancelled> {
        let mut changes = self.ran.iter().filter_map(|run| run.change);
        if let Some(kind) = changes.find_map(|change| protect::refusal(self.transcript, change)) {
            return Ok(Err(kind));
        }
        let agreed = self.ran[0]
            .change
            .filter(|&first| self.ran.iter().all(|run| run.change == Some(first)));
        let refusal = match (agreed, self.not_run.first()) {
            (Some(change), None) => return Ok(Ok(change.clone())),
            (Some(_), Some(&case)) => RefusalKind::CaseNotRun(case.clone()),
            (None, _) => RefusalKind::CasesDiffer,
        };
        let Some(change) = self.combine()? else { return Ok(Err(refusal)) };
        let Some((after, step)) = self.apply(&change) else { return Ok(Err(refusal)) };
        if !self.passes_where_it_ran(&after, &step)? {
            return Ok(Err(refusal));
        }
        for &case in &self.not_run {
            if !self.keeps_expectations(case, &after, &step)? {
                return Ok(Err(RefusalKind::CaseNotRun(case.clone())));
            }
        }
        Ok(Ok(change))
    }

    /// Deletes every line that any case deletes, and puts it back with a condition for the others.
    /// Where several cases insert lines at one place, their first lines come first, then their
    /// second lines, and so on, so that a line that they share in that position is written once.
    /// Returns `None` if some line cannot be made conditional.
    fn combine(&self) -> Result<Option<Change>, Cancelled> {
        let changes = || self.ran.iter().filter_map(|run| run.change);
        let deleted: BTreeSet<usize> =
            changes().flat_map(|change| change.deleted.iter().copied()).collect();
        let insertions = changes().flat_map(|change| change.inserted.iter().map(|(at, _)| *at));
        let mut inserted = Vec::new();
        for index in deleted.iter().copied().chain(insertions).collect::<BTreeSet<_>>() {
            // Returns false if the line cannot be made conditional.
            let mut insert = |line: &[u8], age, wants: &dyn Fn(usize) -> bool| {
                self.cancel
                    .spend((WORK_PER_LINE + line.len()) * (self.ran.len() + self.not_run.len()))?;
                let Some(copies) = self.conditional_copies(line, age, wants) else {
                    return Ok(false);
                };
                inserted.extend(copies.into_iter().map(|copy| (index, copy)));
                Ok(true)
            };
            let lists: Vec<Vec<&[u8]>> =
                self.ran.iter().map(|run| run.insertions_before(index)).collect();
            for row in 0..lists.iter().map(Vec::len).max().unwrap_or(0) {
                let texts: Vec<Option<&[u8]>> =
                    lists.iter().map(|list| list.get(row).copied()).collect();
                for (first, text) in texts.iter().enumerate() {
                    if let Some(line) = text.filter(|_| !texts[..first].contains(text))
                        && !insert(line, Age::New, &|run| texts[run] == *text)?
                    {
                        return Ok(None);
                    }
                }
            }
            // A stray line is deleted only because it moves, and is of no use where it was.
            if deleted.contains(&index)
                && self.judged.expected.contains(&index)
                && !insert(self.transcript.content(index), Age::Old, &|run| {
                    !self.ran[run].deletes(index)
                })?
            {
                return Ok(None);
            }
        }
        let deleted = deleted.into_iter().collect();
        Ok(Some(Change { command: self.judged.command, deleted, inserted, protected: Vec::new() }))
    }

    /// Makes `line` conditional, so that it applies once to each case that wants it and to no
    /// other. Returns `None` for an optional line or a status, which cannot have a condition.
    fn conditional_copies(
        &self,
        line: &[u8],
        age: Age,
        wants: &dyn Fn(usize) -> bool,
    ) -> Option<Vec<Vec<u8>>> {
        let (text, presence) = Presence::split(line);
        let own_names = presence.names();
        // Cases that the line's own condition already rules out need no thought.
        let (mut included, mut excluded) = (Vec::new(), Vec::new());
        for (number, run) in self.ran.iter().enumerate() {
            if !matches!((run.result.conditions)(&own_names), Ok(Condition::Fails(_))) {
                if wants(number) { &mut included } else { &mut excluded }.push(run.result.case);
            }
        }
        let not_run =
            self.not_run.iter().filter(|case| self.names.all_hold(case, &own_names) != Some(false));
        if age == Age::Old { &mut included } else { &mut excluded }.extend(not_run);

        // An old line that applies to no case here may apply on another machine, so it stays.
        if included.is_empty() && (age == Age::New || !excluded.is_empty()) {
            return Some(Vec::new());
        } else if excluded.is_empty() {
            return Some(vec![line.to_vec()]);
        } else if presence == Presence::Optional || looks_like_status(text) {
            return None;
        }
        let conditional = |names: Vec<String>| {
            let mut all = own_names.clone();
            all.extend(names.into_iter().filter(|name| !own_names.contains(name)));
            with_condition(text, all.join(" ").as_bytes(), self.transcript.grammar())
        };
        Some(conditions_for(&included, &excluded).into_iter().map(conditional).collect())
    }

    /// The command with its changed output, as a transcript of its own.
    fn apply(&self, change: &Change) -> Option<(Transcript, Step)> {
        let expected = &self.judged.expected;
        let mut lines: Vec<&[u8]> = Vec::new();
        let mut inserted = change.inserted.iter().peekable();
        for index in expected.start..=expected.end {
            while let Some((_, line)) = inserted.next_if(|(before, _)| *before == index) {
                lines.push(line);
            }
            if index < expected.end && change.deleted.binary_search(&index).is_err() {
                lines.push(self.transcript.content(index));
            }
        }
        let after = self.transcript.expecting(&lines).ok()?;
        let [step] = after.plan_all_branches().steps.try_into().ok()?;
        Some((after, step))
    }

    fn passes_where_it_ran(&self, after: &Transcript, step: &Step) -> Result<bool, Cancelled> {
        for CaseRun { result, judged, .. } in &self.ran {
            let (rules, conditions, cancel) = (self.rules, result.conditions, self.cancel);
            let judge = Judge { transcript: after, rules, conditions, cancel };
            match judge.passes(step, Printed { output: &judged.output, status: judged.status }) {
                Ok(true) => {}
                Ok(false) | Err(JudgeError::Condition(_)) => return Ok(false),
                Err(JudgeError::Cancelled(cause)) => return Err(cause),
            }
        }
        Ok(true)
    }

    /// Whether every output that passed in a case that did not run would still pass.
    fn keeps_expectations(
        &self,
        case: &Case,
        after: &Transcript,
        step: &Step,
    ) -> Result<bool, Cancelled> {
        let old = self.lines_for(case, self.transcript, self.judged.expected.clone())?;
        let new = self.lines_for(case, after, step.expected.clone())?;
        if !old.iter().flatten().eq(new.iter().flatten()) {
            return Ok(false);
        }
        // Even a line that does not apply to this case makes it fail in two places: where it has no
        // output at exit, and after its status or a last line without a newline.
        if old.is_empty() {
            return Ok(self.judged.language != Language::Exit);
        }
        let has_status = matches!(old.last(), Some(Some(last)) if looks_like_status(&last.text));
        let mut last_lines =
            old.iter().rev().zip(new.iter().rev()).take(1 + usize::from(has_status));
        Ok(last_lines.all(|(old, new)| {
            new.is_some() || !old.as_ref().is_some_and(LineInCase::may_close_output)
        }))
    }

    /// What each line means to a case, or `None` for a line that does not apply to it.
    fn lines_for(
        &self,
        case: &Case,
        transcript: &Transcript,
        lines: Range<usize>,
    ) -> Result<Vec<Option<LineInCase>>, Cancelled> {
        let line_in_case = |index| {
            let line = Expected::new(transcript, index, self.rules);
            self.cancel.spend(WORK_PER_LINE + line.written.len())?;
            let mut features = line.presence.names();
            let applies = self.names.all_hold(case, &features) != Some(false);
            features.retain(|name| self.names.holds(case, name).is_none());
            let is_optional = line.presence == Presence::Optional;
            Ok(applies.then(|| LineInCase { text: line.text().to_vec(), is_optional, features }))
        };
        lines.map(line_in_case).collect()
    }
}

/// An expected line without the part of its condition that names cases.
#[derive(PartialEq, Eq)]
struct LineInCase {
    text: Vec<u8>,
    is_optional: bool,
    features: Vec<String>,
}

impl LineInCase {
    /// Whether it could match a status, or a last line without a newline.
    fn may_close_output(&self) -> bool {
        looks_like_status(&self.text)
            || self.text.contains_str(NO_EOL)
            || self.text.ends_with(RE)
            || self
                .text
                .strip_suffix(GLOB)
                .is_some_and(|glob| matches!(glob, [.., b'*' | b'?' | b')']))
    }
}

#[cfg(test)]
mod tests;
