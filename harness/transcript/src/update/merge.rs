//! Joining the corrections that several cases of one file ask for. Where they disagree on a
//! command's output, the lines become conditional on the case.

use std::collections::BTreeSet;
use std::ops::Range;

use super::refusal::{Refusal, RefusalKind};
use crate::compare::judge::Judge;
use crate::compare::output::{Printed, looks_like_status};
use crate::compare::rules::Rules;
use crate::ending::{Presence, with_condition};
use crate::transcript::{Case, Change, Condition, Conditions, Step, Transcript};

/// A command that ran to its end in one case.
#[derive(Debug)]
pub struct Judged {
    command: usize,
    expected: Range<usize>,
    output: Vec<u8>,
    status: i32,
}

impl Judged {
    pub fn new(step: &Step, printed: Printed, case: &Case) -> Judged {
        Judged {
            command: step.source.start,
            expected: step.expected.clone(),
            // Only a merge looks at it, and a file without cases has none.
            output: if case.is_empty() { Vec::new() } else { printed.output.to_vec() },
            status: printed.status,
        }
    }
}

pub struct CaseResult<'a, R, E> {
    pub case: &'a Case,
    /// Ascending.
    pub commands: &'a [Judged],
    /// Ascending by command.
    pub changes: &'a [Change],
    pub conditions: &'a Conditions<'a, R, E>,
}

/// One case's view of one command.
struct Party<'a, R, E> {
    result: &'a CaseResult<'a, R, E>,
    judged: &'a Judged,
    change: Option<&'a Change>,
}

impl<'a, R, E> Party<'a, R, E> {
    fn of(result: &'a CaseResult<R, E>, command: usize) -> Option<Party<'a, R, E>> {
        let judged =
            result.commands.binary_search_by_key(&command, |judged| judged.command).ok()?;
        let change = result.changes.binary_search_by_key(&command, |change| change.command).ok();
        let change = change.map(|at| &result.changes[at]);
        Some(Party { result, judged: &result.commands[judged], change })
    }

    fn heeds(&self, line: &[u8]) -> bool {
        !matches!(
            (self.result.conditions)(&Presence::split(line).1.names()),
            Ok(Condition::Fails(_))
        )
    }

    fn deletes(&self, index: usize) -> bool {
        self.change.is_some_and(|change| change.deleted.binary_search(&index).is_ok())
    }

    fn inserts_before(&self, index: usize) -> Vec<&[u8]> {
        let all = self.change.map_or(&[][..], |change| &change.inserted);
        let from = all.partition_point(|(before, _)| *before < index);
        all[from..]
            .iter()
            .take_while(|(before, _)| *before == index)
            .map(|(_, text)| &text[..])
            .collect()
    }
}

/// One change for each command that needs one, or the reason why none is fit to be written.
pub fn merge_cases<R, E>(
    transcript: &Transcript,
    rules: &Rules,
    results: &[CaseResult<R, E>],
) -> Vec<Result<Change, Refusal>> {
    let commands: BTreeSet<usize> =
        results.iter().flat_map(|r| r.changes).map(|change| change.command).collect();
    // The limit was applied before the cases ran.
    let cases = transcript.cases(usize::MAX).unwrap_or_default();
    let merge = |command: usize| {
        let parties: Vec<Party<R, E>> =
            results.iter().filter_map(|r| Party::of(r, command)).collect();
        let present: BTreeSet<&Case> = parties.iter().map(|party| party.result.case).collect();
        let absent = cases.iter().filter(|case| !present.contains(case)).collect();
        let expected = parties.first()?.judged.expected.clone();
        Some(Merge { transcript, rules, command, expected, parties, absent }.change())
    };
    commands.into_iter().filter_map(merge).collect()
}

struct Merge<'a, R, E> {
    transcript: &'a Transcript,
    rules: &'a Rules,
    command: usize,
    expected: Range<usize>,
    parties: Vec<Party<'a, R, E>>,
    /// The cases in which the command was not judged. They keep what the parties disagree on.
    absent: Vec<&'a Case>,
}

impl<R, E> Merge<'_, R, E> {
    fn change(&self) -> Result<Change, Refusal> {
        let mut changes = self.parties.iter().filter_map(|party| party.change);
        if let Some(kind) =
            changes.find_map(|change| super::protect::refusal(self.transcript, change))
        {
            return Err(Refusal::at(self.command, kind));
        }
        let first = self.parties[0].change;
        let change = if self.parties.iter().all(|party| party.change == first) {
            first.cloned()
        } else {
            self.interleave().filter(|change| self.suits_all(change))
        };
        let refusal = |kind| Refusal::at(self.command, kind);
        change.ok_or_else(|| refusal(RefusalKind::CasesDiffer))
    }

    fn interleave(&self) -> Option<Change> {
        let changes = || self.parties.iter().filter_map(|party| party.change);
        let deleted: BTreeSet<usize> =
            changes().flat_map(|change| change.deleted.iter().copied()).collect();
        let insertions = changes().flat_map(|change| change.inserted.iter().map(|(at, _)| *at));
        let mut inserted = Vec::new();
        for index in deleted.iter().copied().chain(insertions).collect::<BTreeSet<_>>() {
            let mut insert = |lines: Vec<Vec<u8>>| {
                inserted.extend(lines.into_iter().map(|line| (index, line)));
            };
            let lists: Vec<Vec<&[u8]>> =
                self.parties.iter().map(|party| party.inserts_before(index)).collect();
            for row in 0..lists.iter().map(Vec::len).max().unwrap_or(0) {
                let texts: Vec<Option<&[u8]>> =
                    lists.iter().map(|list| list.get(row).copied()).collect();
                for (first, text) in texts.iter().enumerate() {
                    if let Some(line) = text.filter(|_| !texts[..first].contains(text)) {
                        insert(self.restrict(line, false, |party| texts[party] == *text)?);
                    }
                }
            }
            // A stray line is of no use to any case.
            if deleted.contains(&index) && self.expected.contains(&index) {
                let keeps = |party: usize| !self.parties[party].deletes(index);
                insert(self.restrict(self.transcript.content(index), true, keeps)?);
            }
        }
        Some(Change {
            command: self.command,
            deleted: deleted.into_iter().collect(),
            inserted,
            protected: Vec::new(),
        })
    }

    /// Copies of `line` that the parties who want it heed, one each, and the others do not.
    fn restrict(
        &self,
        line: &[u8],
        is_old: bool,
        wants: impl Fn(usize) -> bool,
    ) -> Option<Vec<Vec<u8>>> {
        let (mut owners, mut rivals) = (Vec::new(), Vec::new());
        for (number, party) in self.parties.iter().enumerate().filter(|(_, p)| p.heeds(line)) {
            if wants(number) { &mut owners } else { &mut rivals }.push(party.result.case);
        }
        if rivals.is_empty() {
            return Some(vec![line.to_vec()]);
        } else if owners.is_empty() {
            return Some(Vec::new());
        }
        if is_old { &mut owners } else { &mut rivals }.extend(&self.absent);
        let (text, presence) = Presence::split(line);
        if presence == Presence::Optional || looks_like_status(text) {
            return None;
        }
        let conditional = |names: Vec<String>| {
            let mut all = presence.names();
            all.extend(names.into_iter().filter(|name| !presence.names().contains(name)));
            with_condition(text, all.join(" ").as_bytes(), self.transcript.grammar())
        };
        Some(conditions_for(&owners, &rivals).into_iter().map(conditional).collect())
    }

    /// Conditional lines cannot say everything: none may follow a status or half a line.
    fn suits_all(&self, change: &Change) -> bool {
        let mut lines: Vec<&[u8]> = Vec::new();
        let mut inserted = change.inserted.iter().peekable();
        for index in self.expected.start..=self.expected.end {
            while let Some((_, line)) = inserted.next_if(|(before, _)| *before == index) {
                lines.push(line);
            }
            if index < self.expected.end && change.deleted.binary_search(&index).is_err() {
                lines.push(self.transcript.content(index));
            }
        }
        let Ok(transcript) = &Transcript::expecting(&lines, self.transcript.grammar()) else {
            return false;
        };
        let [step] = &transcript.plan_all_branches().steps[..] else { return false };
        self.parties.iter().all(|Party { result, judged, .. }| {
            let judge = Judge {
                transcript,
                rules: self.rules,
                conditions: result.conditions,
                cancel: &crate::Cancel::never(),
            };
            let printed = Printed { output: &judged.output, status: judged.status };
            judge.passes(step, printed).unwrap_or(false)
        })
    }
}

/// Lists of names, of which exactly one holds in each owner and none in a rival.
fn conditions_for(owners: &[&Case], rivals: &[&Case]) -> Vec<Vec<String>> {
    let telling_name = |these: &[&Case], others: &[&Case]| {
        let tells = |name: &&String| {
            these.iter().all(|case| case.contains(name))
                && !others.iter().any(|case| case.contains(name))
        };
        these[0].iter().find(tells).cloned()
    };
    telling_name(owners, rivals)
        .or_else(|| Some(format!("no-{}", telling_name(rivals, owners)?)))
        .map_or_else(|| owners.iter().map(|&case| case.clone()).collect(), |name| vec![vec![name]])
}
