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
    assert_eq!(windows.written_form(b"a\r", FULL, false), b"a");
}
