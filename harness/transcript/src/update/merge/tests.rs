use proptest::prelude::*;

use super::*;
use crate::Planned;
use crate::testing::*;

/// A case, and the output and status of its first command. `None` if it ended before that did.
type Run<'a> = (&'a str, Option<(&'a [u8], i32)>);

fn merge(
    text: &str,
    runs: &[Run],
    cancel: &Cancel,
) -> Result<Result<String, RefusalKind>, Cancelled> {
    let transcript = &parse(text);
    let names: Vec<Vec<&str>> =
        runs.iter().map(|(case, _)| case.split('#').chain(["yes"]).collect()).collect();
    let conditions: Vec<_> = names.iter().map(|names| holding(names)).collect();
    let mut seen = Vec::new();
    for ((case, printed), conditions) in runs.iter().zip(&conditions) {
        let case: Case = case.split('#').map(String::from).collect();
        let Ok(Planned::Run(plan)) = transcript.plan(conditions) else { panic!("skipped") };
        let (mut commands, mut changes) = (Vec::new(), Vec::new());
        if let (Some(step), &Some((output, status))) = (plan.steps.first(), printed) {
            let judge =
                Judge { transcript, rules: &MERCURIAL, conditions, cancel: &Cancel::never() };
            let printed = Printed { output, status };
            commands.push(Judged::new(step, printed, &case));
            if !judge.passes(step, printed).unwrap() {
                changes.push(judge.correct(step, printed).unwrap().0);
            }
        }
        seen.push((case, commands, changes));
    }
    let results: Vec<_> = (seen.iter().zip(&conditions))
        .map(|((case, commands, changes), conditions)| CaseResult {
            case,
            commands,
            changes,
            conditions,
        })
        .collect();
    let changes: Result<Vec<_>, _> =
        merge_cases(transcript, &MERCURIAL, &results, cancel)?.into_iter().collect();
    let render = |changes| String::from_utf8(transcript.render(&changes)).unwrap();
    Ok(changes.map(render).map_err(|refusal| refusal.kind))
}

/// The lines that a command expects after a merge, in a file that starts with `head`.
fn merged(head: &str, old: &[&str], runs: &[Run]) -> Result<Vec<String>, RefusalKind> {
    let lines: String = old.iter().map(|line| format!("  {line}\n")).collect();
    let end = if head.contains("#if") { "#endif\n" } else { "" };
    let text = merge(&format!("{head}\n  $ x\n{lines}{end}"), runs, &Cancel::never()).unwrap()?;
    Ok(text.lines().filter_map(|line| line.strip_prefix("  ")).skip(1).map(String::from).collect())
}

fn prints<'a>(case: &'a str, output: &'a str) -> Run<'a> {
    (case, Some((output.as_bytes(), 0)))
}

const AB: &str = "#testcases a b";

#[test]
fn cases_that_disagree_get_conditional_lines() {
    let both = |old: &[&str], a, b| merged(AB, old, &[prints("a", a), prints("b", b)]).unwrap();
    assert_eq!(both(&["old"], "new\n", "new\n"), ["new"]);
    assert_eq!(both(&["old"], "same\n1\n", "same\n2\n"), ["same", "1 (a !)", "2 (b !)"]);
    assert_eq!(both(&["old"], "new\n", "old\n"), ["new (a !)", "old (b !)"]);
    assert_eq!(both(&["1 (a !)", "2 (b !)"], "3\n", "4\n"), ["3 (a !)", "4 (b !)"]);
    assert_eq!(both(&[], "$\n", ">\n"), [r"\x24 (esc) (a !)", r"\x3e (esc) (b !)"]);
}

#[test]
fn what_conditional_lines_cannot_say_is_refused() {
    let statuses = [("a", Some((&b""[..], 1))), ("b", Some((b"", 2)))];
    assert_eq!(merged(AB, &[], &statuses), Err(RefusalKind::CasesDiffer));
    let runs = [prints("a", "half"), prints("b", "whole\nmore\n")];
    assert_eq!(merged(AB, &["* (glob)"], &runs), Err(RefusalKind::CasesDiffer));
}

#[test]
fn a_case_that_did_not_run_keeps_its_expectations() {
    let (a, abc) = (prints("a", "new\n"), "#testcases a b c");
    assert_eq!(merged(AB, &["old"], &[a]).unwrap(), ["new (a !)", "old (b !)"]);
    assert_eq!(merged(AB, &["old"], &[a, ("b", None)]).unwrap(), ["new (a !)", "old (b !)"]);
    assert_eq!(merged(AB, &["1 (a !)", "2 (b !)"], &[a]).unwrap(), ["new (a !)", "2 (b !)"]);
    assert_eq!(merged(AB, &["old (yes !)"], &[a]).unwrap(), ["new (yes a !)", "old (yes b !)"]);
    assert_eq!(
        merged(abc, &["old"], &[a, prints("b", "old\n")]).unwrap(),
        ["new (a !)", "old (no-a !)"]
    );
    assert_eq!(
        merged(abc, &["old"], &[a, prints("b", "new\n")]).unwrap(),
        ["new (no-c !)", "old (c !)"]
    );
    assert_eq!(
        merged("#testcases a b\n#testcases x y", &[], &[prints("a#x", "new\n")]).unwrap(),
        ["new (a x !)"]
    );
}

#[test]
fn a_change_that_cannot_be_kept_from_such_a_case_is_refused() {
    for (old, output, status) in [
        (&[][..], "", 1),
        (&["[1]"], "", 0),
        (&["old"], "half", 0),
        (&["[1]"], "[1]\nmore\n", 0),
        (&["* (glob)"], "whole\nmore\n", 0),
    ] {
        let result = merged(AB, old, &[("a", Some((output.as_bytes(), status)))]);
        assert_eq!(result, Err(RefusalKind::CaseNotRun(vec!["b".into()])), "{old:?}");
    }
}

#[test]
fn a_case_that_never_runs_the_command_has_no_say() {
    let a = prints("a", "new\n");
    let after = |directives: &str, runs: &[Run]| {
        merged(&format!("{AB}\n{directives}"), &["old"], runs).unwrap()
    };
    for directives in ["#if a", "#if no-b yes", "#if b\n#else", "#require a"] {
        assert_eq!(after(directives, &[a]), ["new"], "{directives}");
    }
    // Whether case b takes this branch is known only if it ran.
    assert_eq!(after("#if b yes\n#else", &[a, ("b", None)]), ["new"]);
    for directives in
        ["#if b yes\n#else", "#if yes", "#if b\n#require missing\n#else\n#endif\n#if yes"]
    {
        assert_eq!(after(directives, &[a]), ["new (a !)", "old (b !)"], "{directives}");
    }
}

#[test]
fn output_at_exit_is_not_added_for_one_case_only() {
    let (transcript, case) = (&parse("#testcases a b\n  $ x\nThe end.\n"), &vec!["a".to_owned()]);
    let (conditions, cancel) = (&holding(&["a"]), &Cancel::never());
    let step = &transcript.split_exit_step(&mut only_step(transcript)).unwrap();
    let printed = Printed { output: b"bye\n", status: 0 };
    let judge = Judge { transcript, rules: &MERCURIAL, conditions, cancel };
    let (commands, changes) =
        (&[Judged::new(step, printed, case)], &[judge.correct(step, printed).unwrap().0]);
    let merged = merge_cases(
        transcript,
        &MERCURIAL,
        &[CaseResult { case, commands, changes, conditions }],
        cancel,
    );
    assert_eq!(merged, Ok(vec![Err(Refusal::at(2, RefusalKind::CaseNotRun(vec!["b".into()])))]));
}

#[test]
fn a_long_merge_is_cancelled() {
    let output = "line\n".repeat(20_000);
    let result = merge("#testcases a b\n  $ x\n", &[prints("a", &output)], &interrupted());
    assert_eq!(result, Err(Cancelled::Interrupted));
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn updating_one_case_never_breaks_another(
        old in any_expected(),
        (output_a, status_a) in (any_output(), 0..2),
        (output_b, status_b) in (any_output(), 0..2),
        b_is_similar in any::<bool>(),
    ) {
        let output_a = if b_is_similar { [&output_b[..], b"\n", &output_a].concat() } else { output_a };
        // Start from a file in which case b passes.
        let start = expecting(&old);
        let start = start.render(&change(&start, &MERCURIAL, &["b", "yes"], &output_b, status_b));
        let text = format!("{AB}\n{}", String::from_utf8(start).unwrap());
        if let Ok(Ok(updated)) = merge(&text, &[("a", Some((&output_a, status_a)))], &Cancel::never()) {
            let after = &parse(&updated);
            prop_assert_eq!(change(after, &MERCURIAL, &["a", "yes"], &output_a, status_a), None);
            prop_assert_eq!(change(after, &MERCURIAL, &["b", "yes"], &output_b, status_b), None);
        }
    }
}
