//! Joining the corrections that several cases of one file ask for. Where they disagree on a
//! command's output, the lines become conditional on the case.

use std::collections::BTreeSet;

use super::line::Need;
use super::output::{NO_EOL, looks_like_status};
use crate::error::Fault;
use crate::transcript::{Case, Change, Condition, Conditions, Transcript};

pub struct CaseResult<'a> {
    pub case: &'a Case,
    /// The first line of each command that was judged, ascending.
    pub commands: &'a [usize],
    /// Ascending by command.
    pub changes: &'a [Change],
    pub conditions: &'a Conditions<'a>,
}

/// One case's view of one command.
struct Party<'a> {
    result: &'a CaseResult<'a>,
    change: Option<&'a Change>,
}

impl Party<'_> {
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

/// One change for each command that needs one, or the reason why none suits all cases.
pub fn merge_cases(transcript: &Transcript, results: &[CaseResult]) -> Vec<Result<Change, Fault>> {
    let commands: BTreeSet<usize> =
        results.iter().flat_map(|r| r.changes).map(|change| change.command).collect();
    let merge = |command: usize| {
        let parties: Vec<Party> = (results
            .iter()
            .filter(|result| result.commands.binary_search(&command).is_ok()))
        .map(|result| {
            let found = result.changes.binary_search_by_key(&command, |change| change.command);
            Party { result, change: found.ok().map(|at| &result.changes[at]) }
        })
        .collect();
        merge_command(transcript, command, &parties).ok_or_else(|| {
            Fault::at(command, "the cases differ here in a way that needs `#if` around the command")
        })
    };
    commands.into_iter().map(merge).collect()
}

fn merge_command(transcript: &Transcript, command: usize, parties: &[Party]) -> Option<Change> {
    let changes = || parties.iter().filter_map(|party| party.change);
    if parties.iter().all(|party| party.change == parties[0].change) {
        return changes().next().cloned();
    }
    let deleted: BTreeSet<usize> =
        changes().flat_map(|change| change.deleted.iter().copied()).collect();
    let insertions = changes().flat_map(|change| change.inserted.iter().map(|(before, _)| *before));
    let mut merged = Change { command, ..Change::default() };
    for index in deleted.iter().copied().chain(insertions).collect::<BTreeSet<_>>() {
        let lists: Vec<Vec<&[u8]>> =
            parties.iter().map(|party| party.inserts_before(index)).collect();
        for row in 0..lists.iter().map(Vec::len).max().unwrap_or(0) {
            let texts: Vec<Option<&[u8]>> =
                lists.iter().map(|list| list.get(row).copied()).collect();
            for (first, text) in texts.iter().enumerate() {
                if let Some(line) = text.filter(|_| !texts[..first].contains(text)) {
                    let wanted: Vec<bool> = texts.iter().map(|other| other == text).collect();
                    merged
                        .inserted
                        .extend(restrict(line, parties, &wanted)?.into_iter().map(|l| (index, l)));
                }
            }
        }
        if deleted.contains(&index) {
            let line = transcript.indented(index);
            let wanted: Vec<bool> =
                parties.iter().map(|party| !party.deletes(index) && party.heeds(line)).collect();
            merged.deleted.push(index);
            merged
                .inserted
                .extend(restrict(line, parties, &wanted)?.into_iter().map(|l| (index, l)));
        }
    }
    // No conditional line may follow output that stops mid-line.
    let stops_mid_line = |line: &[u8]| memchr::memmem::find(line, NO_EOL).is_some();
    let last = merged.inserted.len().saturating_sub(1);
    (!merged.inserted[..last].iter().any(|(_, line)| stops_mid_line(line))).then_some(merged)
}

/// Copies of `line` that the wanted parties heed, one each, and the others do not.
fn restrict(line: &[u8], parties: &[Party], wanted: &[bool]) -> Option<Vec<Vec<u8>>> {
    let rivals =
        || parties.iter().zip(wanted).filter(|(party, wanted)| !**wanted && party.heeds(line));
    let owners = || {
        parties
            .iter()
            .zip(wanted)
            .filter(|(_, wanted)| **wanted)
            .map(|(party, _)| party.result.case)
    };
    let Some(first_owner) = owners().next() else { return Some(Vec::new()) };
    if rivals().next().is_none() {
        return Some(vec![line.to_vec()]);
    }
    let (text, need) = Need::split(line);
    if need == Need::Optional || looks_like_status(text) {
        return None;
    }
    let conditional = |names: &[String]| {
        let mut all = need.names();
        all.extend(names.iter().filter(|name| !need.names().contains(name)).cloned());
        [text, format!(" ({} !)", all.join(" ")).as_bytes()].concat()
    };
    let telling_name = first_owner.iter().find(|name| {
        owners().all(|case| case.contains(name))
            && rivals().all(|(party, _)| !party.result.case.contains(name))
    });
    Some(match telling_name {
        Some(name) => vec![conditional(std::slice::from_ref(name))],
        None => owners().map(|case| conditional(case)).collect(),
    })
}
