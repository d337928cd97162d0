//! Keeping an update from deleting what a person wrote.
//!
//! Everything indented counts as output, also a list in the prose or a command with a typo. Such a
//! line makes its test fail, and "accept the new output" would delete it. So an update deletes only
//! lines that stand directly under a command and do not look like one. It may still move any line
//! that was really printed.

use std::collections::HashMap;

use super::refusal::RefusalKind;
use crate::transcript::{Change, Language, Step, Transcript};

/// The lines that `change` would delete, but must not.
pub fn protected_lines(transcript: &Transcript, step: &Step, change: &Change) -> Vec<usize> {
    let must_stay = |index: usize| {
        index >= step.expected.end
            || step.language == Language::Exit
            || transcript.near_miss(index).is_some()
    };
    if !change.deleted.iter().any(|&index| must_stay(index)) {
        return Vec::new();
    }
    // A deleted line is only moved if the same text is inserted. Each insertion counts once.
    let mut insertions: HashMap<&[u8], usize> = HashMap::new();
    for (_, text) in &change.inserted {
        *insertions.entry(text).or_default() += 1;
    }
    let mut protected: Vec<usize> = Vec::new();
    for &index in &change.deleted {
        // What follows a mistyped command is probably that command's output.
        let follows_protected = protected.last().is_some_and(|last| last + 1 == index);
        match insertions.get_mut(transcript.content(index)) {
            Some(count @ 1..) => *count -= 1,
            _ if must_stay(index) || follows_protected => protected.push(index),
            _ => {}
        }
    }
    protected
}

/// Why a change must not be written, if it has protected lines.
pub fn refusal(transcript: &Transcript, change: &Change) -> Option<RefusalKind> {
    let index = *change.protected.first()?;
    Some(match transcript.near_miss(index) {
        Some(miss) => RefusalKind::MistypedCommand { line: index + 1, typo: miss.typo },
        None => RefusalKind::StrayLine { line: index + 1 },
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::testing::*;
    use crate::*;

    /// The file as the `.err` file shows it, and the result of updating it.
    fn update_step(
        transcript: &Transcript,
        step: &Step,
        output: &str,
    ) -> (String, Result<String, RefusalKind>) {
        let (conditions, cancel, case) = (&holding(&[]), &Cancel::never(), &Case::new());
        let judge = Judge { transcript, rules: &MERCURIAL, conditions, cancel };
        let printed = Printed { output: output.as_bytes(), status: 0 };
        let changes = &[judge.correct(step, printed).unwrap().0];
        let result =
            CaseResult { case, commands: &[Judged::new(step, printed, case)], changes, conditions };
        let merged = merge_cases(transcript, &MERCURIAL, &[result], cancel).unwrap().remove(0);
        let text = |change: &Change| String::from_utf8(transcript.render([change])).unwrap();
        (text(&changes[0]), merged.as_ref().map(text).map_err(|refusal| refusal.kind.clone()))
    }

    fn update(text: &str, output: &str) -> (String, Result<String, RefusalKind>) {
        let transcript = parse(text);
        update_step(&transcript, &only_step(&transcript), output)
    }

    const MISTYPED: &[&str] = &[
        "   $ y",
        "      $ y",
        "  \t$ y",
        "  $\ty",
        "  $\u{a0}y",
        "  \u{a0}$ y",
        "  $\u{202f}y",
        "  \u{200b}$ y",
        "  $echo y",
        "  $ls",
        "  $./run",
        "  $LANG=C sort",
        "  $x=1",
        "  $$PYTHON y",
        "  $\"$TESTDIR/y\"",
        "  $(cd y)",
        "  $[ -f y ]",
        "  ＄ y",
        "  ＄echo y",
        "   >>> y",
        "  >>>y",
        "  >>>\u{a0}y",
        "  >> print(1)",
        "  >>>> y = 1",
    ];

    #[test]
    fn a_mistyped_command_stays_with_its_output() {
        for line in MISTYPED {
            let (shown, updated) =
                update(&format!("  $ x\n  old\n{line}\n  its output\n"), "new\n");
            assert_eq!(shown, format!("  $ x\n  new\n{line}\n  its output\n"));
            assert!(matches!(updated, Err(RefusalKind::MistypedCommand { line: 3, .. })), "{line}");
        }
    }

    #[test]
    fn a_mistyped_continuation_stays() {
        for text in [
            "  $ x\n  >y\n",
            "  $ x\n   > y\n",
            "  $ x\n  >\n",
            "  $ x\n  >\ty\n",
            "  $ x\n  >> y\n",
            "  $ x\n  ＞ y\n",
            "  >>> x\n  ...y\n",
            "  >>> x\n   ... y\n",
            "  >>> x\n  .. y\n",
            "  >>> x\n  … y\n",
        ] {
            assert!(
                matches!(update(text, "").1, Err(RefusalKind::MistypedCommand { line: 2, .. })),
                "{text}"
            );
        }
    }

    #[test]
    fn output_that_starts_like_a_prompt_is_updated() {
        for line in [
            "$TESTTMP/a",
            "$HGPORT",
            "$PATH is unset",
            "$HOME=/a",
            "$5",
            "$1.50 each",
            "$",
            "$$",
            "${a}",
            "$Id$",
            "$id: 1 $",
            "$a = 1;",
            "  $TESTTMP/a b",
            ">>>>>>> other",
            "...",
            "./a",
            "  $ a * (glob)",
        ] {
            assert_eq!(
                update(&format!("  $ x\n  {line}\n"), "new\n").1.unwrap(),
                "  $ x\n  new\n",
                "{line}"
            );
        }
        assert_eq!(update("  $ x\n  a\n   > quoted\n  >b\n", "a\n").1.unwrap(), "  $ x\n  a\n");
    }

    #[test]
    fn indented_prose_stays() {
        for note in ["- keep this", "new", "maybe (?)", "* (glob)", "other (no !)", ""] {
            let text = format!("  $ x\n  new\nNotes:\n  {note}\n");
            assert_eq!(
                update(&text, "new\n"),
                (text.clone(), Err(RefusalKind::StrayLine { line: 4 }))
            );
        }
        assert_eq!(update("  $ x\n  old\n\n  - note\n", "new\n").0, "  $ x\n  new\n\n  - note\n");
    }

    #[test]
    fn the_output_of_an_exit_trap_does_not_replace_prose() {
        let transcript = parse("  $ x\nNotes:\n  - keep this\n");
        let exit = transcript.split_exit_step(&mut only_step(&transcript)).unwrap();
        let (shown, updated) = update_step(&transcript, &exit, "bye\n");
        assert_eq!(shown, "  $ x\nNotes:\n  bye\n  - keep this\n");
        assert_eq!(updated, Err(RefusalKind::StrayLine { line: 3 }));
    }

    #[test]
    fn lines_that_were_printed_may_move() {
        assert_eq!(update("  $ x\n  a\n\n  b\n", "a\n\nb\n").1.unwrap(), "  $ x\n  a\n  \n  b\n\n");
        assert_eq!(update("  $ x\n   $ y\n", "a\n $ y\n").1.unwrap(), "  $ x\n  a\n   $ y\n");
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn an_update_loses_nothing_that_a_person_wrote(
            lines in prop::collection::vec(prop_oneof![
                3 => prop::sample::select(&["  a", "  b", "  ", "  a (?)", "  * (glob)", "  - note", "", "Prose."][..]),
                1 => prop::sample::select(MISTYPED),
            ], 0..7),
            printed in prop::collection::vec(prop::sample::select(&["a", "b", "", "- note", " $ y", "$ls"][..]), 0..5),
        ) {
            let text: String = ["  $ x"].iter().chain(&lines).map(|line| format!("{line}\n")).collect();
            let output: String = printed.iter().map(|line| format!("{line}\n")).collect();
            let (shown, updated) = update(&text, &output);
            let first_prose = lines.iter().position(|line| !line.starts_with("  ")).unwrap_or(lines.len());
            let precious: Vec<&str> = (lines.iter().enumerate())
                .filter(|(at, line)| *at >= first_prose || MISTYPED.contains(line))
                .map(|(_, line)| *line)
                .collect();
            for line in &precious {
                let copies = precious.iter().filter(|other| *other == line).count();
                prop_assert!(shown.lines().filter(|kept| kept == line).count() >= copies, "{line:?} in {shown:?}");
            }
            if let Ok(updated) = updated {
                prop_assert_eq!(change(&parse(&updated), &MERCURIAL, &[], output.as_bytes(), 0), None);
                prop_assert_eq!(updated, shown);
            }
        }
    }
}
