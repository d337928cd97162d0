//! Joining the corrections that several cases of one file ask for. Where they disagree on a
//! command's output, the lines become conditional on the case.

use std::collections::BTreeSet;
use std::ops::Range;

use super::line::{Need, with_condition};
use super::output::looks_like_status;
use super::{Judge, Printed, Rules};
use crate::fault::Fault;
use crate::transcript::{Case, Change, Condition, Conditions, Step, Syntax, Transcript};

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

pub struct CaseResult<'a> {
    pub case: &'a Case,
    /// Ascending.
    pub commands: &'a [Judged],
    /// Ascending by command.
    pub changes: &'a [Change],
    pub conditions: &'a Conditions<'a>,
}

/// One case's view of one command.
struct Party<'a> {
    result: &'a CaseResult<'a>,
    judged: &'a Judged,
    change: Option<&'a Change>,
}

impl<'a> Party<'a> {
    fn of(result: &'a CaseResult, command: usize) -> Option<Party<'a>> {
        let judged =
            result.commands.binary_search_by_key(&command, |judged| judged.command).ok()?;
        let change = result.changes.binary_search_by_key(&command, |change| change.command).ok();
        let change = change.map(|at| &result.changes[at]);
        Some(Party { result, judged: &result.commands[judged], change })
    }

    fn heeds(&self, line: &[u8]) -> bool {
        !matches!((self.result.conditions)(&Need::split(line).1.names()), Ok(Condition::Fails(_)))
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
pub fn merge_cases(
    transcript: &Transcript,
    rules: &Rules,
    results: &[CaseResult],
) -> Vec<Result<Change, Fault>> {
    let commands: BTreeSet<usize> =
        results.iter().flat_map(|r| r.changes).map(|change| change.command).collect();
    // The limit was applied before the cases ran.
    let cases = transcript.cases(usize::MAX).unwrap_or_default();
    let merge = |command: usize| {
        let parties: Vec<Party> = results.iter().filter_map(|r| Party::of(r, command)).collect();
        let present: BTreeSet<&Case> = parties.iter().map(|party| party.result.case).collect();
        let absent = cases.iter().filter(|case| !present.contains(case)).collect();
        let expected = parties.first()?.judged.expected.clone();
        Some(Merge { transcript, rules, command, expected, parties, absent }.change())
    };
    commands.into_iter().filter_map(merge).collect()
}

struct Merge<'a> {
    transcript: &'a Transcript,
    rules: &'a Rules,
    command: usize,
    expected: Range<usize>,
    parties: Vec<Party<'a>>,
    /// The cases in which the command was not judged. They keep what the parties disagree on.
    absent: Vec<&'a Case>,
}

impl Merge<'_> {
    fn change(&self) -> Result<Change, Fault> {
        let first = self.parties[0].change;
        let change = if self.parties.iter().all(|party| party.change == first) {
            first.cloned()
        } else {
            self.interleave().filter(|change| self.suits_all(change))
        };
        let refusal = |message| Fault::at(self.command, message);
        let change = change.ok_or_else(|| {
            refusal("the cases differ here in a way that needs `#if` around the command".into())
        })?;
        match self.lost_command(&change) {
            Some(index) => Err(refusal(format!(
                "line {} looks like a command; correct its indentation or delete it",
                index + 1
            ))),
            None => Ok(change),
        }
    }

    /// A deleted line that is more likely a command with a wrong indent than old output.
    fn lost_command(&self, change: &Change) -> Option<usize> {
        let moved: BTreeSet<&[u8]> = change.inserted.iter().map(|(_, text)| &text[..]).collect();
        change.deleted.iter().copied().find(|&index| {
            let line = self.transcript.indented(index);
            self.transcript.looks_like_command(index)
                && (index >= self.expected.end || line.starts_with(b" $ "))
                && !moved.contains(line)
        })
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
                insert(self.restrict(self.transcript.indented(index), true, keeps)?);
            }
        }
        Some(Change { command: self.command, deleted: deleted.into_iter().collect(), inserted })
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
        let (text, need) = Need::split(line);
        if need == Need::Optional || looks_like_status(text) {
            return None;
        }
        let conditional = |names: Vec<String>| {
            let mut all = need.names();
            all.extend(names.into_iter().filter(|name| !need.names().contains(name)));
            with_condition(text, all.join(" ").as_bytes(), self.transcript.syntax())
        };
        Some(conditions_for(&owners, &rivals).into_iter().map(conditional).collect())
    }

    /// Conditional lines cannot say everything: none may follow a status or half a line.
    fn suits_all(&self, change: &Change) -> bool {
        let mut file = b"  $ command\n".to_vec();
        let mut push = |line: &[u8]| file.extend([b"  ", line, b"\n"].concat());
        let mut inserted = change.inserted.iter().peekable();
        for index in self.expected.start..=self.expected.end {
            while let Some((_, line)) = inserted.next_if(|(before, _)| *before == index) {
                push(line);
            }
            if index < self.expected.end && change.deleted.binary_search(&index).is_err() {
                push(self.transcript.indented(index));
            }
        }
        let syntax = Syntax { indent: 2, ..self.transcript.syntax() };
        let Ok(transcript) = &Transcript::parse(file, syntax) else { return false };
        let [step] = &transcript.plan_all_branches().steps[..] else { return false };
        self.parties.iter().all(|Party { result, judged, .. }| {
            let judge = Judge { transcript, rules: self.rules, conditions: result.conditions };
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
