//! The change that makes a failing command pass and keeps every line that can be kept.

use std::borrow::Cow;

use super::align::align;
use super::hint::{Hint, HintKind};
use crate::compare::actual::Actual;
use crate::compare::ending::{Presence, with_condition};
use crate::compare::expected::Expected;
use crate::compare::judge::{Judge, Role};
use crate::compare::output::{self, Printed};
use crate::located::Located;
use crate::transcript::{Change, Step};

struct Candidate<'a> {
    index: usize,
    line: Expected<'a>,
    role: Role,
}

impl Candidate<'_> {
    fn takes(&self, printed: &Actual) -> bool {
        self.line.written == printed.bytes
            || (self.role != Role::Inactive && self.line.matches(printed))
    }
}

/// A line of the corrected output. `usize` counts candidates.
enum Item {
    Kept(usize),
    Moved(usize),
    New(Vec<u8>),
}

/// An item, and the printed line that it stands for; none if it is optional or inactive and unused.
type Slot = (Item, Option<usize>);

impl<R, E> Judge<'_, R, E> {
    /// Also returns the faults of patterns that could not match.
    pub fn correct(
        &self,
        step: &Step,
        printed: Printed,
    ) -> Result<(Change, Vec<Hint>), Located<E>> {
        let candidates = (step.expected.clone().chain(step.stray.iter().copied()))
            .map(|index| self.expected(index).map(|(line, role)| Candidate { index, line, role }))
            .collect::<Result<Vec<_>, _>>()?;
        let mut lines: Vec<Cow<[u8]>> = output::lines(printed.output).collect();
        let output_length = lines.len();
        lines.extend(output::status_line(printed.status).map(Cow::Owned));
        let lines: Vec<Actual> = lines.iter().map(|line| Actual::new(line, self.rules)).collect();

        let slots = self.fill(&candidates, &lines, output_length);
        let closed_from = output_length - usize::from(printed.ends_mid_line());
        let items = settle(slots, &candidates, &lines[..output_length], closed_from);
        let change = to_change(step, &candidates, items);
        let dropped = candidates.iter().filter(|c| change.deleted.binary_search(&c.index).is_ok());
        let note = dropped.take(100).find(|c| c.line.misses_because_of_indent(&lines));
        let note = note.map(|c| Hint::at(c.index, HintKind::PatternSeesIndent));
        let faults = candidates.iter().filter_map(|c| {
            let invalid = c.line.pattern_error().map(HintKind::InvalidPattern);
            Some(Hint::at(
                c.index,
                invalid.or(c.line.gave_up().then_some(HintKind::PatternGaveUp))?,
            ))
        });
        let faults = faults.chain(note).collect();
        Ok((change, faults))
    }

    fn fill(&self, candidates: &[Candidate], actual: &[Actual], output_length: usize) -> Vec<Slot> {
        let lines: &[&[u8]] = &actual.iter().map(|line| line.bytes).collect::<Vec<_>>();
        let literals: Vec<&[u8]> =
            candidates.iter().map(|candidate| candidate.line.text()).collect();
        let weight = |left: usize, right: usize| {
            let Candidate { line, role, .. } = &candidates[left];
            let matches = if right == output_length {
                self.matches_status(line, lines[right])
            } else {
                candidates[left].takes(&actual[right])
            };
            // An optional line survives unpaired, so a required one has the better claim.
            u32::from(matches) * if *role == Role::Required { 3 } else { 1 }
        };
        let spell = |at: usize, presence: Presence| {
            if at == output_length {
                return (Item::New(lines[at].to_vec()), Some(at));
            }
            let mut text = self.rules.written_form(
                lines[at],
                self.transcript.grammar(),
                at + 1 == lines.len(),
            );
            // What replaces a conditional line is as conditional, or other machines would fail.
            if let Presence::When(names) = presence {
                text = with_condition(&text, names, self.transcript.grammar());
            }
            (Item::New(text), Some(at))
        };

        let mut slots = Vec::new();
        let (mut next_left, mut next_right) = (0, 0);
        for (left, right) in
            align(&literals, lines, &weight).into_iter().chain([(candidates.len(), lines.len())])
        {
            let mut new = next_right..right;
            let last_dropped = (next_left..left).rfind(|&at| candidates[at].role == Role::Required);
            if last_dropped.is_none() {
                slots.extend(new.by_ref().map(|at| spell(at, Presence::Always)));
            }
            for (at, candidate) in candidates.iter().enumerate().take(left).skip(next_left) {
                if candidate.role != Role::Required {
                    slots.push((Item::Kept(at), None));
                    continue;
                }
                slots.extend(new.next().map(|at| spell(at, candidate.line.presence)));
                if Some(at) == last_dropped {
                    slots.extend(new.by_ref().map(|at| spell(at, Presence::Always)));
                }
            }
            if left < candidates.len() {
                slots.push((Item::Kept(left), Some(right)));
            }
            (next_left, next_right) = (left + 1, right + 1);
        }
        slots
    }
}

/// Moves unused optional lines to where they do no harm: behind a line that they would take from
/// its owner, and before printed line `closed_from`, after which none may stand.
fn settle(
    mut slots: Vec<Slot>,
    candidates: &[Candidate],
    output: &[Actual],
    closed_from: usize,
) -> Vec<Item> {
    if let Some(first_closed) = slots.iter().position(|(_, line)| *line == Some(closed_from)) {
        for slot in &mut slots[first_closed..] {
            if let (Item::Kept(at), None) = *slot {
                slot.0 = Item::Moved(at);
            }
        }
        slots[first_closed..].sort_by_key(|(_, line)| line.is_some());
    }
    let mut items = Vec::with_capacity(slots.len());
    let mut waiting: Vec<Item> = Vec::new();
    for (item, line) in slots {
        let Some(line) = line else {
            waiting.push(item);
            continue;
        };
        for unused in std::mem::take(&mut waiting) {
            match unused {
                Item::Kept(at) | Item::Moved(at)
                    if output.get(line).is_some_and(|l| candidates[at].takes(l)) =>
                {
                    waiting.extend((line < closed_from).then_some(Item::Moved(at)));
                }
                _ => items.push(unused),
            }
        }
        items.push(item);
    }
    items.extend(waiting);
    items
}

fn to_change(step: &Step, candidates: &[Candidate], items: Vec<Item>) -> Change {
    let mut change = Change { command: step.source.start, ..Change::default() };
    let mut next = step.expected.start;
    for item in items {
        match item {
            Item::Kept(at) if candidates[at].index < step.expected.end => {
                change.deleted.extend(next..candidates[at].index);
                next = candidates[at].index + 1;
            }
            Item::Kept(at) | Item::Moved(at) => {
                change.inserted.push((next, candidates[at].line.written.to_vec()))
            }
            Item::New(text) => change.inserted.push((next, text)),
        }
    }
    change.deleted.extend((next..step.expected.end).chain(step.stray.iter().copied()));
    change
}
