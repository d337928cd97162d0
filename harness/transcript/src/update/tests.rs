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

/// Merges what cases `a` and `b` ask for.
fn merged(transcript: &Transcript, outputs: [(&[u8], i32); 2]) -> Option<Vec<u8>> {
    let cases = [vec!["a".to_owned()], vec!["b".to_owned()]];
    let conditions = [holding(&["a", "yes"]), holding(&["b", "yes"])];
    let changes = [0, 1].map(|at| {
        change(transcript, &MERCURIAL, &[&cases[at][0], "yes"], outputs[at].0, outputs[at].1)
    });
    let judged = [0, 1].map(|at| {
        let (output, status) = outputs[at];
        [Judged::new(&only_step(transcript), Printed { output, status }, &cases[at])]
    });
    let results = [0, 1].map(|at| CaseResult {
        case: &cases[at],
        commands: &judged[at],
        changes: changes[at].as_slice(),
        conditions: &conditions[at],
    });
    let changes = merge_cases(transcript, &MERCURIAL, &results)
        .into_iter()
        .collect::<Result<Vec<_>, _>>()
        .ok()?;
    Some(transcript.render(&changes))
}

#[test]
fn cases_that_disagree_get_conditional_lines() {
    let both = |old: &[&str], a: &str, b: &str| {
        let old = String::from_utf8(expecting(old).render([])).unwrap();
        let new = merged_text(&format!("#testcases a b\n{old}"), a, b).unwrap();
        expected_lines(new.split_once('\n').unwrap().1.into())
    };
    assert_eq!(both(&["old"], "same\n1\n", "same\n2\n"), ["same", "1 (a !)", "2 (b !)"]);
    assert_eq!(both(&["old"], "new\n", "old\n"), ["new (a !)", "old (b !)"]);
    assert_eq!(both(&["1 (a !)", "2 (b !)"], "3\n", "4\n"), ["3 (a !)", "4 (b !)"]);
    assert_eq!(merged(&expecting(&[]), [(b"", 1), (b"", 2)]), None);
}

fn merged_text(old: &str, a: &str, b: &str) -> Option<String> {
    merged(&parse(old), [(a.as_bytes(), 0), (b.as_bytes(), 0)])
        .map(|file| String::from_utf8(file).unwrap())
}

#[test]
fn a_case_that_did_not_run_keeps_its_expectation() {
    assert_eq!(
        merged_text("#testcases a b c\n  $ x\n  old\n", "new\n", "old\n").unwrap(),
        "#testcases a b c\n  $ x\n  new (a !)\n  old (no-a !)\n"
    );
}

#[test]
fn a_condition_does_not_turn_output_into_a_prompt() {
    assert_eq!(updated(&["a (yes !)"], "...\n", 0), [r"\x2e.. (esc) (yes !)"]);
    assert_eq!(
        merged_text("  $ x\n", "$\n", ">\n").unwrap(),
        "  $ x\n  \\x24 (esc) (a !)\n  \\x3e (esc) (b !)\n"
    );
}

#[test]
fn a_merge_that_would_break_a_passing_case_is_refused() {
    assert_eq!(merged_text("  $ x\n  * (glob)\n", "half", "whole\nmore\n"), None);
}

fn any_output() -> impl Strategy<Value = Vec<u8>> {
    let pieces: &[&[u8]] = &[
        b"\n",
        b"\n",
        b"\n",
        b"a",
        b"a\n",
        b"b\n",
        b"$ x",
        b"> x",
        b">>> ",
        b"... ",
        b"[1]",
        b" (glob)",
        b" (re)",
        b" (esc)",
        b" (?)",
        b" (no !)",
        b" (no-eol)",
        b"\\",
        b"\r",
        b"\t",
        b"*",
        b"#if x",
        b"\xc3\xa9",
        b"\xc2\xa0",
    ];
    let piece = prop_oneof![
        6 => prop::sample::select(pieces.to_vec()).prop_map(<[u8]>::to_vec),
        1 => prop::collection::vec(any::<u8>(), 1..4),
    ];
    prop::collection::vec(piece, 0..12).prop_map(|pieces| pieces.concat())
}

fn any_expected() -> impl Strategy<Value = Vec<&'static str>> {
    let lines = vec![
        "a",
        "b",
        "",
        "a (?)",
        "* (glob) (?)",
        "* (glob)",
        "[ab] (re)",
        "( (re)",
        "a (yes !)",
        "b (no !)",
        "a (a !)",
        "b (b !)",
        "[1]",
        "a (no-eol)",
        "a (no-eol) (?)",
    ];
    prop::collection::vec(prop::sample::select(lines), 0..6)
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
