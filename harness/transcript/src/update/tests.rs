use proptest::prelude::*;

use crate::testing::*;
use crate::*;

fn expected_lines(file: Vec<u8>) -> Vec<String> {
    String::from_utf8(file).unwrap().lines().skip(1).map(|line| line[2..].to_owned()).collect()
}

fn updated(lines: &[&str], output: &str, status: i32) -> Vec<String> {
    let transcript = expecting(lines);
    expected_lines(transcript.render(&change(
        &transcript,
        &MERCURIAL,
        &["yes"],
        output.as_bytes(),
        status,
    )))
}

#[test]
fn an_update_keeps_patterns_and_optional_lines_behind_new_lines() {
    let old = ["took * ms (glob)", "maybe (?)", "other (no !)", r"id \w+ (re)", "gone"];
    assert_eq!(
        updated(&old, "new\ntook 1 ms\nid 4f\n", 1),
        ["new", "took * ms (glob)", "maybe (?)", "other (no !)", r"id \w+ (re)", "[1]"]
    );
}

#[test]
fn a_replaced_conditional_line_stays_conditional() {
    assert_eq!(updated(&["a (yes !)", "b (no !)"], "c\n", 0), ["c (yes !)", "b (no !)"]);
}

#[test]
fn output_that_looks_like_syntax_is_escaped() {
    assert_eq!(
        updated(&[], "$ x\n> x\n>>> x\nx (?)\n[1]\n", 0),
        [r"\x24 x (esc)", r"\x3e x (esc)", r"\x3e>> x (esc)", "x (?) (esc)", r"\x5b1] (esc)"]
    );
}

#[test]
fn thousands_of_patterns_survive_insertions_and_deletions() {
    let old: Vec<String> = (0..3000).map(|number| format!("item {number} * (glob)")).collect();
    let line = |number| {
        format!(
            "{}item {number} x\n",
            if number % 1000 == 5 { "new\n".repeat(200) } else { String::new() }
        )
    };
    let output: String =
        (0..3000).filter(|number| !(1500..1600).contains(number)).map(line).collect();
    let new = updated(&old.iter().map(String::as_str).collect::<Vec<_>>(), &output, 0);
    assert_eq!(
        (new.iter().filter(|line| line.ends_with("(glob)")).count(), new.len()),
        (2900, 3500)
    );
}

#[test]
fn a_condition_does_not_turn_output_into_a_prompt() {
    assert_eq!(updated(&["a (yes !)"], "...\n", 0), [r"\x2e.. (esc) (yes !)"]);
}

#[test]
fn judging_and_correcting_are_cancelled() {
    let cancelled = JudgeError::Cancelled(Cancelled::Interrupted);
    let long_line = "0,".repeat(100_000) + "\n";
    for (line, copies, output) in [
        ("*X* (glob) (?)", 100, long_line.clone()),
        (".*[0,]{5000}X (re)", 1, long_line.clone()),
        ("(?:(?=.*,).)*X (re)", 1, long_line),
        ("a (?)", 40_000, "b\n".into()),
    ] {
        let transcript = &expecting(&vec![line; copies]);
        let judge = Judge {
            transcript,
            rules: &MERCURIAL,
            conditions: &holding(&[]),
            cancel: &interrupted(),
        };
        let printed = Printed { output: output.as_bytes(), status: 0 };
        let fresh = Judge { cancel: &interrupted(), ..judge };
        assert_eq!(judge.passes(&only_step(transcript), printed), Err(cancelled.clone()), "{line}");
        assert_eq!(
            fresh.correct(&only_step(transcript), printed),
            Err(cancelled.clone()),
            "{line}"
        );
    }
}

#[test]
fn a_large_table_is_cancelled_though_its_verdict_is_quick() {
    let transcript = &expecting(&["a* (glob)"; 400]);
    let judge =
        Judge { transcript, rules: &MERCURIAL, conditions: &holding(&[]), cancel: &interrupted() };
    let (step, printed) =
        (only_step(transcript), Printed { output: &b"b\n".repeat(400), status: 0 });
    assert_eq!(judge.passes(&step, printed), Ok(false));
    assert_eq!(judge.correct(&step, printed), Err(Cancelled::Interrupted.into()));
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn a_test_passes_after_an_update(old in any_expected(), output in any_output(), status in 0..2, style in 0..3usize) {
        let utf8 = Rules { escaping: Escaping::PrintableUtf8, ..CRAM };
        let rules = &[MERCURIAL, CRAM, utf8][style];
        let grammar = Grammar { inline_python: style == 0, ..FULL };
        let before = Transcript::parse(expecting(&old).render([]), Syntax::Indented, grammar).unwrap();
        let file = before.render(&change(&before, rules, &["yes"], &output, status));
        let after = Transcript::parse(file, Syntax::Indented, grammar).unwrap();
        prop_assert_eq!(change(&after, rules, &["yes"], &output, status), None);
        if style == 0 {
            let inactive = |t: &Transcript| t.indices().filter(|&i| t.content(i) == b"b (no !)").count();
            prop_assert!(inactive(&after) >= inactive(&before));
        }
    }
}
