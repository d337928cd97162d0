//! `#require`, `#if`, `#else`, `#endif` and `#testcases`, and the faults of a file as a whole.

use bstr::ByteSlice;

use super::lines::Transcript;
use crate::fault::{Fault, FaultKind};
use crate::odd_character::OddCharacter;
use crate::show::show;
use crate::syntax::{Directive, Kind, Syntax};
use crate::typo::Typo;

/// One name from each `#testcases` line; empty in a file that has none.
pub type Case = Vec<String>;

impl Transcript {
    /// Every directive, with the index of its line.
    pub fn directives(&self) -> impl Iterator<Item = (usize, Directive)> {
        self.indices().filter_map(|index| Some((index, self.directive(index)?)))
    }

    pub(super) fn directive(&self, index: usize) -> Option<Directive> {
        match self.kind(index) {
            Kind::Directive(directive) => Some(directive),
            _ => None,
        }
    }

    /// A directive from its `#` on, without the end of a comment that it stands in.
    pub fn directive_text(&self, index: usize) -> &[u8] {
        let text = self.content(index);
        let in_comment = text.trim_ascii_end().strip_suffix(b"-->");
        in_comment
            .filter(|_| self.syntax() == Syntax::Markdown)
            .map_or(text, <[u8]>::trim_ascii_end)
    }

    /// Whether any branch has a command.
    pub fn has_commands(&self) -> bool {
        self.indices().any(|index| matches!(self.kind(index), Kind::Command | Kind::Python))
    }

    /// The words after a directive's keyword, up to a `#` that starts a comment.
    pub fn arguments(&self, index: usize) -> Vec<String> {
        let words =
            self.directive_text(index).fields_with(|character| character.is_ascii_whitespace());
        words.skip(1).take_while(|word| !word.starts_with(b"#")).map(show).collect()
    }

    /// The names on each `#testcases` line, with the index of that line.
    fn dimensions(&self) -> impl Iterator<Item = (usize, Vec<String>)> {
        let lines = self.directives().filter(|&(_, directive)| directive == Directive::Testcases);
        lines.map(|(index, _)| (index, self.arguments(index)))
    }

    /// Every name on a `#testcases` line.
    pub fn case_names(&self) -> Vec<String> {
        self.dimensions().flat_map(|(_, names)| names).collect()
    }

    /// Every combination of one name from each `#testcases` line, sorted. It is a fault if there
    /// are more than `limit`.
    pub fn cases(&self, limit: usize) -> Result<Vec<Case>, Fault> {
        let mut cases = vec![Case::new()];
        for (index, mut names) in self.dimensions().filter(|(_, names)| !names.is_empty()) {
            names.sort();
            names.dedup();
            if cases.len().saturating_mul(names.len()) > limit {
                return Err(Fault::at(index, FaultKind::TooManyCases { limit }));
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
            let mut fault = |kind| faults.push(Fault::at(index, kind));
            if !matches!(directive, Directive::Else | Directive::Endif | Directive::Fixture) {
                let spaced =
                    self.content(index).get(keyword.len()).is_some_and(u8::is_ascii_whitespace);
                if !spaced || self.arguments(index).is_empty() {
                    let odd_space = OddCharacter::first_space_in(self.line(index));
                    fault(FaultKind::MissingNames { directive, odd_space });
                }
            }
            match (directive, open.last_mut()) {
                (Directive::If, _) => {
                    open.push((index, false));
                    if open.len() - 1 == max_nesting {
                        fault(FaultKind::NestedTooDeep { limit: max_nesting });
                    }
                }
                (Directive::Else | Directive::Endif, None) => {
                    fault(FaultKind::WithoutIf(directive))
                }
                (Directive::Else, Some((start, true))) => {
                    fault(FaultKind::SecondElse { if_line: *start + 1 });
                }
                (Directive::Else, Some((_, had_else))) => *had_else = true,
                (Directive::Endif, Some(_)) => drop(open.pop()),
                (Directive::Require | Directive::Testcases | Directive::Fixture, _) => {}
            }
        }
        faults.extend(open.iter().map(|&(index, _)| Fault::at(index, FaultKind::UnclosedIf)));
        faults.extend(self.indices().filter_map(|index| self.unfinished_command(index)));
        match self.syntax() {
            Syntax::Indented => faults.extend(self.indentation_fault()),
            Syntax::Markdown => faults.extend(self.block_faults()),
        }
        faults.sort_by_key(|fault| fault.line);
        faults
    }

    /// The shell would take the runner's own next line for the rest of such a command. After `|` that
    /// hides its output and status, and an update would delete a rest that lacks its `> `. The other
    /// cases do no harm and existing suites may have them, so only Markdown refuses those.
    fn unfinished_command(&self, index: usize) -> Option<Fault> {
        let next = (index + 1 < self.indices().end).then(|| self.kind(index + 1));
        if !matches!(self.kind(index), Kind::Command | Kind::Continuation)
            || next == Some(Kind::Continuation)
        {
            return None;
        }
        let line = self.content(index);
        let operator =
            [" |", " &&", " ||", " \\"].into_iter().find(|end| line.ends_with(end.as_bytes()))?;
        let is_followed = next == Some(Kind::Output) && self.content(index + 1).starts_with(b" ");
        let is_comment = line.windows(2).any(|pair| pair == b" #");
        let is_strict = self.syntax() == Syntax::Markdown || is_followed || operator == " |";
        (is_strict && !is_comment)
            .then(|| Fault::at(index, FaultKind::UnfinishedCommand(&operator[1..])))
    }

    fn indentation_fault(&self) -> Option<Fault> {
        if self.has_commands() {
            return None;
        }
        self.indices().find_map(|index| self.nothing_runs(index))
    }

    /// The fault of a test that has no command, if this line clearly looks like one.
    pub(super) fn nothing_runs(&self, index: usize) -> Option<Fault> {
        let typo = self.near_miss(index).filter(|miss| miss.spaced && !miss.continues)?.typo;
        let kind = FaultKind::NothingRuns { indent: self.grammar().indent, typo };
        (typo != Typo::PromptLength).then(|| Fault::at(index, kind))
    }
}
