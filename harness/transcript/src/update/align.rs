//! Pairing expected with printed lines, in order, so that as many as possible keep their place.

use std::ops::Range;

use crate::diff::diff_lines;

/// The largest table of expected against printed lines that is filled exactly.
const MAX_TABLE_CELLS: usize = 250_000;
/// How many lines of each side one step through a larger table looks at.
const WINDOW: usize = 48;

/// Ascending pairs of an expected and a printed line.
pub type Pairs = Vec<(usize, usize)>;

/// `weight` rates a pair; 0 means that the lines do not match. `expected` holds the literal text
/// of each expected line, by which long outputs are first cut into short pieces.
pub fn align(expected: &[&[u8]], printed: &[&[u8]], weight: &dyn Fn(usize, usize) -> u32) -> Pairs {
    let mut aligner = Aligner { weight, pairs: Pairs::new(), spare_cells: 16 * MAX_TABLE_CELLS };
    let (mut next_expected, mut next_printed) = (0, 0);
    if expected.len().saturating_mul(printed.len()) > MAX_TABLE_CELLS {
        for (left, right) in
            equal_lines(expected, printed).filter(|&(left, right)| weight(left, right) > 0)
        {
            aligner.piece(next_expected..left, next_printed..right);
            aligner.pairs.push((left, right));
            (next_expected, next_printed) = (left + 1, right + 1);
        }
    }
    aligner.piece(next_expected..expected.len(), next_printed..printed.len());
    aligner.pairs
}

fn equal_lines(expected: &[&[u8]], printed: &[&[u8]]) -> impl Iterator<Item = (usize, usize)> {
    let diff = diff_lines(expected, printed);
    let left: Vec<usize> =
        (0..expected.len()).filter(|&index| !diff.is_removed(index as u32)).collect();
    left.into_iter().zip((0..printed.len()).filter(move |&index| !diff.is_added(index as u32)))
}

struct Aligner<'a> {
    weight: &'a dyn Fn(usize, usize) -> u32,
    pairs: Pairs,
    /// What is left for searches beyond the window; it keeps the whole linear.
    spare_cells: usize,
}

impl Aligner<'_> {
    fn matches(&self, left: usize, right: usize) -> bool {
        (self.weight)(left, right) > 0
    }

    fn piece(&mut self, mut left: Range<usize>, mut right: Range<usize>) {
        while left.len().saturating_mul(right.len()) > MAX_TABLE_CELLS {
            match self.next_pair(&left, &right) {
                Some(pair) => {
                    self.pairs.push(pair);
                    (left.start, right.start) = (pair.0 + 1, pair.1 + 1);
                }
                None => (left.start, right.start) = (left.start + 1, right.start + 1),
            }
        }
        if !left.is_empty() && !right.is_empty() {
            self.exact(left, right);
        }
    }

    /// The nearest pair on the first row or column of the table. Without one, both first lines go.
    fn next_pair(&mut self, left: &Range<usize>, right: &Range<usize>) -> Option<(usize, usize)> {
        for distance in 0..left.len().max(right.len()) {
            if distance == 1
                && left.len().min(right.len()) > 1
                && self.matches(left.start + 1, right.start + 1)
            {
                return None;
            }
            if distance >= WINDOW {
                self.spare_cells = self.spare_cells.checked_sub(2)?;
            }
            let candidates =
                [(left.start, right.start + distance), (left.start + distance, right.start)];
            let found = candidates
                .into_iter()
                .find(|&(l, r)| l < left.end && r < right.end && self.matches(l, r));
            if found.is_some() {
                return found;
            }
        }
        None
    }

    /// The longest common subsequence, by weight.
    fn exact(&mut self, left: Range<usize>, right: Range<usize>) {
        let width = right.len() + 1;
        let mut best = vec![0u32; (left.len() + 1) * width];
        for row in (0..left.len()).rev() {
            for column in (0..right.len()).rev() {
                let cell = row * width + column;
                let paired =
                    best[cell + width + 1] + (self.weight)(left.start + row, right.start + column);
                best[cell] = paired.max(best[cell + width]).max(best[cell + 1]);
            }
        }
        let (mut row, mut column) = (0, 0);
        while row < left.len() && column < right.len() {
            let cell = row * width + column;
            let weight = (self.weight)(left.start + row, right.start + column);
            if weight > 0 && best[cell] == best[cell + width + 1] + weight {
                self.pairs.push((left.start + row, right.start + column));
                (row, column) = (row + 1, column + 1);
            } else if best[cell] == best[cell + width] {
                row += 1;
            } else {
                column += 1;
            }
        }
    }
}
