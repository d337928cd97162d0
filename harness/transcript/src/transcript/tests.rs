use proptest::prelude::*;

use super::*;
use crate::syntax::Syntax;
use crate::testing::{FULL, parse, seeded};

/// Plans with `yes` as the only name that holds.
fn plan(transcript: &Transcript) -> Planned<String> {
    let conditions = |names: &[String]| {
        Ok::<_, ()>(if names == ["yes"] {
            Condition::Holds
        } else {
            Condition::Fails(names.join(" "))
        })
    };
    transcript.plan(&conditions).unwrap()
}

fn command_lines(text: &str) -> Vec<usize> {
    let Planned::Run(plan) = plan(&parse(text)) else { panic!("skipped") };
    plan.steps.iter().map(|step| step.source.start + 1).collect()
}

fn fault_lines(text: &str) -> Vec<usize> {
    parse(text).faults(2).iter().map(|fault| fault.line).collect()
}

fn file() -> impl Strategy<Value = Vec<u8>> {
    let pieces: &[&[u8]] = &[
        b"  $ ",
        b"  > ",
        b"  >>> ",
        b"  ... ",
        b"  ",
        b"#if yes",
        b"#if no",
        b"#else",
        b"#endif",
        b"#testcases a b",
        b"\n",
        b"\n",
        b"\r\n",
        b"\r",
        b"\xef\xbb\xbf",
        b"\xff\xfe",
        b"\0",
        b"x",
    ];
    let piece = prop_oneof![
        4 => prop::sample::select(pieces.to_vec()).prop_map(<[u8]>::to_vec),
        1 => prop::collection::vec(any::<u8>(), 0..4),
    ];
    prop::collection::vec(piece, 0..30).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn parsing_then_rendering_is_the_identity(file in file()) {
        let Ok(transcript) = Transcript::parse(file.clone(), Syntax::Indented, FULL) else {
            prop_assert!(file.contains(&0) || file.starts_with(b"\xff\xfe") || file.starts_with(b"\xfe\xff"));
            return Ok(());
        };
        prop_assert_eq!(transcript.render([]), file);
        let lines: Vec<&[u8]> = transcript.indices().map(|i| transcript.span(i..i + 1)).collect();
        prop_assert_eq!(lines.concat(), transcript.text.clone());
        plan(&transcript);
    }
}

#[test]
fn branches_nest() {
    let text = "#if no\n#if yes\n  $ a\n#else\n  $ b\n#endif\n#else\n#if no\n  $ c\n#else\n  $ d\n#endif\n#endif\n  $ e\n";
    assert_eq!(command_lines(text), [11, 14]);
}

#[test]
fn a_requirement_counts_only_in_a_branch_that_runs() {
    assert_eq!(command_lines("#if no\n#require no\n#endif\n  $ a\n"), [4]);
    assert!(
        matches!(plan(&parse("  $ a\n#require no\n")), Planned::Skip(reason) if reason == "no")
    );
}

#[test]
fn a_directive_may_end_in_a_comment() {
    assert_eq!(command_lines("#require yes # not no\n#if yes #no\n  $ a\n#endif # yes\n"), [3]);
}

#[test]
fn unbalanced_and_malformed_directives_are_faults() {
    assert_eq!(fault_lines("#else\n#endif\n#if a\n"), [1, 2, 3]);
    assert_eq!(fault_lines("#if a\n#else\n#else\n#endif\n"), [3]);
    assert_eq!(fault_lines("#ifdef a\n#endif\n#require\n#testcases\n"), [1, 3, 4]);
    assert_eq!(fault_lines("#if a\n#if a\n#if a\n#endif\n#endif\n#endif\n"), [3]);
}

#[test]
fn a_file_whose_commands_are_all_misplaced_is_a_fault() {
    for line in
        ["$ a", "\t$ a", " $ a", "    $ a", "\u{a0}\u{a0}$ a", "  $\u{a0}a", "  $\ta", ">>> 1"]
    {
        assert_eq!(fault_lines(&format!("prose\n{line}\n")), [2], "{line:?}");
    }
    assert_eq!(fault_lines("$ in prose\n  $ a\n"), [0; 0]);
    assert_eq!(fault_lines("it costs\n$5\n"), [0; 0]);
}

#[test]
fn so_is_one_whose_only_real_command_is_in_another_branch() {
    let Planned::Run(plan) = plan(&parse("#if no\n  $ a\n#endif\n\t$ b\n")) else {
        panic!("skipped")
    };
    assert_eq!(plan.faults.iter().map(|fault| fault.line).collect::<Vec<_>>(), [4]);
}

#[test]
fn cases_multiply_up_to_the_limit() {
    let transcript = parse("#testcases b a\n#testcases x y\n");
    let names: Vec<String> =
        transcript.cases(4).unwrap().iter().map(|case| case.join("#")).collect();
    assert_eq!(names, ["a#x", "a#y", "b#x", "b#y"]);
    assert_eq!(transcript.cases(3).unwrap_err().line, 2);
}

#[test]
fn new_lines_get_the_endings_of_the_file() {
    let change = Change {
        command: 0,
        deleted: vec![1],
        inserted: vec![(1, b"new".to_vec())],
        protected: Vec::new(),
    };
    for (old, new) in [
        ("  $ a\r\n  old\r\n", "  $ a\r\n  new\r\n"),
        ("  $ a\r  old\r", "  $ a\r  new\r"),
        ("\u{feff}  $ a\n  old", "\u{feff}  $ a\n  new"),
    ] {
        assert_eq!(parse(old).render([&change]), new.as_bytes());
    }
}

#[test]
fn line_endings_may_be_mixed() {
    let transcript = parse("  $ a\r\n  b\r\n  $ c\n  d\n\n");
    assert_eq!([0, 1, 2].map(|index| transcript.line(index)), [&b"  $ a"[..], b"  b", b"  $ c"]);
}

#[test]
fn a_carriage_return_in_expected_output_is_no_line_ending() {
    assert_eq!(parse("  $ a\n  b\r\n  c\r\n").line(1), b"  b\r");
}
