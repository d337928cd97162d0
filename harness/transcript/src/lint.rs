//! Mistakes that can be found without running a test, and that do not keep it from starting.

use bstr::ByteSlice;

use crate::compare::expected::Expected;
use crate::compare::rules::Rules;
use crate::fault::{Fault, FaultKind};
use crate::odd_character::{OddCharacter, skip_spaces};
use crate::show::show;
use crate::syntax::{Directive, Kind, Syntax, comment_text};
use crate::transcript::Transcript;

impl Transcript {
    /// The lines of prose that were probably meant as commands, and will never run. This looks only
    /// at the start of each line of prose, so a run can afford it for every test.
    pub fn commands_in_prose(&self) -> Vec<Fault> {
        let prose = self.indices().filter(|&index| self.kind(index) == Kind::Prose);
        prose.filter_map(|index| Some(Fault::at(index, self.command_in_prose(index)?))).collect()
    }

    /// Every mistake in any branch, in the order of the lines, apart from those that
    /// [`Transcript::faults`] finds and from unknown feature names.
    pub fn lint(&self, rules: &Rules) -> Vec<Fault> {
        let mut plan = self.plan_all_branches();
        // If the test may set an exit trap, the output at the end of the file may be the trap's.
        let mut commands = plan.steps.iter().flat_map(|step| step.source.clone());
        if commands.any(|index| self.line(index).contains_str("trap ")) {
            plan.steps.last_mut().and_then(|last| self.split_exit_step(last));
        }
        let mut faults = plan.faults;
        let strays = plan.steps.iter().filter_map(|step| step.stray.first());
        faults.extend(strays.map(|&index| Fault::at(index, FaultKind::StrayOutput)));
        for index in self.indices() {
            let kind = match self.kind(index) {
                Kind::Output => {
                    Expected::new(self, index, rules).pattern_error().map(FaultKind::InvalidPattern)
                }
                Kind::Prose => self.prose_fault(index),
                _ => None,
            };
            faults.extend(kind.map(|kind| Fault::at(index, kind)));
        }
        faults.sort_by_key(|fault| fault.line);
        faults
    }

    fn prose_fault(&self, index: usize) -> Option<FaultKind> {
        let line = self.line(index);
        if line.starts_with(b"<<<<<<< ") || line.starts_with(b">>>>>>> ") {
            return Some(FaultKind::ConflictMarker);
        }
        if self.syntax() == Syntax::Markdown {
            return mistake_in_markdown(line).filter(|_| !self.is_in_code(index));
        }
        self.command_in_prose(index)
            .or_else(|| mistyped_directive(line).filter(|_| self.grammar().directives))
    }

    /// Prose may quote a command in the first column, but not with an indent that only just misses.
    fn command_in_prose(&self, index: usize) -> Option<FaultKind> {
        let miss = self.near_miss(index)?;
        let is_indented = skip_spaces(self.line(index)).0.len() < self.line(index).len();
        (miss.continues || (is_indented && miss.spaced))
            .then_some(FaultKind::CommandWillNotRun(miss.typo))
    }
}

fn mistake_in_markdown(line: &[u8]) -> Option<FaultKind> {
    if let Some(text) = comment_text(line) {
        return mistyped_directive(text).filter(|_| Directive::of(text).is_none());
    }
    let after_opening = line.split_once_str("<!--").map(|(_, rest)| rest.trim_ascii_start());
    let text = after_opening.filter(|_| !line.contains(&b'`')).unwrap_or(line);
    Directive::of(text).map(FaultKind::DirectiveOutsideComment)
}

fn mistyped_directive(line: &[u8]) -> Option<FaultKind> {
    let text = skip_spaces(line).0;
    let word = text.fields_with(|character| character.is_ascii_whitespace()).next();
    let word = show(word.filter(|word| word.starts_with(b"#"))?);
    if ["#elif", "#elsif"].contains(&word.as_str()) {
        return Some(FaultKind::ElseIf(word));
    }
    let is_near = |directive: &Directive| {
        let allowed_edits = if directive.keyword().len() > 6 { 2 } else { 1 };
        word.len().abs_diff(directive.keyword().len()) <= 4 * allowed_edits
            && strsim::damerau_levenshtein(&word.to_lowercase(), directive.keyword())
                <= allowed_edits
    };
    let directive = Directive::ALL.into_iter().find(is_near)?;
    Some(if word == "#fixture" && text.len() == line.len() {
        FaultKind::MalformedFixture
    } else if word == directive.keyword() {
        let odd_space = OddCharacter::first_space_in(&line[..line.len() - text.len()]);
        FaultKind::IndentedDirective { directive, odd_space }
    } else {
        FaultKind::MisspeltDirective { word, meant: directive }
    })
}

#[cfg(test)]
mod tests {
    use crate::Fault;
    use crate::testing::{MERCURIAL, parse};

    fn shown(faults: Vec<Fault>) -> Vec<String> {
        faults.iter().map(|fault| format!("{}: {fault}", fault.line)).collect()
    }

    #[test]
    fn commands_in_prose_are_found_and_their_typo_is_named() {
        for (line, words) in [
            (" $ false", "check its indentation"),
            (" >>> 1", "check its indentation"),
            ("> more", "check its indentation"),
            ("\t$ false", "it has a tab (U+0009)"),
            ("\u{a0} $ false", "it has a no-break space (U+00A0)"),
            (" \u{200b} $ false", "it has an invisible character (U+200B)"),
            ("\u{3000}$ false", "it has a full-width space (U+3000)"),
        ] {
            let found = parse(&format!("  $ true\n{line}\n")).commands_in_prose();
            assert_eq!(shown(found), [format!("2: this command will not run: {words}")]);
        }
        let prose = "  $ true\n\n$ quoted\n> quoted\n>>> title <<<\n $HOME is set\n $5\n ... and\n";
        assert_eq!(parse(prose).commands_in_prose(), []);
    }

    #[test]
    fn faults_name_odd_spaces() {
        for text in ["  $\u{a0}a\n", "  $\u{a0}a\n  $ b\n", "#require\u{a0}a\n", "\u{a0}#else\n"] {
            let transcript = parse(text);
            let faults = shown([transcript.faults(8), transcript.lint(&MERCURIAL)].concat());
            assert!(faults[0].ends_with("; it has a no-break space (U+00A0)"), "{faults:?}");
        }
    }

    #[test]
    fn lint_finds_each_kind_of_mistake() {
        let text =
            "  $ a\n  [a (re)\n#reqire x\n  cut off\n#elif x\n<<<<<<< local\n #else\n# fine\n";
        assert_eq!(
            shown(parse(text).lint(&MERCURIAL)),
            [
                "2: invalid pattern: missing `]`",
                "3: `#reqire` is no directive; did you mean `#require`?",
                "4: output with no command: prose or a directive stands between it and the command",
                "5: there is no `#elif`; nest an `#if` inside `#else`",
                "6: a conflict marker",
                "7: `#else` counts only at the very start of a line",
            ]
        );
        assert_eq!(parse("  $ trap 'echo a' EXIT\nAt exit:\n  a\n").lint(&MERCURIAL), []);
    }
}
