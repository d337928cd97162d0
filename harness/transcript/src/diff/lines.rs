//! Finding the lines that two texts have in common.
//!
//! Myers' algorithm does this well, but it cannot be cancelled, and on a million lines that repeat
//! it takes minutes. So it is given at most [`WINDOW`] lines of each side at a time. Longer texts
//! are first cut at lines that occur once in each, and what is still too long is compared window
//! by window. The result is always a valid diff, though for such texts not always the shortest.

use std::hash::Hash;

use imara_diff::{Algorithm, Diff, InternedInput, Interner, Token};

use crate::cancel::{Cancel, Cancelled};

const WINDOW: usize = 4096;

/// Pairs of indices into two lists of lines, ascending on both sides.
pub type Pairs = Vec<(usize, usize)>;

/// A line's index, and a number that is the same for equal lines.
type Line = (usize, Token);

/// Pairs up as many equal lines as it can while keeping their order.
pub fn common_lines(
    before: &[&[u8]],
    after: &[&[u8]],
    cancel: &Cancel,
) -> Result<Pairs, Cancelled> {
    if before.len().max(after.len()) <= WINDOW {
        return myers(before.iter(), after.iter(), cancel);
    }
    let interner = Interner::new(before.len().max(after.len()));
    let mut input = InternedInput { before: Vec::new(), after: Vec::new(), interner };
    for (lines, tokens) in [(before, &mut input.before), (after, &mut input.after)] {
        for line in lines {
            cancel.spend(line.len() + 64)?;
            tokens.push(input.interner.intern(line));
        }
    }
    // How often each distinct line occurs on each side.
    let mut counts = vec![[0u32; 2]; input.interner.num_tokens() as usize];
    for (side, tokens) in [&input.before, &input.after].into_iter().enumerate() {
        tokens.iter().for_each(|token| counts[token.0 as usize][side] += 1);
    }
    let on_both_sides = |tokens: &[Token]| -> Vec<Line> {
        let lines = tokens.iter().copied().enumerate();
        lines.filter(|(_, token)| !counts[token.0 as usize].contains(&0)).collect()
    };
    let (before, after) = (on_both_sides(&input.before), on_both_sides(&input.after));
    drop(input);

    let mut pairs = Pairs::new();
    let (mut left, mut right) = (0, 0);
    for (anchor_left, anchor_right) in anchors(&before, &after, &counts) {
        by_windows(&before[left..anchor_left], &after[right..anchor_right], &mut pairs, cancel)?;
        pairs.push((before[anchor_left].0, after[anchor_right].0));
        (left, right) = (anchor_left + 1, anchor_right + 1);
    }
    by_windows(&before[left..], &after[right..], &mut pairs, cancel)?;
    Ok(pairs)
}

fn myers<T: Eq + Hash>(
    before: impl Iterator<Item = T>,
    after: impl Iterator<Item = T>,
    cancel: &Cancel,
) -> Result<Pairs, Cancelled> {
    let mut input =
        InternedInput { before: Vec::new(), after: Vec::new(), interner: Interner::new(0) };
    input.update_before(before);
    input.update_after(after);
    let diff = Diff::compute(Algorithm::Myers, &input);
    let edits = (diff.count_additions() + diff.count_removals()) as usize;
    cancel.spend((input.before.len() + input.after.len()) * (edits + 1))?;
    let left = (0..input.before.len()).filter(|&index| !diff.is_removed(index as u32));
    let right = (0..input.after.len()).filter(|&index| !diff.is_added(index as u32));
    Ok(left.zip(right).collect())
}

/// The longest sequence of lines that occur once on each side and in the same order, as in a
/// patience diff. It is empty if it has less than one line for each window: then it is more likely
/// a few lines that moved than the structure of the text.
fn anchors(before: &[Line], after: &[Line], counts: &[[u32; 2]]) -> Pairs {
    let mut place_after = vec![0; counts.len()];
    for (place, (_, token)) in after.iter().enumerate() {
        place_after[token.0 as usize] = place;
    }
    let unique: Pairs = (before.iter().enumerate())
        .filter(|(_, (_, token))| counts[token.0 as usize] == [1, 1])
        .map(|(place, (_, token))| (place, place_after[token.0 as usize]))
        .collect();
    // `ends[n]` is the last pair of the best ascending sequence of `n + 1` pairs so far.
    let mut ends: Vec<usize> = Vec::new();
    let mut previous = Vec::with_capacity(unique.len());
    for (number, &(_, right)) in unique.iter().enumerate() {
        let length = ends.partition_point(|&end| unique[end].1 < right);
        previous.push(ends[..length].last().copied());
        match ends.get_mut(length) {
            Some(end) => *end = number,
            None => ends.push(number),
        }
    }
    if ends.len() < before.len().min(after.len()) / WINDOW {
        return Pairs::new();
    }
    let backwards = std::iter::successors(ends.last().copied(), |&number| previous[number]);
    let mut sequence: Pairs = backwards.map(|number| unique[number]).collect();
    sequence.reverse();
    sequence
}

/// Appends the common lines of two pieces to `pairs`.
fn by_windows(
    mut before: &[Line],
    mut after: &[Line],
    pairs: &mut Pairs,
    cancel: &Cancel,
) -> Result<(), Cancelled> {
    let window = |lines: &[Line]| -> Vec<Token> {
        lines.iter().take(WINDOW).map(|&(_, token)| token).collect()
    };
    while !before.is_empty() && !after.is_empty() {
        let mut found = myers(window(before).into_iter(), window(after).into_iter(), cancel)?;
        let is_last = before.len().max(after.len()) <= WINDOW;
        if !is_last {
            pair_early(&mut found, before, after);
        }
        // Pairs near the end of a window may be there only because the text was cut off. So only
        // those up to its middle are taken, and the next window starts there.
        let middle = found.iter().position(|&(l, r)| !is_last && l.max(r) >= WINDOW / 2);
        let taken = &found[..middle.map_or(found.len(), |middle| middle + 1)];
        pairs.extend(taken.iter().map(|&(left, right)| (before[left].0, after[right].0)));
        if is_last {
            break;
        }
        let (left, right) = taken.last().map_or((0, 0), |&(left, right)| (left + 1, right + 1));
        let advance = |length: usize, paired: usize| {
            if middle.is_none() && length > WINDOW { WINDOW / 2 } else { paired }
        };
        before = &before[advance(before.len(), left)..];
        after = &after[advance(after.len(), right)..];
    }
    Ok(())
}

/// Moves each pair to the first equal lines after the pair before it. Among repeated lines Myers'
/// algorithm may prefer those at the end of a window, which leaves fewer for the next window.
fn pair_early(pairs: &mut Pairs, before: &[Line], after: &[Line]) {
    let first_equal = |lines: &[Line], from: usize, paired: usize| {
        (from..paired).find(|&at| lines[at].1 == lines[paired].1).unwrap_or(paired)
    };
    let mut next = (0, 0);
    for pair in pairs {
        *pair = (first_equal(before, next.0, pair.0), first_equal(after, next.1, pair.1));
        next = (pair.0 + 1, pair.1 + 1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::interrupted;

    /// Checks that the pairs are valid, and counts them.
    fn common(before: &[u32], after: &[u32], cancel: &Cancel) -> Result<usize, Cancelled> {
        let texts = [before, after].map(|side| side.iter().map(u32::to_string).collect::<Vec<_>>());
        let [old, new] =
            texts.each_ref().map(|side| side.iter().map(String::as_bytes).collect::<Vec<_>>());
        let pairs = common_lines(&old, &new, cancel)?;
        assert!(pairs.is_sorted_by(|a, b| a.0 < b.0 && a.1 < b.1));
        assert!(pairs.iter().all(|&(left, right)| before[left] == after[right]));
        Ok(pairs.len())
    }

    #[test]
    fn a_block_longer_than_a_window_may_move() {
        let before: Vec<u32> = (0..20_000).collect();
        let after = [&before[5000..], &before[..5000]].concat();
        assert_eq!(common(&before, &after, &Cancel::never()), Ok(15_000));
    }

    #[test]
    fn repeated_lines_stay_paired_across_windows() {
        let before: Vec<u32> = (0..20_000).map(|number| number % 1000).collect();
        let after = [&before[..3000], &before[3100..9000], &[7777; 5000], &before[9000..]].concat();
        assert_eq!(common(&before, &after, &Cancel::never()), Ok(19_900));
    }

    #[test]
    fn one_moved_line_does_not_outweigh_the_rest() {
        let same = [0; 10_000];
        let (before, after) = ([&[1][..], &same].concat(), [&same[..], &[1]].concat());
        assert_eq!(common(&before, &after, &Cancel::never()), Ok(10_000));
    }

    #[test]
    fn a_long_comparison_is_cancelled() {
        let lines = |step: u32| (0..5000).map(|n| n * n / step % 3).collect::<Vec<_>>();
        assert_eq!(common(&lines(7), &lines(11), &interrupted()), Err(Cancelled::Interrupted));
    }
}
