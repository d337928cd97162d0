//! What can be wrong with Markdown's fenced blocks.

use super::lines::Transcript;
use crate::fault::{Fault, FaultKind};
use crate::syntax::{Block, Kind, Purpose, opens_session};

impl Transcript {
    /// The block whose body holds this line.
    pub(super) fn block_of(&self, index: usize) -> Option<&Block> {
        let next = self.blocks.partition_point(|block| block.body.end <= index);
        self.blocks.get(next).filter(|block| block.body.contains(&index))
    }

    /// Whether this line of Markdown is in any fenced block.
    pub(crate) fn is_in_code(&self, index: usize) -> bool {
        self.block_of(index).is_some()
    }

    pub(super) fn block_faults(&self) -> Vec<Fault> {
        let mut faults: Vec<Fault> =
            self.blocks.iter().filter_map(|block| self.fault_of(block)).collect();
        let hidden = self.indices().filter(|&index| self.opens_hidden_session(index));
        faults.extend(hidden.map(|index| Fault::at(index, FaultKind::HiddenSession)));
        if faults.is_empty() && !self.has_commands() {
            faults.push(Fault::at(0, FaultKind::NoSession));
        }
        faults
    }

    /// To show a block, a page puts it inside a longer fence. That is left alone.
    fn opens_hidden_session(&self, index: usize) -> bool {
        let line = self.content(index).trim_ascii_start();
        let is_opening = self.blocks.binary_search_by_key(&index, |block| block.opening).is_ok();
        let is_shown = self.block_of(index).is_some_and(|block| {
            block.purpose != Purpose::Other || block.fence_length_in(line) < block.fence.1
        });
        let is_code = self.is_in_code(index) || self.line(index).starts_with(b"    ");
        is_code && !is_opening && !is_shown && opens_session(line)
    }

    fn fault_of(&self, block: &Block) -> Option<Fault> {
        let mut body = block.body.clone();
        match &block.purpose {
            Purpose::Other => None,
            // Such a block runs on into the prose, which an update would then delete.
            _ if !block.is_closed => Some(Fault::at(block.opening, FaultKind::UnclosedBlock)),
            Purpose::IgnoredSession => None,
            Purpose::File(name) => (!stays_inside(name))
                .then(|| Fault::at(block.opening, FaultKind::BadFileName(name.clone()))),
            Purpose::Session if !body.is_empty() && self.kind(body.start) != Kind::Command => {
                Some(Fault::at(body.start, FaultKind::BlockWithoutCommand))
            }
            Purpose::Session => body
                .find(|&index| block.fence_length_in(self.content(index)) >= block.fence.1)
                .map(|index| Fault::at(index, FaultKind::FenceInBlock)),
        }
    }
}

/// Whether the name is that of a file below the current folder, on every system.
fn stays_inside(name: &str) -> bool {
    !name.contains([':', '\\']) && name.split('/').all(|part| !matches!(part, "" | ".."))
}
