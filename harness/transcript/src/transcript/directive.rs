//! `#require`, `#if`, `#else`, `#endif` and `#testcases`, and the faults of a file as a whole.

use bstr::ByteSlice;

use super::{Kind, Transcript};
use crate::fault::Fault;
use crate::text::show;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Directive {
    Require,
    If,
    Else,
    Endif,
    Testcases,
}

impl Directive {
    pub const ALL: [Directive; 5] = [
        Directive::Require,
        Directive::If,
        Directive::Else,
        Directive::Endif,
        Directive::Testcases,
    ];

    pub fn keyword(self) -> &'static str {
        match self {
            Directive::Require => "#require",
            Directive::If => "#if",
            Directive::Else => "#else",
            Directive::Endif => "#endif",
            Directive::Testcases => "#testcases",
        }
    }

    /// The start of the line decides, so `#ifdef` is a malformed `#if` and not prose.
    pub(super) fn of(line: &[u8]) -> Option<Directive> {
        Directive::ALL
            .into_iter()
            .find(|directive| line.starts_with(directive.keyword().as_bytes()))
    }
}

/// One name from each `#testcases` line; empty in a file that has none.
pub type Case = Vec<String>;

impl Transcript {
    pub fn directives(&self) -> impl Iterator<Item = (usize, Directive)> {
        self.indices().filter_map(|index| match self.kind(index) {
            Kind::Directive(directive) => Some((index, directive)),
            _ => None,
        })
    }

    /// The words after a directive's keyword, up to a `#` that starts a comment.
    pub fn arguments(&self, index: usize) -> Vec<String> {
        let words = self.line(index).fields_with(|character| character.is_ascii_whitespace());
        words.skip(1).take_while(|word| !word.starts_with(b"#")).map(show).collect()
    }

    fn dimensions(&self) -> impl Iterator<Item = (usize, Vec<String>)> {
        let lines = self.directives().filter(|&(_, directive)| directive == Directive::Testcases);
        lines.map(|(index, _)| (index, self.arguments(index)))
    }

    /// Every name on a `#testcases` line.
    pub fn case_names(&self) -> Vec<String> {
        self.dimensions().flat_map(|(_, names)| names).collect()
    }

    /// Every combination of the `#testcases` lines, sorted.
    pub fn cases(&self, limit: usize) -> Result<Vec<Case>, Fault> {
        let mut cases = vec![Case::new()];
        for (index, mut names) in self.dimensions().filter(|(_, names)| !names.is_empty()) {
            names.sort();
            names.dedup();
            if cases.len().saturating_mul(names.len()) > limit {
                let message = format!("more than {limit} cases; raise that limit with --max-cases");
                return Err(Fault::at(index, message));
            }
            let extended =
                |case: &Case, name: &String| case.iter().chain([name]).cloned().collect();
            cases = cases
                .iter()
                .flat_map(|case| names.iter().map(|name| extended(case, name)))
                .collect();
        }
        Ok(cases)
    }

    /// What makes the file unfit to run in any case and on any machine.
    pub fn faults(&self, max_nesting: usize) -> Vec<Fault> {
        let mut faults = Vec::new();
        // Each open `#if`, and whether it has had its `#else`.
        let mut open: Vec<(usize, bool)> = Vec::new();
        for (index, directive) in self.directives() {
            let keyword = directive.keyword();
            let mut fault = |message: String| faults.push(Fault::at(index, message));
            if !matches!(directive, Directive::Else | Directive::Endif) {
                let spaced =
                    self.line(index).get(keyword.len()).is_some_and(u8::is_ascii_whitespace);
                if !spaced || self.arguments(index).is_empty() {
                    fault(format!("`{keyword}` must be followed by a space and at least one name"));
                }
            }
            match (directive, open.last_mut()) {
                (Directive::If, _) => {
                    open.push((index, false));
                    if open.len() - 1 == max_nesting {
                        fault(format!(
                            "`#if` is nested more than {max_nesting} deep; raise that limit with --max-nesting"
                        ));
                    }
                }
                (Directive::Else | Directive::Endif, None) => {
                    fault(format!("`{keyword}` without `#if`"))
                }
                (Directive::Else, Some((start, true))) => {
                    fault(format!("a second `#else` for the `#if` of line {}", *start + 1));
                }
                (Directive::Else, Some((_, had_else))) => *had_else = true,
                (Directive::Endif, Some(_)) => drop(open.pop()),
                (Directive::Require | Directive::Testcases, _) => {}
            }
        }
        faults.extend(open.iter().map(|&(index, _)| Fault::at(index, "`#if` without `#endif`")));
        faults.extend(self.indentation_fault());
        faults.sort_by_key(|fault| fault.line);
        faults
    }

    /// Whether a line that is no command would be one if it were indented properly.
    pub fn looks_like_command(&self, index: usize) -> bool {
        let mut rest = self.line(index).trim_start_with(|c| c.is_whitespace() || c == '\u{feff}');
        // A no-break space in Latin-1.
        while let [0xa0 | b' ', after @ ..] = rest {
            rest = after;
        }
        let prompted = |prompt: &[u8]| {
            let spaced =
                |text: &[u8]| matches!(text, [b' ' | b'\t' | 0xa0, _, ..] | [0xc2, 0xa0, _, ..]);
            rest.strip_prefix(prompt).is_some_and(spaced)
        };
        matches!(self.kind(index), Kind::Prose | Kind::Output)
            && (prompted(b"$") || (self.syntax.inline_python && prompted(b">>>")))
    }

    fn indentation_fault(&self) -> Option<Fault> {
        if self.indices().any(|index| matches!(self.kind(index), Kind::Command | Kind::Python)) {
            return None;
        }
        self.indices()
            .find(|&index| self.looks_like_command(index))
            .map(|index| self.nothing_runs(index))
    }

    /// The fault of a test that has no command, though this line looks like one.
    pub(super) fn nothing_runs(&self, index: usize) -> Fault {
        let message = format!(
            "nothing would run: check the indentation; a command starts with exactly {} plain spaces, `$` and a space",
            self.syntax.indent
        );
        Fault::at(index, message)
    }
}
