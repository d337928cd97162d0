//! How the lines of a file are read.
//!
//! A syntax sees all the lines in order, so it may keep state between them. For each it says what
//! kind of line it is and how long its prefix is. That also settles how the file is written back:
//! a new line of output gets the prefix of its command.

mod grammar;
mod indented;

use std::path::Path;

use grammar::ClassifiedLine;
pub use grammar::{Directive, Grammar, Kind};

/// How a file marks its commands and output. It is chosen for each file, by the file's name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Syntax {
    /// The format of Mercurial and cram, in which commands and output are indented.
    #[default]
    Indented,
}

impl Syntax {
    /// The syntax that a file's name stands for, or `None` if it is not named like a transcript.
    pub fn for_path(path: impl AsRef<Path>) -> Option<Syntax> {
        let name = path.as_ref().as_os_str().as_encoded_bytes();
        [Syntax::Indented].into_iter().find(|syntax| name.ends_with(syntax.suffix().as_bytes()))
    }

    /// How the names of such files end, with the dot.
    pub fn suffix(self) -> &'static str {
        match self {
            Syntax::Indented => indented::SUFFIX,
        }
    }

    /// Classifies all the lines of a file, which are given without their line endings.
    pub(crate) fn classify<'a>(
        self,
        grammar: Grammar,
        lines: impl Iterator<Item = &'a [u8]>,
    ) -> Vec<ClassifiedLine> {
        match self {
            Syntax::Indented => indented::classify(grammar, lines),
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
