//! How the lines of a file are read.
//!
//! A syntax sees all the lines in order, so it may keep state between them. For each it says what
//! kind of line it is and how long its prefix is. That also settles how the file is written back:
//! a new line of output gets the prefix of its command, or in Markdown that of its block.

mod grammar;
mod indented;
mod markdown;

use std::path::Path;

use bstr::ByteSlice;
use grammar::ClassifiedLine;
pub(crate) use grammar::fixture_path;
pub use grammar::{Directive, Grammar, Kind};
pub(crate) use markdown::{Block, Purpose, comment_text, opens_session};

/// How a file marks its commands and output. It is chosen for each file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Syntax {
    /// The format of Mercurial and cram, in which commands and output are indented.
    #[default]
    Indented,
    /// Markdown, with commands and output in `console` blocks.
    Markdown,
}

impl Syntax {
    /// The syntax that a file's name stands for, or `None` if it is not named like a transcript.
    /// Markdown is not, because most such files are no tests.
    pub fn for_path(path: impl AsRef<Path>) -> Option<Syntax> {
        Some(Syntax::Indented).filter(|syntax| syntax.names(path))
    }

    /// The syntax of a file that is to be run. One that is named like Markdown, but has indented
    /// commands and no `console` block, is an indented transcript.
    pub fn for_file(path: impl AsRef<Path>, text: &[u8], grammar: Grammar) -> Syntax {
        let has_session = || {
            let (_, blocks) = markdown::classify(grammar, text.lines());
            blocks
                .iter()
                .any(|block| matches!(block.purpose, Purpose::Session | Purpose::IgnoredSession))
        };
        let has_indented_commands = || {
            let lines = indented::classify(grammar, text.lines());
            lines.iter().any(|line| matches!(line.kind, Kind::Command | Kind::Python))
        };
        if Syntax::Markdown.names(path) && (has_session() || !has_indented_commands()) {
            Syntax::Markdown
        } else {
            Syntax::Indented
        }
    }

    /// Whether the path has the ending of this syntax.
    pub fn names(self, path: impl AsRef<Path>) -> bool {
        let name = path.as_ref().as_os_str().as_encoded_bytes();
        match self {
            Syntax::Indented => name.ends_with(indented::SUFFIX.as_bytes()),
            Syntax::Markdown => {
                [".md", ".markdown"].iter().any(|end| name.to_ascii_lowercase().ends_with_str(end))
            }
        }
    }

    /// How the names of such files usually end, with the dot.
    pub fn suffix(self) -> &'static str {
        match self {
            Syntax::Indented => indented::SUFFIX,
            Syntax::Markdown => ".md",
        }
    }

    /// Classifies all the lines of a file, which are given without their line endings.
    pub(crate) fn classify<'a>(
        self,
        grammar: Grammar,
        lines: impl Iterator<Item = &'a [u8]>,
    ) -> (Vec<ClassifiedLine>, Vec<Block>) {
        match self {
            Syntax::Indented => (indented::classify(grammar, lines), Vec::new()),
            Syntax::Markdown => markdown::classify(grammar, lines),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_end_of_the_name_chooses_the_syntax() {
        assert_eq!(Syntax::for_path("tests/a.b.t"), Some(Syntax::Indented));
        for other in ["a.t.err", "a.txt", "t", "a.t/b"] {
            assert_eq!(Syntax::for_path(other), None, "{other}");
        }
    }
}
