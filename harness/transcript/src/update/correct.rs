//! The change that makes a failing command pass and keeps every line that can be kept.
//!
//! The old lines are aligned with the printed ones, and from that a draft of the new output is
//! made. Optional lines that were not printed are then moved to where they do no harm. Last, the
//! draft is expressed as deletions and insertions.

use std::borrow::Cow;
use std::ops::Range;

use super::align::align;
use super::explain::{MAX_LINES_FOR_HINT, ending_mistake, layout_hints, odd_space_in_command};
use super::hint::{Hint, HintKind};
use super::protect::protected_lines;
use crate::cancel::{Cancel, Cancelled};
use crate::compare::actual::Actual;
use crate::compare::expected::{Expected, WORK_PER_LINE};
use crate::compare::judge::{Judge, JudgeError, Role};
use crate::compare::output::{self, Printed};
use crate::diff::Pairs;
use crate::ending::{Presence, Repeat, with_condition};
use crate::transcript::{Change, Step};

/// A line that the transcript has now.
struct OldLine<'a> {
    index: usize,
    expected: Expected<'a>,
    role: Role,
    /// Whether prose or a directive stands between it and the command.
    is_stray: bool,
}

impl OldLine<'_> {
    /// Whether judging would give this printed line to this expected one.
    fn accepts(&self, printed: &Actual, cancel: &Cancel) -> Result<bool, Cancelled> {
        cancel.spend(WORK_PER_LINE + self.expected.written.len())?;
        Ok(self.expected.written == printed.bytes
            || (self.role != Role::Inactive && self.expected.matches(printed, cancel)?))
    }
}

/// Each old line that is kept for printed lines, with those lines. Only one that repeats has more
/// than one.
type Spans = Vec<(usize, Range<usize>)>;

/// Where a line of the corrected output comes from. The numbers count old lines.
enum Origin {
    Kept(usize),
    Moved(usize),
    New(Vec<u8>),
}

/// A line of the corrected output.
struct DraftLine {
    origin: Origin,
    /// The printed line that it stands for. An optional or inactive line may have none.
    printed: Option<usize>,
}

/// What a command did, as the lines that a transcript would hold.
struct NewLines<'a> {
    /// The output and then, unless it is 0, the status.
    all: Vec<Actual<'a>>,
    /// How many of them are output.
    output_length: usize,
    /// The first line that no optional line may follow: a last line without a newline, or else the
    /// status.
    closing: usize,
}

impl<R, E> Judge<'_, R, E> {
    /// The change that makes a failing step pass, and hints on why it failed.
    ///
    /// The change deletes no line that may be prose or a mistyped command. It lists those in
    /// [`Change::protected`] instead, and may then be empty.
    pub fn correct(
        &self,
        step: &Step,
        printed: Printed,
    ) -> Result<(Change, Vec<Hint>), JudgeError<E>> {
        let old = (step.expected.clone().chain(step.stray.iter().copied()))
            .map(|index| {
                self.expected(index).map(|(expected, role)| OldLine {
                    index,
                    expected,
                    role,
                    is_stray: index >= step.expected.end,
                })
            })
            .collect::<Result<Vec<_>, _>>()?;
        let mut texts: Vec<Cow<[u8]>> = output::lines(printed.output).collect();
        let output_length = texts.len();
        texts.extend(output::status_line(printed.status).map(Cow::Owned));
        let new = NewLines {
            all: texts.iter().map(|line| Actual::new(line, self.rules)).collect(),
            output_length,
            closing: output_length - usize::from(printed.ends_mid_line()),
        };

        let spans = self.extend_repeats(&old, &new, self.pair_lines(&old, &new)?)?;
        // If only stray lines are in the way, none of them is output that has come loose.
        let attached = Step { stray: Vec::new(), ..step.clone() };
        let corrected = if !step.stray.is_empty() && self.passes(&attached, printed)? {
            (0..step.expected.len()).map(Origin::Kept).collect()
        } else {
            move_unused_lines(self.draft(&old, &new, &spans)?, &old, &new, self.cancel)?
        };
        let mut change = to_change(step, &old, corrected);
        change.protected = protected_lines(self.transcript, step, &change);

        let mut hints = self.pattern_hints(&old, &new, &change)?;
        let is_unpaired =
            |number: &usize| spans.binary_search_by_key(number, |span| span.0).is_err();
        hints.extend((0..old.len()).filter(is_unpaired).find_map(|number| {
            let OldLine { index, expected, .. } = &old[number];
            Some(Hint::at(*index, ending_mistake(expected.written, self.rules)?))
        }));
        hints.extend(layout_hints(self.transcript, step, &change));
        hints.extend(odd_space_in_command(self.transcript, step, printed.status));

        change.deleted.retain(|index| change.protected.binary_search(index).is_err());
        Ok((change, hints))
    }

    fn pair_lines(&self, old: &[OldLine], new: &NewLines) -> Result<Pairs, Cancelled> {
        let weight = |left: usize, right: usize| {
            let matches = if right == new.output_length {
                self.matches_status(&old[left].expected, new.all[right].bytes)?
            } else {
                // A line that may stand for any number gets what the others leave.
                old[left].expected.repeat != Some(Repeat::AnyNumber)
                    && old[left].accepts(&new.all[right], self.cancel)?
            };
            // An optional line survives unpaired, so a required one has the better claim.
            Ok(u32::from(matches) * if old[left].role == Role::Required { 3 } else { 1 })
        };
        let expected: Vec<&[u8]> = old.iter().map(|line| line.expected.text()).collect();
        let printed: Vec<&[u8]> = new.all.iter().map(|line| line.bytes).collect();
        align(&expected, &printed, &weight, self.cancel)
    }

    /// Gives each line that repeats the unpaired printed lines at its place that it matches.
    fn extend_repeats(
        &self,
        old: &[OldLine],
        new: &NewLines,
        pairs: Pairs,
    ) -> Result<Spans, Cancelled> {
        let mut spans = Spans::new();
        let (mut next_left, mut next_right) = (0, 0);
        for (left, right) in pairs.into_iter().chain([(old.len(), new.all.len())]) {
            let mut free = next_right..right.min(new.output_length);
            // The line paired last comes first, as it may take more lines.
            for number in next_left - usize::from(!spans.is_empty())..left {
                let (line, is_paired) = (&old[number], number < next_left);
                if line.expected.repeat.is_none() || line.role == Role::Inactive || line.is_stray {
                    continue;
                }
                let before = next_left.max(spans.last().map_or(0, |span| span.0 + 1)).min(number);
                let start = free.start + self.count_hidden(line, &old[before..number])?;
                let end = free.end.saturating_sub(self.count_hidden(line, &old[number + 1..left])?);
                let mut taken = start..start;
                for at in start..end {
                    if line.accepts(&new.all[at], self.cancel)? {
                        taken.end = at + 1;
                    } else if taken.is_empty() && !is_paired {
                        taken = at + 1..at + 1;
                    } else {
                        break;
                    }
                }
                match spans.last_mut() {
                    _ if taken.is_empty() => continue,
                    Some((_, span)) if is_paired => span.end = taken.end,
                    _ => spans.push((number, taken.clone())),
                }
                free.start = taken.end;
            }
            spans.push((left, right..right + 1));
            (next_left, next_right) = (left + 1, right + 1);
        }
        spans.pop();
        Ok(spans)
    }

    /// How many of these unpaired lines are required, and are of a kind that `repeating` matches.
    /// It must leave a printed line for each, or an update would silently drop a check.
    fn count_hidden(&self, repeating: &OldLine, unpaired: &[OldLine]) -> Result<usize, Cancelled> {
        let mut count = 0;
        for line in unpaired.iter().filter(|line| line.role == Role::Required) {
            let text = line.expected.text();
            count += usize::from(
                !output::looks_like_status(text)
                    && repeating.accepts(&Actual::new(text, self.rules), self.cancel)?,
            );
        }
        Ok(count)
    }

    /// Keeps the paired lines. In each gap between two pairs, lines that are not required stay, and
    /// the printed lines take the places of the required ones, one for one. Any printed lines that
    /// are left follow the last of those or, if there is none, open the gap.
    fn draft(
        &self,
        old: &[OldLine],
        new: &NewLines,
        spans: &Spans,
    ) -> Result<Vec<DraftLine>, Cancelled> {
        let mut draft = Vec::new();
        let (mut next_left, mut next_right) = (0, 0);
        for (left, right) in spans.iter().cloned().chain([(old.len(), new.all.len()..0)]) {
            let mut unpaired = next_right..right.start;
            let last_replaced = (next_left..left).rfind(|&at| old[at].role == Role::Required);
            if last_replaced.is_none() {
                for at in unpaired.by_ref() {
                    draft.push(self.new_line(new, at, Presence::Always)?);
                }
            }
            for (line, number) in old[next_left..left].iter().zip(next_left..) {
                if line.role != Role::Required {
                    // Only having been printed gives a stray line a place under the command.
                    if !line.is_stray {
                        draft.push(DraftLine { origin: Origin::Kept(number), printed: None });
                    }
                } else if let Some(at) = unpaired.next() {
                    draft.push(self.new_line(new, at, line.expected.presence)?);
                }
                if Some(number) == last_replaced {
                    for at in unpaired.by_ref() {
                        draft.push(self.new_line(new, at, Presence::Always)?);
                    }
                }
            }
            if left < old.len() {
                draft.push(DraftLine { origin: Origin::Kept(left), printed: right.clone().last() });
            }
            (next_left, next_right) = (left + 1, right.end);
        }
        Ok(draft)
    }

    /// Writes down printed line `at`, which replaces a line with this `presence`.
    fn new_line(
        &self,
        new: &NewLines,
        at: usize,
        presence: Presence,
    ) -> Result<DraftLine, Cancelled> {
        let (bytes, grammar) = (new.all[at].bytes, self.transcript.grammar());
        // Escaping is much slower than comparing.
        self.cancel.spend(WORK_PER_LINE + 8 * bytes.len())?;
        let written = || self.rules.written_form(bytes, self.transcript, at + 1 == new.all.len());
        let text = match presence {
            _ if at == new.output_length => bytes.to_vec(),
            // What replaces a conditional line is as conditional, or other machines would fail.
            Presence::When(names) => with_condition(&written(), names, grammar),
            Presence::Always | Presence::Optional => written(),
        };
        Ok(DraftLine { origin: Origin::New(text), printed: Some(at) })
    }

    /// Hints for regular expressions that had no chance to match.
    fn pattern_hints(
        &self,
        old: &[OldLine],
        new: &NewLines,
        change: &Change,
    ) -> Result<Vec<Hint>, Cancelled> {
        let mut hints = Vec::new();
        for OldLine { index, expected, .. } in old {
            if let Some(Err(error)) = expected.regex_within(self.cancel)? {
                hints.push(Hint::at(*index, HintKind::InvalidPattern(error.clone())));
            } else if expected.gave_up() {
                hints.push(Hint::at(*index, HintKind::PatternGaveUp));
            }
        }
        let first_printed = &new.all[..new.all.len().min(MAX_LINES_FOR_HINT)];
        let deleted = old.iter().filter(|line| change.deleted.binary_search(&line.index).is_ok());
        for line in deleted.take(MAX_LINES_FOR_HINT) {
            if line.expected.misses_because_of_indent(first_printed, self.cancel)? {
                hints.push(Hint::at(line.index, HintKind::PatternSeesIndent));
                break;
            }
        }
        Ok(hints)
    }
}

/// Moves the lines that stand for no printed line to where they cannot make the command fail.
///
/// There are two dangers. None may follow the closing line. And judging gives a printed line to the
/// first expected line that accepts it, so an optional `* (glob) (?)` would take the line that the
/// required one below it needs.
fn move_unused_lines(
    mut draft: Vec<DraftLine>,
    old: &[OldLine],
    new: &NewLines,
    cancel: &Cancel,
) -> Result<Vec<Origin>, Cancelled> {
    if let Some(closing) = draft.iter().position(|line| line.printed == Some(new.closing)) {
        for line in &mut draft[closing..] {
            if let (Origin::Kept(number), None) = (&line.origin, line.printed) {
                line.origin = Origin::Moved(*number);
            }
        }
        draft[closing..].sort_by_key(|line| line.printed.is_some());
    }
    let mut placed = Vec::with_capacity(draft.len());
    let mut waiting: Vec<Origin> = Vec::new();
    for DraftLine { origin, printed } in draft {
        let Some(at) = printed else {
            waiting.push(origin);
            continue;
        };
        for unused in std::mem::take(&mut waiting) {
            match unused {
                Origin::Kept(number) | Origin::Moved(number)
                    if at < new.output_length
                        && old[number].expected.repeat.is_none()
                        && old[number].accepts(&new.all[at], cancel)? =>
                {
                    // It goes behind this line. If nothing may follow this line, it has to go.
                    waiting.extend((at < new.closing).then_some(Origin::Moved(number)));
                }
                _ => placed.push(unused),
            }
        }
        placed.push(origin);
    }
    placed.extend(waiting);
    Ok(placed)
}

/// Expresses the corrected output as edits. A stray line that is kept moves up under the command.
fn to_change(step: &Step, old: &[OldLine], corrected: Vec<Origin>) -> Change {
    let mut change = Change { command: step.source.start, ..Change::default() };
    let mut next = step.expected.start;
    for origin in corrected {
        match origin {
            Origin::Kept(number) if !old[number].is_stray => {
                change.deleted.extend(next..old[number].index);
                next = old[number].index + 1;
            }
            Origin::Kept(number) | Origin::Moved(number) => {
                change.inserted.push((next, old[number].expected.written.to_vec()))
            }
            Origin::New(text) => change.inserted.push((next, text)),
        }
    }
    change.deleted.extend((next..step.expected.end).chain(step.stray.iter().copied()));
    change
}
