//! Turning the lines of an update that differ between runs into globs.

use std::collections::BTreeMap;

use super::loosen::loosen;
use crate::compare::rules::Rules;
use crate::fault::Fault;
use crate::transcript::{Change, Transcript};

/// An update, which is loosened as more runs show what varies.
///
/// Run the test as [`Stabilizer::candidate`], and give the changes that this run asks for to
/// [`Stabilizer::learn`]. Only lines that the update adds are loosened, never the author's own.
pub struct Stabilizer<'a> {
    transcript: &'a Transcript,
    rules: &'a Rules,
    changes: Vec<Change>,
    /// By each added line's index in the candidate.
    added: BTreeMap<usize, AddedLine>,
}

struct AddedLine {
    /// The number of its change, and its place among that change's insertions.
    origin: (usize, usize),
    /// What the runs have printed for it.
    versions: Vec<Vec<u8>>,
}

impl<'a> Stabilizer<'a> {
    /// `changes` are those of the first run, in the order of their commands.
    pub fn new(
        transcript: &'a Transcript,
        rules: &'a Rules,
        changes: Vec<Change>,
    ) -> Stabilizer<'a> {
        let deleted: Vec<usize> =
            changes.iter().flat_map(|change| &change.deleted).copied().collect();
        let mut added = BTreeMap::new();
        for (number, change) in changes.iter().enumerate() {
            for (place, (before, text)) in change.inserted.iter().enumerate() {
                let index = before + added.len() - deleted.partition_point(|index| index < before);
                added.insert(
                    index,
                    AddedLine { origin: (number, place), versions: vec![text.clone()] },
                );
            }
        }
        Stabilizer { transcript, rules, changes, added }
    }

    /// The transcript as the update would now leave it.
    pub fn candidate(&self) -> Result<Transcript, Fault> {
        self.transcript.reparse(self.transcript.render(&self.changes))
    }

    /// Loosens the added lines that a run of the candidate replaced one for one. Returns whether
    /// there was any.
    pub fn learn(&mut self, of_candidate: &[Change]) -> bool {
        let mut has_learnt = false;
        for change in of_candidate {
            for run in change.inserted.chunk_by(|a, b| a.0 == b.0) {
                let is_deleted = |index: &usize| change.deleted.binary_search(index).is_ok();
                if (run[0].0..).take_while(is_deleted).count() == run.len() {
                    for ((_, version), index) in run.iter().zip(run[0].0..) {
                        has_learnt |= self.add_version(index, version).is_some();
                    }
                }
            }
        }
        has_learnt
    }

    fn add_version(&mut self, index: usize, version: &[u8]) -> Option<()> {
        let AddedLine { origin: (number, place), versions } = self.added.get_mut(&index)?;
        let all = [&versions[..], &[version.to_vec()]].concat();
        self.changes[*number].inserted[*place].1 = loosen(&all, self.rules)?;
        *versions = all;
        Some(())
    }

    /// Each line that has become a glob, with its index in the candidate.
    pub fn loosened(&self) -> impl Iterator<Item = (usize, &[u8])> {
        let varying = self.added.iter().filter(|(_, line)| line.versions.len() > 1);
        varying.map(|(&index, line)| {
            (index, &self.changes[line.origin.0].inserted[line.origin.1].1[..])
        })
    }

    /// The update, for the transcript as it is now.
    pub fn into_changes(self) -> Vec<Change> {
        self.changes
    }
}
