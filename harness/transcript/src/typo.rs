//! Recognising a line that was probably meant as a command, but is not one.
//!
//! Such a line counts as prose, and silently never runs, or as output, which an update would
//! delete. Whether `$name` is a command or a printed variable can only be guessed. A wrong guess
//! here costs the user the deletion of one line by hand, and a miss costs a command, so doubtful
//! lines count as commands.

use std::fmt;

use bstr::ByteSlice;

use crate::odd_character::{OddCharacter, skip_spaces, split_character};
use crate::syntax::{Directive, Grammar, Kind};

/// What keeps a line from being a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Typo {
    /// It has too many or too few spaces before the prompt.
    Indent,
    /// It has this character in its indent, as its prompt, or after its prompt.
    OddCharacter(OddCharacter),
    /// No space follows the prompt.
    MissingSpace,
    /// The prompt has too many or too few `>` or `.`.
    PromptLength,
}

impl fmt::Display for Typo {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Typo::Indent => write!(formatter, "check its indentation"),
            Typo::OddCharacter(odd) => write!(formatter, "it has {odd}"),
            Typo::MissingSpace => write!(formatter, "a space must follow its prompt"),
            Typo::PromptLength => write!(formatter, "check its prompt"),
        }
    }
}

/// Words to append to a message that speaks of the indentation, if the typo is something else.
pub fn remark(typo: &Option<Typo>) -> String {
    typo.filter(|typo| *typo != Typo::Indent).map(|typo| format!("; {typo}")).unwrap_or_default()
}

/// A line that is nearly a command or a continuation line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NearMiss {
    pub typo: Typo,
    /// Whether it would continue the command above it, and not start one.
    pub continues: bool,
    /// Whether a space follows the prompt. Without one the guess is much less certain.
    pub spaced: bool,
}

/// Examines a line of prose or output, given with its indent. `previous` is the kind of the line
/// above it: `>` starts too much ordinary text to count anywhere but directly under a command.
pub fn near_miss(line: &[u8], previous: Option<Kind>, grammar: Grammar) -> Option<NearMiss> {
    let (prompt, odd_indent) = skip_spaces(line);
    // A directive with an indent is read as output. Deleting an `#if` would let what it guards run.
    let could_be_output =
        previous.is_some_and(|kind| !matches!(kind, Kind::Prose | Kind::Directive(_)));
    if grammar.directives && could_be_output && is_directive(prompt) {
        return Some(NearMiss { typo: Typo::Indent, continues: false, spaced: false });
    }
    let (first, mut after) = split_character(prompt)?;
    let (sign, mut length) = match first {
        '$' | '＄' | '﹩' => ('$', 1),
        '>' | '＞' | '﹥' => ('>', 1),
        '.' => ('.', 1),
        '…' => ('.', 3),
        _ => return None,
    };
    while sign != '$'
        && let Some((_, rest)) = split_character(after).filter(|(next, _)| *next == first)
    {
        (after, length) = (rest, length + 1);
    }
    let (command, odd_space) = skip_spaces(after);
    let spaced = command.len() < after.len();

    let under_python = matches!(previous, Some(Kind::Python | Kind::PythonContinuation));
    let under_command =
        under_python || matches!(previous, Some(Kind::Command | Kind::Continuation));
    let python = grammar.inline_python && !command.is_empty();
    let (continues, right_length) = match (sign, length) {
        ('$', _) if !command.is_empty() && (spaced || reads_as_shell(command)) => (false, 1),
        ('>', 3) if python => (false, 3),
        ('>', 2 | 4) if python && (under_python || reads_as_python(command)) => (false, 3),
        ('>', 1 | 2) if under_command => (true, 1),
        ('.', 2..=4) if under_python => (true, 3),
        _ => return None,
    };
    let odd_prompt = (first != sign).then_some(OddCharacter(first));
    let typo = match odd_indent.or(odd_prompt).or(odd_space.filter(|_| !after.starts_with(b" "))) {
        Some(odd) => Typo::OddCharacter(odd),
        None if length != right_length => Typo::PromptLength,
        None if !spaced => Typo::MissingSpace,
        None => Typo::Indent,
    };
    Some(NearMiss { typo, continues, spaced })
}

fn is_directive(text: &[u8]) -> bool {
    let word = text.split(u8::is_ascii_whitespace).next().unwrap_or_default();
    Directive::ALL.iter().any(|directive| directive.keyword().as_bytes() == word)
}

/// Whether what follows a `$` without a space is more like a command than like the rest of a
/// variable (`$TESTTMP/a`, `${name}`), a price (`$5`) or a keyword (`$Id$`).
fn reads_as_shell(text: &[u8]) -> bool {
    let word_length = text.find_byteset(b" \t;|&<>").unwrap_or(text.len());
    let (word, rest) = text.split_at(word_length);
    match word {
        [b'a'..=b'z' | b'.' | b'/' | b'~', ..] => {
            let is_plain = word.contains(&b'=') || word.find_byteset(b"$:,").is_none();
            is_plain && !rest.starts_with(b" = ")
        }
        // A variable that is set for a command, as in `LANG=C sort`.
        [b'A'..=b'Z' | b'_', ..] => word.contains(&b'=') && !rest.trim_ascii().is_empty(),
        // A command that is a variable, is quoted, or runs in a subshell.
        [b'$', b'A'..=b'Z' | b'a'..=b'z' | b'{', ..]
        | [b'"' | b'\'', _, ..]
        | [b'(', b'a'..=b'z', ..] => true,
        [b'[' | b'{' | b'(' | b'!' | b':'] | b"[[" => !rest.is_empty(),
        _ => false,
    }
}

fn reads_as_python(text: &[u8]) -> bool {
    text.find_byteset(b"(=").is_some() || text.ends_with(b":") || text.contains_str("import ")
}
