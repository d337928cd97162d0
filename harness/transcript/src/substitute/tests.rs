use proptest::prelude::*;

use super::*;
use crate::Cancelled;
use crate::testing::{interrupted, seeded};

fn replaced(pattern: &str, replacement: &str, text: &str) -> String {
    let rule = Substitution::pattern(pattern, replacement).unwrap();
    String::from_utf8(rule.apply(text.as_bytes(), &Cancel::never()).unwrap().unwrap()).unwrap()
}

#[test]
fn replacements_name_groups_and_keep_dollars() {
    assert_eq!(replaced(r"(?P<k>\w)=(\d)", r"\g<k>:\2$N\\", "a=1 b=2\n"), "a:1$N\\ b:2$N\\\n");
    assert_eq!(replaced(r"(?<=id )\d+$", "N", "id 1\nid 22\n"), "id N\nid N\n");
}

#[test]
fn a_comment_in_a_verbose_pattern_ends_with_its_line() {
    assert_eq!(replaced("(?x) a # first\n b # second", "X", "ab ac"), "X ac");
}

#[test]
fn look_around_searches_a_long_output() {
    let filler = "1".repeat(1_100_000);
    assert!(replaced(r"(?<=id )\d", "N", &format!("{filler} id 1")).ends_with("1 id N"));
}

#[test]
fn a_missing_group_is_an_error() {
    assert_eq!(
        Substitution::pattern("(a)", r"\2").unwrap_err().to_string(),
        "the pattern has no group `2`"
    );
}

fn replaced_bytes(pattern: &str, replacement: &str, text: &[u8]) -> Vec<u8> {
    let rule = Substitution::pattern(pattern, replacement).unwrap();
    rule.apply(text, &Cancel::never()).unwrap().unwrap_or_else(|| text.to_vec())
}

/// Each row is a pattern, a text, and what Python's `re.sub` makes of it with the replacement `_`.
#[test]
fn a_pattern_is_text() {
    for (pattern, text, result) in [
        (r"caf[éè]", "café cafè cafê", "_ _ cafê"),
        (r"[à-ÿ]+", "naïve ßéé", "na_ve ß_"),
        (r"[^é ]", "éèa é", "é__ é"),
        (r"é{2}|ü+", "ééé üü", "_é _"),
        (r"(?i)ÉCOLE|[Ж]", "école ж", "_ _"),
        (r"a.b", "aéb a€b aééb", "_ _ aééb"),
        (r"\w+", "naïve 日本", "_ _"),
        (r"\bve\b", "naïve ve", "naïve _"),
        (r"\d\s", "٣\u{a0}x", "_x"),
        (r"(?a)\w+", "naïve", "_ï_"),
        (r"(?a)[\W]\bv", "naïve", "na_e"),
        (r"(?a:\w)\w\B", "éaéa", "é_a"),
        (r"(?ai)éa", "ÉA éA", "ÉA _"),
        (r"(?u)\u00e9|[\U0001F600-\U0001F64F]", "é😀", "__"),
        (r"caf\xe9", "café", "_"),
        (r"(?<=é|a).", "éüab", "é_a_"),
        (r"(?<!é)[^é](?=€)", "éü€ü€", "éü€_€"),
        (r"(?i)(?P<é>.)(?P=é)", "éÉx", "_x"),
        (r"\é", "é", "_"),
        (r"(?=.)", "é€", "_é_€"),
    ] {
        assert_eq!(replaced(pattern, "_", text), result, "{pattern}");
    }
}

#[test]
fn bytes_can_still_be_named() {
    let rows: &[(&str, &[u8], &[u8])] = &[
        (r"\xff+", b"a\xff\xff\xfe", b"a_\xfe"),
        (r"\xc3\xa9", "é".as_bytes(), b"_"),
        (r"\xe2[\x80-\xbf]{2}", "a€".as_bytes(), b"a_"),
        (r"[\x80-\xff]", "é".as_bytes(), b"__"),
        (r"<.*>", b"<\xff\xc3\xa9\xc3>\xfe", b"_\xfe"),
        (r"a[^b](?=c)", b"a\xffc", b"_c"),
        (r"é\xff", b"\xc3\xa9\xff", b"_"),
        (r"é[\xf0-\xff]", b"\xc3\xa9\xfe", b"_"),
        (r"→\xc3\xa9", "→é".as_bytes(), b"_"),
        (r"(?<=é|ab)c", "éc".as_bytes(), "é_".as_bytes()),
    ];
    for (pattern, text, result) in rows {
        assert_eq!(replaced_bytes(pattern, "_", text), *result, "{pattern}");
    }
}

#[test]
fn a_replacement_takes_the_escapes_of_python_and_keeps_others() {
    for (replacement, result) in [
        (r"\a\b\f\n\r\t\v\\t", "\x07\x08\x0c\n\r\t\x0b\\t"),
        (r"\0|\07|\0101|\101|\351", "\0|\x07|\x081|A|é"),
        (r"\g<0>\g<1>0\1", "aba0a"),
        (r"C:\Users\x41\-\é\g\", r"C:\Users\x41\-\é\g\"),
    ] {
        assert_eq!(replaced("(a)b", replacement, "ab"), result);
    }
}

#[test]
fn long_substitutions_are_cancelled() {
    let text = [b'a'; 1_000_000];
    for rule in [
        Substitution::text(b"a", b"b"),
        Substitution::pattern("a.*z|a", "b").unwrap(),
        Substitution::pattern("(?=a*z)b", "b").unwrap(),
        Substitution::pattern("[ab]{0,5000}z", "b").unwrap(),
    ] {
        assert_eq!(rule.apply(&text, &interrupted()), Err(Cancelled::Interrupted.into()));
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn no_byte_is_lost(
        pieces in prop::collection::vec(
            prop::sample::select(vec![&b"a"[..], b"\n", b"\xc3", b"\xa9", b"\xff", b"\xf4\x8f\xbf\xbf", b"\xf4\x8f"]),
            0..12,
        ),
        pattern in prop::sample::select(vec![".", "é*", "[^a]+", "(?<=.).", r"\B", r"\xff|é", "(?!a)"]),
    ) {
        let text = pieces.concat();
        prop_assert_eq!(replaced_bytes(pattern, r"\g<0>", &text), text);
    }
}
