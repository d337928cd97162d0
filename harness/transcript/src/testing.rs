//! What the tests of several modules share.

use std::convert::Infallible;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::*;

pub const FULL: Grammar = Grammar { indent: 2, directives: true, inline_python: true };

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Default::default()
    }
}

pub fn parse(text: &str) -> Transcript {
    Transcript::parse(text.into(), Syntax::Indented, FULL).unwrap()
}

pub const MERCURIAL: Rules = Rules {
    optional_lines: true,
    patterns_match_written_form: false,
    escaping: Escaping::AsciiAndTab,
    glob_quotable: br"*?\/",
    glob_wildcard: Some("$LOCALIP"),
    path_alias: None,
    windows: false,
};
pub const CRAM: Rules = Rules {
    optional_lines: false,
    patterns_match_written_form: true,
    escaping: Escaping::Ascii,
    glob_quotable: br"*?\",
    glob_wildcard: None,
    path_alias: None,
    windows: false,
};

pub fn holding(true_names: &[&str]) -> impl Fn(&[String]) -> Result<Condition<()>, Infallible> {
    move |names| {
        let all = names.iter().all(|name| match name.strip_prefix("no-") {
            Some(name) => !true_names.contains(&name),
            None => true_names.contains(&name.as_str()),
        });
        Ok(if all { Condition::Holds } else { Condition::Fails(()) })
    }
}

pub fn only_step(transcript: &Transcript) -> Step {
    let plan = transcript.plan_all_branches();
    assert_eq!((plan.steps.len(), plan.faults.len()), (1, 0));
    plan.steps[0].clone()
}

/// The change that the only command needs, if any.
pub fn change(
    transcript: &Transcript,
    rules: &Rules,
    names: &[&str],
    output: &[u8],
    status: i32,
) -> Option<Change> {
    let judge = Judge { transcript, rules, conditions: &holding(names), cancel: &Cancel::never() };
    let (step, printed) = (only_step(transcript), Printed { output, status });
    (!judge.passes(&step, printed).unwrap()).then(|| judge.correct(&step, printed).unwrap().0)
}

pub fn expecting(lines: &[&str]) -> Transcript {
    parse(&lines.iter().fold("  $ command\n".to_owned(), |text, line| format!("{text}  {line}\n")))
}

pub fn passes(rules: &Rules, lines: &[&str], output: &[u8], status: i32) -> bool {
    change(&expecting(lines), rules, &["yes"], output, status).is_none()
}

/// Stops at the first check.
pub fn interrupted() -> Cancel<'static> {
    Cancel::new(None, &|| true)
}

pub fn any_output() -> impl Strategy<Value = Vec<u8>> {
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

pub fn any_expected() -> impl Strategy<Value = Vec<&'static str>> {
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
