use proptest::prelude::*;
use pulldown_cmark::{Event, Parser, Tag, TagEnd};

use crate::testing::*;
use crate::*;

fn markdown(text: impl Into<Vec<u8>>) -> Transcript {
    Transcript::parse(text.into(), Syntax::Markdown, FULL).unwrap()
}

fn commands(text: &str) -> Vec<String> {
    let transcript = markdown(text);
    let steps = transcript.plan_all_branches().steps;
    steps.iter().map(|step| show(transcript.content(step.source.start))).collect()
}

fn faults(text: &str) -> Vec<(usize, FaultKind)> {
    markdown(text).faults(8).into_iter().map(|fault| (fault.line, fault.kind)).collect()
}

fn updated(text: &[u8], output: &[u8], status: i32) -> Vec<u8> {
    let transcript = markdown(text);
    transcript.render(&change(&transcript, &MERCURIAL, &[], output, status))
}

#[test]
fn only_console_blocks_run() {
    let text = "  $ no\n\n```sh\n$ no\n```\n~~~ shell-session title\n$ a\n>>> out\n~~~\n\
        ````text\n```console\n$ no\n```\n````\n1. > ```console\n   > $ b\n   > ```\n\n\
        ```console ignore\n$ no\n```\n```console,ignore\n$ no\n```\n```console file=f\n$ no\n```\n\n    \
        ```console\n    $ no\n    ```\n\n<!--\n```console\n$ no\n```\n-->\n";
    assert_eq!(commands(text), ["$ a", "$ b"]);
}

#[test]
fn the_content_chooses_the_syntax() {
    for (name, text, syntax) in [
        ("a.md", "```console\n$ a\n```\n  $ b\n", Syntax::Markdown),
        ("a.md", "- ```console ignore\n  $ a\n  ```\n", Syntax::Markdown),
        ("a.md", "Prose.\n", Syntax::Markdown),
        ("a.md", "```\n  $ a\n```\n", Syntax::Indented),
        ("a.t", "```console\n$ a\n```\n", Syntax::Indented),
    ] {
        assert_eq!(Syntax::for_file(name, text.as_bytes(), FULL), syntax, "{text}");
    }
}

#[test]
fn directives_stand_in_comments() {
    let text = "<!-- #if yes -->\n```console\n$ a\n<!-- #endif -->\n```\n<!--#else-->\n\
        > ```console\n> $ b\n> ```\n> <!-- #endif -->\n\n#require no\n";
    let transcript = markdown(text);
    assert_eq!(transcript.faults(8), []);
    for (names, line) in [(&["yes"][..], 2), (&[], 7)] {
        let Ok(Planned::Run(plan)) = transcript.plan(&holding(names)) else { panic!() };
        assert_eq!(plan.steps.iter().map(|step| step.source.start).collect::<Vec<_>>(), [line]);
    }
    assert_eq!(
        transcript.lint(&MERCURIAL)[0].kind,
        FaultKind::DirectiveOutsideComment(Directive::Require)
    );
}

#[test]
fn a_block_that_could_swallow_prose_or_run_nothing_is_a_fault() {
    let fine = "```console\n$ a\n```\n";
    assert_eq!(faults(fine), []);
    assert_eq!(faults("Prose.\n"), [(1, FaultKind::NoSession)]);
    assert_eq!(faults("```console\n$ a\nProse.\n"), [(1, FaultKind::UnclosedBlock)]);
    assert_eq!(faults("> ```console\n> $ a\n\n```\n```\n"), [(1, FaultKind::UnclosedBlock)]);
    assert_eq!(faults(&format!("```console\n$ a\nProse.\n{fine}")), [(4, FaultKind::FenceInBlock)]);
    assert_eq!(
        faults(&format!("{fine}```console\n% b\n```\n")),
        [(5, FaultKind::BlockWithoutCommand)]
    );
    for name in ["../a", "/a", "", "a/", "C:a", "a\\..\\b"] {
        let text = format!("{fine}``` file='{}'\n```\n", name.replace('\\', "\\\\"));
        assert_eq!(faults(&text), [(4, FaultKind::BadFileName(name.into()))]);
    }
}

#[test]
fn an_update_lengthens_the_fence_only_if_it_must() {
    let text = b"- ```console\r\n  $ a\r\n  ````\r\n";
    assert_eq!(
        show(&updated(text, b"~~~\n\n...\n\xc3\xa9\n", 0)),
        show(
            "- ```console\r\n  $ a\r\n  ~~~\r\n\r\n  \\x2e.. (esc)\r\n  é\r\n  ````\r\n".as_bytes()
        )
    );
    assert_eq!(updated(text, b" ```\n", 0), b"- ````console\r\n  $ a\r\n   ```\r\n  ````\r\n");
}

/// Each is a block's first prefix, and that of its later lines.
static CONTAINERS: [(&str, &str); 9] = [
    ("", ""),
    ("  ", "  "),
    ("   ", ""),
    ("> ", "> "),
    (">", ">"),
    ("- ", "  "),
    ("-\t", "\t"),
    ("10. > ", "    > "),
    ("> - ", ">   "),
];

/// All that a renderer sees, apart from what is in code blocks.
fn prose(text: &[u8]) -> Vec<String> {
    let mut in_code = false;
    let text = String::from_utf8_lossy(text);
    let events = Parser::new(&text).filter(|event| {
        let is_code = in_code && matches!(event, Event::Text(_));
        in_code = matches!(event, Event::Start(Tag::CodeBlock(_)))
            || (in_code && *event != Event::End(TagEnd::CodeBlock));
        !is_code
    });
    events.map(|event| format!("{event:?}")).collect()
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn parsing_and_rendering_gives_back_the_file(
        pieces in prop::collection::vec(prop::sample::select(vec![
            &b"\n"[..], b"\n", b"\n", b"\r\n", b"\r", b"```", b"~~~", b"console", b"```console\n", b" file=a",
            b"$ a", b"> ", b">", b"- ", b"  ", b"\t", b"<!-- #if a -->", b"\xff", b"\0", b"\xc3\xa9", b"...",
        ]), 0..24),
    ) {
        let file = pieces.concat();
        if let Ok(transcript) = Transcript::parse(file.clone(), Syntax::Markdown, FULL) {
            let _ = (transcript.faults(8), transcript.lint(&MERCURIAL), transcript.plan_all_branches());
            prop_assert_eq!(transcript.render([]), file);
        }
    }

    #[test]
    fn after_an_update_it_passes_and_the_prose_is_unchanged(
        (first, later) in prop::sample::select(&CONTAINERS[..]),
        fence in prop::sample::select(&["```", "~~~", "````"][..]),
        newline in prop::sample::select(&["\n", "\r\n"][..]),
        expected in prop::collection::vec(prop::sample::select(&["a", "b", "", "...", "a* (glob+)", "[1]"][..]), 0..4),
        pieces in prop::collection::vec(prop_oneof![
            any_output(),
            prop::sample::select(&["```", "````", "~~~", "\n", "\n", " ", "\t", "...", "<!-- #if a -->"][..]).prop_map(Vec::from),
        ], 0..6),
        status in 0..2,
    ) {
        let body: String = ["$ run"].iter().chain(&expected).map(|line| format!("{later}{line}\n")).collect();
        let text = format!("# Title\n\n{first}{fence}console\n{body}{later}{fence}\n\nMore *prose*.\n");
        let (text, output) = (text.replace('\n', newline), pieces.concat());
        let new = updated(text.as_bytes(), &output, status);
        let transcript = markdown(new.clone());
        prop_assert_eq!(transcript.faults(8), []);
        prop_assert_eq!(change(&transcript, &MERCURIAL, &[], &output, status), None, "{}", show(&new));
        prop_assert_eq!(prose(&new), prose(text.as_bytes()));
    }
}
