//! The files that a transcript wants in its folder: fixtures, and Markdown's `file=` blocks.

use super::lines::Transcript;
use crate::syntax::{Directive, Purpose, fixture_path};

/// Something to put into the test's folder.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Input {
    /// `#fixture`, with the path as it is written.
    Fixture(Vec<u8>),
    /// A block marked `file=NAME`.
    File {
        /// A relative path that stays inside the folder, unless the transcript has a fault.
        name: String,
        /// The block's lines, each with LF.
        content: Vec<u8>,
    },
}

impl Transcript {
    /// The input that begins at this line, if one does.
    pub fn input(&self, index: usize) -> Option<Input> {
        if self.directive(index) == Some(Directive::Fixture) {
            return fixture_path(self.directive_text(index)).map(Input::Fixture);
        }
        let block =
            &self.blocks[self.blocks.binary_search_by_key(&index, |block| block.opening).ok()?];
        let Purpose::File(name) = &block.purpose else { return None };
        let content = block.body.clone().flat_map(|index| [self.content(index), b"\n"].concat());
        Some(Input::File { name: name.clone(), content: content.collect() })
    }

    /// The path of each `#fixture` in any branch, with the index of its line.
    pub fn fixtures(&self) -> impl Iterator<Item = (usize, Vec<u8>)> {
        let lines = self.directives().filter(|&(_, directive)| directive == Directive::Fixture);
        lines.filter_map(|(index, _)| Some((index, fixture_path(self.directive_text(index))?)))
    }
}
