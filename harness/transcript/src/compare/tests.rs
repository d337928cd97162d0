use crate::testing::*;
use crate::*;

#[test]
fn annotations_combine() {
    for (line, accepted, rejected) in [
        ("a* (glob)", &b"a* (glob)\n"[..], &b"b\n"[..]),
        ("a? (no-eol) (glob)", b"ab", b"ab\n"),
        (r"\x00* (glob) (esc)", b"\0abc\n", b"abc\n"),
        (r"a\r (no-eol) (esc)", b"a\r", b"a\r\n"),
        (r"\d+ (re) (?)", b"", b"x\n"),
        (r"\d+ (re) (yes !)", b"12\n", b""),
        ("x (no !)", b"", b"x\n"),
        ("http://$LOCALIP/ (glob)", b"http://[::1]/\n", b"https://a/\n"),
        ("a|b (re)", b"a\n", b"ab\n"),
    ] {
        assert!(passes(&MERCURIAL, &[line], accepted, 0), "{line}");
        assert!(!passes(&MERCURIAL, &[line], rejected, 0), "{line}");
    }
}

#[test]
fn the_status_is_the_last_line() {
    assert!(passes(&MERCURIAL, &["a (?)", "[3]"], b"", 3));
    assert!(!passes(&MERCURIAL, &["[3]"], b"", 0));
    assert!(!passes(&MERCURIAL, &["[3]"], b"[3]\n", 3));
    assert!(!passes(&MERCURIAL, &["* (glob)"], b"", 3));
    assert!(passes(&CRAM, &["[*] (glob)"], b"", 3));
}

#[test]
fn patterns_may_see_the_escaped_spelling() {
    assert!(passes(&CRAM, &[r"a\\t* (esc) (glob)"], b"a\tb\n", 0));
    assert!(passes(&CRAM, &["é* (glob)"], "éa\n".as_bytes(), 0));
    assert!(!passes(&CRAM, &["a (?)"], b"", 0));
}

#[test]
fn the_dialect_says_whether_a_glob_can_quote_a_slash() {
    assert!(passes(&CRAM, &[r"a\/* (glob)"], b"a\\/b\n", 0));
    assert!(!passes(&CRAM, &[r"a\/* (glob)"], b"a/b\n", 0));
    assert!(passes(&MERCURIAL, &[r"a\/* (glob)"], b"a/b\n", 0));
}

#[test]
fn a_pattern_that_sees_the_spelling_sees_the_indent() {
    for (line, accepted, rejected) in [
        ("a|b (re)", "a and more\n", "b\n"),
        (r"a|\s+b (re)", "b\n", "c\n"),
        ("*a (re)", "a\n", "*a\n"),
        ("(?i)a (re)", "A\n", "b\n"),
    ] {
        assert!(passes(&CRAM, &[line], accepted.as_bytes(), 0), "{line}");
        assert!(!passes(&CRAM, &[line], rejected.as_bytes(), 0), "{line}");
    }
    let transcript = &expecting(&["^a (re)"]);
    let judge =
        Judge { transcript, rules: &CRAM, conditions: &holding(&[]), cancel: &Cancel::never() };
    let printed = Printed { output: b"a\n", status: 0 };
    let (_, notes) = judge.correct(&only_step(transcript), printed).unwrap();
    assert!(notes[0].kind == HintKind::PatternSeesIndent);
}

#[test]
fn a_line_is_read_with_its_alias_and_in_either_spelling() {
    let rules = Rules { path_alias: Some((b"/t".to_vec(), "$T")), ..CRAM };
    let output = "/t/\u{a0}\n".as_bytes();
    for line in [r"$T/\xc2\xa0 (esc)", r"/t/\xa0 (esc)", r"$T/\\x?? (esc) (glob)", "/t/* (glob)"] {
        assert!(passes(&rules, &[line], output, 0), "{line}");
    }
    assert!(!passes(&rules, &["$T/?? (glob)"], output, 0));
}

#[test]
fn on_windows_crlf_ends_a_line_and_a_slash_matches_a_backslash() {
    let windows = Rules { windows: true, ..MERCURIAL };
    for (line, only_on_windows, nowhere) in [
        ("a", "a\r\n", "a\r"),
        ("", "\r\n", " \r\n"),
        ("a/b/c", "a\\b/c\r\n", "a\\b\\d\n"),
        (r"a\\b/* (glob)", "a\\b\\c\r\n", "a/b/c\n"),
        ("*/b (glob)", "a\\b\n", "a|b\n"),
        (r"a/\d (re)", "a/1\r\n", "a\\1\n"),
    ] {
        assert!(passes(&windows, &[line], only_on_windows.as_bytes(), 0), "{line}");
        assert!(!passes(&MERCURIAL, &[line], only_on_windows.as_bytes(), 0), "{line}");
        assert!(!passes(&windows, &[line], nowhere.as_bytes(), 0), "{line}");
    }
    assert!(passes(&windows, &[r"a\r (esc)"], b"a\r\n", 0));
    assert!(!passes(&windows, &[r"a\r (esc)"], b"a\n", 0));
    assert!(!passes(&windows, &[r"a\b"], b"a/b\n", 0));
    assert_eq!(windows.written_form(b"a\r", &parse(""), false), b"a");
}

#[test]
fn a_repeating_pattern_matches_any_number_of_lines() {
    for (lines, accepted, rejected) in [
        (&["a? (glob*)"][..], &["", "a1\n", "a1\na2\n"][..], &["b\n", "a1\nb\n"][..]),
        (&[r"\d (re+)", "end"], &["1\nend\n", "1\n2\n3\nend\n"], &["end\n", "1\n2\n"]),
        (&["* (glob*)", "a", "b"], &["a\na\nb\n", "a\nb\na\nb\n"], &["a\nb\na\n"]),
        (&["a (glob+) (no !)", "b (re+) (yes !)"], &["b\nb\n"], &["a\nb\n", ""]),
        (&["a (glob+) (?)", "b"], &["b\n", "a\na\nb\n"], &["a\n"]),
        (&["a (glob*) (esc)"], &["a (glob*)\n"], &["a\n", ""]),
    ] {
        for output in accepted {
            assert!(passes(&MERCURIAL, lines, output.as_bytes(), 0), "{lines:?} {output}");
        }
        for output in rejected {
            assert!(!passes(&MERCURIAL, lines, output.as_bytes(), 0), "{lines:?} {output}");
        }
    }
    assert!(!passes(&MERCURIAL, &["* (glob*)"], b"a\n", 1), "a status is no line");
    assert!(!passes(&MERCURIAL, &["..."], b"a\n", 0), "that is only for Markdown");
    assert!(!passes(&CRAM, &["a (glob*)"], b"a\n", 0));
}

#[test]
fn repeating_patterns_do_not_backtrack() {
    let lines = [&["* (glob*)"; 60][..], &["missing"]].concat();
    assert!(!passes(&MERCURIAL, &lines, "a\n".repeat(500).as_bytes(), 0));
}

#[test]
fn an_update_keeps_repeating_patterns_and_the_checks_around_them() {
    for (old, output, new) in [
        (&["a? (glob+)", "end"][..], "a1\na2\nstop\n", &["a? (glob+)", "stop"][..]),
        (&["begin", "* (glob*)", "end"], "start\n1\n2\nstop\n", &["start", "* (glob*)", "stop"]),
        (&["a? (glob*)", "gone"], "a1\na2\n", &["a? (glob*)"]),
        (&["a? (glob*)", "end"], "new\nend\n", &["new", "a? (glob*)", "end"]),
        (&["a? (glob+)", "end"], "end\n", &["end"]),
        (&["* (glob*)", "end", "[1]"], "end\n", &["* (glob*)", "end"]),
    ] {
        let transcript = expecting(old);
        let change = change(&transcript, &MERCURIAL, &[], output.as_bytes(), 0);
        assert_eq!(show(&transcript.render(&change)), show(&expecting(new).render([])));
    }
}

proptest::proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn repetition_agrees_with_a_regular_expression_and_an_update_passes(
        tokens in proptest::collection::vec("[ab.][*+]?", 0..6),
        text in "[abc]{0,8}",
    ) {
        let as_line = |token: &String| format!("{} (re{})", &token[..1], &token[1..]);
        let lines: Vec<String> = tokens.iter().map(as_line).collect();
        let transcript = expecting(&lines.iter().map(String::as_str).collect::<Vec<_>>());
        let output: Vec<u8> = text.bytes().flat_map(|letter| [letter, b'\n']).collect();
        let needed = change(&transcript, &MERCURIAL, &[], &output, 0);
        let regex = regex::Regex::new(&format!("^{}$", tokens.concat())).unwrap();
        proptest::prop_assert_eq!(needed.is_none(), regex.is_match(&text));
        let updated = parse(&String::from_utf8(transcript.render(&needed)).unwrap());
        proptest::prop_assert_eq!(change(&updated, &MERCURIAL, &[], &output, 0), None);
    }
}
