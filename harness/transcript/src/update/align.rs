//! Pairing expected with printed lines, in order, so that as many as possible keep their place.
//!
//! An ordinary diff cannot do this, because an expected line may be a pattern that matches many
//! different lines. There are three methods, each for what is too large for the one before:
//!
//! 1. A table of every expected line against every printed one gives the best pairing.
//! 2. An ordinary diff pairs the lines that are literally equal, which cuts a long output into
//!    short pieces.
//! 3. A piece that is still too long, such as thousands of patterns in a row, is walked from its
//!    start, taking the nearest pair each time, until the rest fits in a table.

use std::ops::Range;

use crate::cancel::{Cancel, Cancelled};
use crate::diff::{Pairs, common_lines};

/// The size of the largest table.
const MAX_TABLE_CELLS: usize = 250_000;
/// How many lines ahead the walk may always look for a pair.
const LOOK_AHEAD: usize = 48;

/// How much it is worth to pair an expected with a printed line; 0 if they do not match.
type Weight<'a> = dyn Fn(usize, usize) -> Result<u32, Cancelled> + 'a;

/// Returns pairs of an expected and a printed line. `expected` holds the literal text of each
/// expected line. Throughout, `left` counts expected lines and `right` printed ones.
pub fn align(
    expected: &[&[u8]],
    printed: &[&[u8]],
    weight: &Weight,
    cancel: &Cancel,
) -> Result<Pairs, Cancelled> {
    let mut aligner =
        Aligner { weight, pairs: Pairs::new(), far_comparisons: 16 * MAX_TABLE_CELLS };
    let (mut next_left, mut next_right) = (0, 0);
    if expected.len().saturating_mul(printed.len()) > MAX_TABLE_CELLS {
        for (left, right) in common_lines(expected, printed, cancel)? {
            if aligner.matches(left, right)? {
                aligner.align_piece(next_left..left, next_right..right)?;
                aligner.pairs.push((left, right));
                (next_left, next_right) = (left + 1, right + 1);
            }
        }
    }
    aligner.align_piece(next_left..expected.len(), next_right..printed.len())?;
    Ok(aligner.pairs)
}

struct Aligner<'a> {
    weight: &'a Weight<'a>,
    pairs: Pairs,
    /// How many more comparisons may be made beyond [`LOOK_AHEAD`]. This limit keeps the walk linear.
    far_comparisons: usize,
}

impl Aligner<'_> {
    fn matches(&self, left: usize, right: usize) -> Result<bool, Cancelled> {
        Ok((self.weight)(left, right)? > 0)
    }

    fn align_piece(
        &mut self,
        mut left: Range<usize>,
        mut right: Range<usize>,
    ) -> Result<(), Cancelled> {
        while left.len().saturating_mul(right.len()) > MAX_TABLE_CELLS {
            let pair = self.nearest_pair(&left, &right)?;
            self.pairs.extend(pair);
            // Without a pair, the first printed line replaces the first expected one.
            let (last_left, last_right) = pair.unwrap_or((left.start, right.start));
            (left.start, right.start) = (last_left + 1, last_right + 1);
        }
        if left.is_empty() || right.is_empty() { Ok(()) } else { self.align_by_table(left, right) }
    }

    /// The nearest pair that has the first expected or the first printed line in it.
    fn nearest_pair(
        &mut self,
        left: &Range<usize>,
        right: &Range<usize>,
    ) -> Result<Option<(usize, usize)>, Cancelled> {
        for distance in 0..left.len().max(right.len()) {
            // If the second lines match each other, the first one has simply changed.
            if distance == 1
                && left.len().min(right.len()) > 1
                && self.matches(left.start + 1, right.start + 1)?
            {
                break;
            }
            if distance >= LOOK_AHEAD {
                let Some(remaining) = self.far_comparisons.checked_sub(2) else { break };
                self.far_comparisons = remaining;
            }
            for (l, r) in
                [(left.start, right.start + distance), (left.start + distance, right.start)]
            {
                if l < left.end && r < right.end && self.matches(l, r)? {
                    return Ok(Some((l, r)));
                }
            }
        }
        Ok(None)
    }

    /// Finds the common subsequence of the greatest weight.
    fn align_by_table(&mut self, left: Range<usize>, right: Range<usize>) -> Result<(), Cancelled> {
        // Each cell holds the greatest weight that the lines from its row and column on can reach.
        let width = right.len() + 1;
        let mut best = vec![0u32; (left.len() + 1) * width];
        for row in (0..left.len()).rev() {
            for column in (0..right.len()).rev() {
                let cell = row * width + column;
                let weight = (self.weight)(left.start + row, right.start + column)?;
                best[cell] =
                    (best[cell + width + 1] + weight).max(best[cell + width]).max(best[cell + 1]);
            }
        }
        // Follow the choices that gave the first cell its weight, pairing as early as possible.
        let (mut row, mut column) = (0, 0);
        while row < left.len() && column < right.len() {
            let cell = row * width + column;
            let weight = (self.weight)(left.start + row, right.start + column)?;
            if weight > 0 && best[cell] == best[cell + width + 1] + weight {
                self.pairs.push((left.start + row, right.start + column));
                (row, column) = (row + 1, column + 1);
            } else if best[cell] == best[cell + width] {
                row += 1;
            } else {
                column += 1;
            }
        }
        Ok(())
    }
}
