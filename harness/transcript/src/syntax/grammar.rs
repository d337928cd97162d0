//! The kinds of line, and the prompts and keywords that tell them apart in every syntax.

/// What a project's dialect lets its transcripts hold, whatever their syntax.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grammar {
    /// How many spaces stand before commands and output in an indented file.
    pub indent: usize,
    /// Whether `#if` and the other directives count. Without this they are prose.
    pub directives: bool,
    /// Whether `>>> ` and `... ` start Python. Without this they are output.
    pub inline_python: bool,
}

/// What a line of a transcript is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Text for the reader, which is ignored.
    Prose,
    /// A line such as `#if symlink`.
    Directive(Directive),
    /// The first line of a shell command: `$ `.
    Command,
    /// A further line of a shell command: `> `.
    Continuation,
    /// The first line of a Python statement: `>>> `.
    Python,
    /// A further line of a Python statement: `... `.
    PythonContinuation,
    /// A line of expected output.
    Output,
}

impl Grammar {
    /// The kind of a line in a block of commands, from what follows its indent.
    pub(crate) fn kind_of_content(self, text: &[u8]) -> Kind {
        match text {
            [b'$', b' ', ..] => Kind::Command,
            [b'>', b' ', ..] => Kind::Continuation,
            [b'>', b'>', b'>', b' ', ..] if self.inline_python => Kind::Python,
            [b'.', b'.', b'.', b' ', ..] if self.inline_python => Kind::PythonContinuation,
            _ => Kind::Output,
        }
    }
}

/// A line that decides which commands run, or what they find.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Directive {
    /// `#require NAME...` skips the test unless all the names hold.
    Require,
    /// `#if NAME...` runs the lines below it only if all the names hold.
    If,
    /// `#else` starts the other branch of an `#if`.
    Else,
    /// `#endif` closes an `#if`.
    Endif,
    /// `#testcases NAME...` runs the file once for each name.
    Testcases,
    /// `#fixture PATH` copies a file, or a folder's contents, into the test's folder.
    Fixture,
}

impl Directive {
    pub(crate) const ALL: [Directive; 6] = [
        Directive::Require,
        Directive::If,
        Directive::Else,
        Directive::Endif,
        Directive::Testcases,
        Directive::Fixture,
    ];

    /// The word that starts the directive, with its `#`.
    pub fn keyword(self) -> &'static str {
        match self {
            Directive::Require => "#require",
            Directive::If => "#if",
            Directive::Else => "#else",
            Directive::Endif => "#endif",
            Directive::Testcases => "#testcases",
            Directive::Fixture => "#fixture",
        }
    }

    /// The start of the line decides, so `#ifdef` is a malformed `#if` and not prose. `#fixture` is
    /// stricter, because other runners take it for prose and their suites may hold it as such.
    pub(crate) fn of(line: &[u8]) -> Option<Directive> {
        Directive::ALL
            .into_iter()
            .find(|directive| line.starts_with(directive.keyword().as_bytes()))
            .filter(|&directive| directive != Directive::Fixture || fixture_path(line).is_some())
    }
}

/// The path in a `#fixture` line, which may be quoted as for a shell.
pub fn fixture_path(line: &[u8]) -> Option<Vec<u8>> {
    let [keyword, path]: [Vec<u8>; 2] = shlex::bytes::split(line.get(1..)?)?.try_into().ok()?;
    (keyword == b"fixture" && !path.is_empty()).then_some(path)
}

/// What a syntax makes of one line.
#[derive(Clone, Copy, Debug)]
pub struct ClassifiedLine {
    pub kind: Kind,
    /// How many bytes at the start of the line only mark it as part of a block: its indent.
    pub prefix_length: u32,
}
