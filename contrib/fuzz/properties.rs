//! What must hold for any input. Each public function is the body of one fuzz target.

use std::convert::Infallible;

use bstr::ByteSlice;
use harness_transcript::{
    Cancel, Case, CaseResult, Change, Condition, Escaping, Grammar, Judge, Judged, Kind, Pattern,
    Planned, Printed, Rules, Step, Substitution, Syntax, Transcript, merge_cases, unified_diff,
};

/// The rules and grammar of Mercurial for half of the choices, and of cram or prysk for the rest.
fn dialect(choice: u8, indent: usize) -> (Rules, Grammar) {
    let is_mercurial = choice % 4 < 2;
    let rules = Rules {
        optional_lines: is_mercurial,
        patterns_match_written_form: !is_mercurial,
        escaping: match choice % 4 {
            0 | 1 => Escaping::AsciiAndTab,
            2 => Escaping::Ascii,
            _ => Escaping::PrintableUtf8,
        },
        glob_quotable: if is_mercurial { br"*?\/" } else { br"*?\" },
        glob_wildcard: is_mercurial.then_some("$LOCALIP"),
        path_alias: None,
        windows: false,
    };
    (rules, Grammar { indent, directives: is_mercurial, inline_python: is_mercurial })
}

fn parse(file: Vec<u8>, grammar: Grammar) -> Transcript {
    Transcript::parse(file, Syntax::Indented, grammar).unwrap()
}

/// Whether a line with this text and the right indent is read as output.
fn is_output(text: &[u8], grammar: Grammar) -> bool {
    let start = &text[..text.len().min(4)];
    let file = [b"  $ command\n  ", start, b"\n"].concat();
    parse(file, grammar).kind(1) == Kind::Output
}

/// Picks the inputs that are made large. It goes by a checksum, so that the mutants of a large
/// input are not all large, and slow, too.
fn is_rare(data: &[u8]) -> bool {
    data.iter().fold(0u8, |sum, byte| sum.wrapping_add(*byte)) < 2
}

/// Only the names of the case hold.
fn conditions(case: &[String]) -> impl Fn(&[String]) -> Result<Condition<()>, Infallible> {
    move |names| {
        let holds = |name: &String| match name.strip_prefix("no-") {
            Some(name) => !case.iter().any(|own| own == name),
            None => case.contains(name),
        };
        Ok(if names.iter().all(holds) { Condition::Holds } else { Condition::Fails(()) })
    }
}

/// Every line that is not expected output.
fn frame(transcript: &Transcript) -> Vec<&[u8]> {
    let indices = transcript.indices().filter(|&index| transcript.kind(index) != Kind::Output);
    indices.map(|index| transcript.line(index)).collect()
}

/// A file renders as it was read, and a new line of output changes no other line.
pub fn transcript(data: &[u8]) {
    let [choice, file @ ..] = data else { return };
    let (_, grammar) = dialect(*choice, usize::from(choice >> 6) + 1);
    let Ok(transcript) = Transcript::parse(file.to_vec(), Syntax::Indented, grammar) else {
        return;
    };
    assert_eq!(transcript.render([]), file);
    if transcript.faults(8).is_empty() {
        for case in transcript.cases(16).unwrap_or_default() {
            let Ok(Planned::Run(plan)) = transcript.plan(&conditions(&case)) else { continue };
            assert!(plan.steps.is_sorted_by(|a, b| a.expected.end <= b.source.start));
        }
    }
    let plan = transcript.plan_all_branches();
    // Mixed line ends, and NULs, which hint at UTF-16, are read by a vote that a new line can tip.
    let text = transcript.render_for_diff([]);
    let [returns, feeds, pairs] = ["\r", "\n", "\r\n"].map(|end| text.find_iter(end).count());
    if text.contains(&0) || (returns.min(feeds) > 0 && returns.max(feeds) > pairs) {
        return;
    }
    let replace = |step: &Step| Change {
        command: step.source.start,
        deleted: step.expected.clone().collect(),
        inserted: vec![(step.expected.end, b"new".to_vec())],
        protected: Vec::new(),
    };
    let changes: Vec<Change> = plan.steps.iter().map(replace).collect();
    let after = parse(transcript.render(&changes), grammar);
    assert_eq!(frame(&after), frame(&transcript));
}

/// Any pattern is refused or gives an answer in time, also on a long line.
pub fn pattern(data: &[u8]) {
    let [choice, rest @ ..] = data else { return };
    let (source, text) = rest.split_once_str("\n").unwrap_or((rest, b"a"));
    let Ok(pattern) = Pattern::whole(source) else { return };
    let cancel = &Cancel::never();
    let length = if is_rare(data) { 100_000 } else { 0 };
    let line = [&text.repeat(length / (text.len() + 1)), text, &[*choice]].concat();
    let _ = pattern.is_match(text, cancel);
    let _ = pattern.is_match(&line, cancel);
    if let Ok(Ok(rule)) = source.to_str().map(|source| Substitution::pattern(source, r"\g<0>")) {
        let replaced = rule.apply(text, cancel).ok().flatten();
        assert!(replaced.is_none_or(|replaced| replaced == text));
    }
}

/// After an update every case passes, unless the update was refused, and only output has changed.
///
/// The input is two bytes of choices, then the expected lines and each case's output, between NULs.
pub fn align(data: &[u8]) {
    let [choice, statuses, rest @ ..] = data else { return };
    let (ref rules, grammar) = dialect(*choice, 2);
    let cancel = &Cancel::never();
    // Enough lines to leave the exact table.
    let is_large = is_rare(data) && rest.len() < 200;
    let mut parts = rest.split_str("\0").map(|part| {
        part.repeat(if is_large { 600 / part.find_iter("\n").count().max(1) } else { 1 })
    });
    let mut file = b"#testcases a b c\n  $ command\n".to_vec();
    for line in parts.next().unwrap_or_default().lines() {
        let is_prose = line == b"#";
        if is_prose || is_output(line, grammar) {
            file.extend(
                [if is_prose { &b""[..] } else { b"  " }, line.trim_end_with(|c| c == '\r'), b"\n"]
                    .concat(),
            );
        }
    }
    let names = &["a", "b", "c"][..if grammar.directives { 3 } else { 1 }];
    let runs: Vec<(Case, Vec<u8>)> =
        names.iter().map(|&name| vec![name.to_owned()]).zip(parts).collect();
    let printed = |number: usize| Printed {
        output: &runs[number].1,
        status: i32::from(statuses >> number & 1),
    };
    let conditions: Vec<_> = runs.iter().map(|(case, _)| conditions(case)).collect();
    let step_of = |transcript: &Transcript| transcript.plan_all_branches().steps.remove(0);
    let passes = |transcript: &Transcript, number: usize| {
        let judge = Judge { transcript, rules, conditions: &conditions[number], cancel };
        judge.passes(&step_of(transcript), printed(number)).unwrap()
    };
    let transcript = &parse(file.clone(), grammar);
    let step = &step_of(transcript);
    let updated = |changes: &[Change]| {
        let after = parse(transcript.render(changes), grammar);
        assert_eq!(frame(&after), frame(transcript));
        after
    };

    let mut seen = Vec::new();
    for (number, (case, _)) in runs.iter().enumerate() {
        let mut changes = Vec::new();
        if !passes(transcript, number) {
            let judge = Judge { transcript, rules, conditions: &conditions[number], cancel };
            changes.push(judge.correct(step, printed(number)).unwrap().0);
            if changes[0].protected.is_empty() {
                let diff = unified_diff(b"a", b"b", &file, &transcript.render(&changes), cancel);
                assert!(!diff.unwrap().is_empty());
                assert!(passes(&updated(&changes), number));
            }
        }
        seen.push(([Judged::new(step, printed(number), case)], changes));
    }
    let results: Vec<_> = (runs.iter().zip(&seen).zip(&conditions))
        .map(|(((case, _), (commands, changes)), conditions)| CaseResult {
            case,
            commands,
            changes,
            conditions,
        })
        .collect();
    let merged: Result<Vec<_>, _> =
        merge_cases(transcript, rules, &results, cancel).unwrap().into_iter().collect();
    if let Ok(changes) = merged {
        let after = updated(&changes);
        assert!((0..runs.len()).all(|number| passes(&after, number)));
    }
}
