//! A source file as its functions and the rest, and how to find them in Rust and C.
//!
//! LLVM knows the functions of the code that was built, but `--affected` must read code that has
//! been edited since. Matching braces is enough for that. Whatever is not clearly a function's body
//! counts as the rest, where a change selects every test.

use bstr::ByteSlice;
use serde::{Deserialize, Serialize};

use crate::files::fingerprint;

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct Outline {
    /// The fingerprint of all that is not a function's body.
    pub rest: String,
    pub functions: Vec<Function>,
    /// The fingerprints of Python's empty functions. Nothing shows which tests have run those.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stubs: Vec<String>,
}

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct Function {
    /// Unique in its file: a second function of the same name is `NAME#2`.
    pub name: String,
    pub fingerprint: String,
    /// The first and last line of its body.
    pub lines: [u32; 2],
    /// Whether a measured program holds it. Python's functions need no such proof.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_built: bool,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Language {
    Python,
    Rust,
    /// C and C++.
    C,
}

#[derive(Clone, Copy)]
struct Token<'a> {
    text: &'a [u8],
    line: u32,
    /// `+ +` is not `++`.
    follows_space: bool,
}

fn is_word(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii()
}

/// The length up to and including `end`, where a backslash hides the byte after it.
fn quoted_length(text: &[u8], end: u8) -> Option<usize> {
    let mut at = 1;
    while *text.get(at)? != end {
        at += 1 + usize::from(text[at] == b'\\');
    }
    Some(at + 1)
}

fn block_comment_length(text: &[u8], nests: bool) -> Option<usize> {
    let (mut at, mut depth) = (2, 1);
    while depth > 0 {
        (at, depth) = match text.get(at..at + 2)? {
            b"*/" => (at + 2, depth - 1),
            b"/*" if nests => (at + 2, depth + 1),
            _ => (at + 1, depth),
        };
    }
    Some(at)
}

/// The length of the next token or comment, and whether it counts. `None` if it has no end.
fn next_token(text: &[u8], is_rust: bool) -> Option<(usize, bool)> {
    // Rust's documentation comments can become a program's help.
    let is_doc = is_rust && ["///", "//!", "/**", "/*!"].iter().any(|it| text.starts_with_str(it));
    let word = text.iter().take_while(|byte| is_word(byte)).count();
    let hashes = text[word..].iter().take_while(|&&byte| byte == b'#').count();
    let opens_raw_string = text.get(word + hashes) == Some(&b'"');
    let until = |start: usize, end: &[u8]| Some(start + text[start..].find(end)? + end.len());
    let length = match text {
        [b'/', b'/', ..] => return Some((text.find_byte(b'\n').unwrap_or(text.len()), is_doc)),
        [b'/', b'*', ..] => return Some((block_comment_length(text, is_rust)?, is_doc)),
        [first, ..] if first.is_ascii_whitespace() => return Some((1, false)),
        [b'#', ..] if !is_rust => quoted_length(text, b'\n').unwrap_or(text.len()),
        [b'"', ..] => quoted_length(text, b'"')?,
        // A lifetime, or a separator between digits, has no closing quote.
        [b'\'', rest @ ..] => match rest.char_indices().next() {
            Some((_, end, first)) if first == '\\' || rest.get(end) == Some(&b'\'') => {
                quoted_length(text, b'\'')?
            }
            _ => 1,
        },
        _ if is_rust && opens_raw_string && matches!(&text[..word], b"r" | b"br" | b"cr") => {
            until(word + hashes + 1, &[b"\"", &text[word..word + hashes]].concat())?
        }
        _ if !is_rust && opens_raw_string && text[..word].ends_with(b"R") => {
            let body = until(word + 1, b"(")?;
            until(body, &[b")", &text[word + 1..body - 1], b"\""].concat())?
        }
        _ => word.max(1),
    };
    Some((length, true))
}

fn tokens(mut text: &[u8], is_rust: bool) -> Option<Vec<Token<'_>>> {
    let (mut tokens, mut line, mut follows_space) = (Vec::new(), 1, true);
    while !text.is_empty() {
        let (length, counts) = next_token(text, is_rust)?;
        let (token, rest) = text.split_at(length);
        tokens.extend(counts.then_some(Token { text: token, line, follows_space }));
        line += token.find_iter("\n").count() as u32;
        (text, follows_space) = (rest, !counts);
    }
    Some(tokens)
}

/// The name of the function whose body follows this header, if it can run only at run time.
fn function_name<'a>(header: &[Token<'a>], is_rust: bool) -> Option<&'a [u8]> {
    let words: Vec<&[u8]> = header.iter().map(|token| token.text).collect();
    let position = |word: &[u8]| words.iter().position(|found| *found == word);
    let name = if is_rust {
        let keyword = position(b"fn")?;
        // The body of `-> impl Trait` decides a type.
        let mut result = words.iter().skip_while(|word| **word != b"-");
        let is_needed_earlier =
            words[..keyword].contains(&&b"const"[..]) || result.any(|word| *word == b"impl");
        words.get(keyword + 1).filter(|_| !is_needed_earlier)?
    } else {
        let is_qualifier = |word: &[u8]| matches!(word, b"const" | b"noexcept" | b"override");
        let last = words.iter().rfind(|word| !is_qualifier(word))?;
        let is_other =
            ["constexpr", "consteval", "="].iter().any(|it| position(it.as_bytes()).is_some());
        words.get(position(b"(")?.checked_sub(1)?).filter(|_| *last == b")" && !is_other)?
    };
    name.iter().all(is_word).then_some(name)
}

/// The tokens from this opening brace to its partner.
fn block<'t, 'a>(tokens: &'t [Token<'a>]) -> Option<&'t [Token<'a>]> {
    let mut depth = 0;
    let end = tokens.iter().position(|token| {
        depth += i32::from(token.text == b"{") - i32::from(token.text == b"}");
        depth == 0
    })?;
    Some(&tokens[..=end])
}

fn fingerprint_of(tokens: &[Token]) -> String {
    fingerprint(tokens.iter().flat_map(|token| [&b" "[..token.follows_space.into()], token.text]))
}

impl Outline {
    /// `None` if its braces, quotes or comments are not closed.
    pub fn of_compiled(text: &[u8], language: Language) -> Option<Outline> {
        let is_rust = language == Language::Rust;
        let tokens = tokens(text, is_rust)?;
        let (mut rest, mut functions) = (Vec::new(), Vec::<Function>::new());
        let (mut at, mut header_start, mut depth, mut brackets) = (0, 0, 0u32, 0);
        while let Some(&token) = tokens.get(at) {
            let name =
                (token.text == b"{").then(|| function_name(&tokens[header_start..at], is_rust));
            if let Some(name) = name.flatten() {
                let body = block(&tokens[at..])?;
                // These have effects beyond the function.
                if body.iter().any(|token| matches!(token.text, b"impl" | b"macro_export")) {
                    rest.extend(body);
                } else {
                    rest.extend(
                        body.iter().filter(|token| token.text.starts_with(b"#") && !is_rust),
                    );
                    let name = name.to_str_lossy();
                    let is_namesake =
                        |other: &&Function| other.name.split('#').next() == Some(&name);
                    let name = match functions.iter().filter(is_namesake).count() {
                        0 => name.to_string(),
                        earlier => format!("{name}#{}", earlier + 1),
                    };
                    let lines = [token.line, body[body.len() - 1].line];
                    functions.push(Function {
                        name,
                        fingerprint: fingerprint_of(body),
                        lines,
                        is_built: false,
                    });
                }
                at += body.len();
                header_start = at;
                continue;
            }
            rest.push(token);
            at += 1;
            match token.text {
                b"{" => (depth, header_start) = (depth + 1, at),
                b"}" => (depth, header_start) = (depth.checked_sub(1)?, at),
                b"[" => brackets += 1,
                b"]" => brackets -= 1,
                b";" if brackets == 0 => header_start = at,
                _ => {}
            }
        }
        (depth == 0).then(|| Outline { rest: fingerprint_of(&rest), functions, stubs: Vec::new() })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    const RUST: &str = r##"
        /// Help.
        const LIMIT: u8 = 1;
        const fn early() -> u8 { 2 }
        fn hidden() -> impl Copy { 5u8 }
        impl<'a> A<'a> {
            fn new(_: [u8; 3]) -> char { /* } /* } */ */ let _ = r#"}" // raw"#; '}' }
        }
        impl B { fn new() { "\"} // text"; } }
        fn nested() { impl C for D { fn inner() { 4 } } }
    "##;
    const C: &str =
        "#define OPEN {\nint table[] = { 1 };\nint add(int a) {\n#define N 2\nreturn a + +3; }";

    /// The parts that this edit changes.
    fn changed(text: &str, language: Language, old: &str, new: &str) -> Vec<String> {
        assert!(text.contains(old));
        let [old, new] = [text, &text.replacen(old, new, 1)]
            .map(|text| Outline::of_compiled(text.as_bytes(), language).unwrap());
        let pairs = old.functions.iter().zip(&new.functions);
        let differing = pairs.filter(|(old, new)| old.fingerprint != new.fingerprint);
        let rest = (old.rest != new.rest).then(|| "rest".to_owned());
        rest.into_iter().chain(differing.map(|(old, _)| old.name.clone())).collect()
    }

    #[test]
    fn an_edit_changes_only_the_part_that_it_is_in() {
        for (old, new, parts) in [
            ("/* } /* } */ */", "// other\n", &[][..]),
            ("// raw", "// other", &["new"]),
            ("// text", "// other", &["new#2"]),
            ("Help", "Other", &["rest"]),
            ("= 1", "= 9", &["rest"]),
            ("{ 2 }", "{ 9 }", &["rest"]),
            ("; 3]", "; 9]", &["rest"]),
            ("5u8", "5u32", &["rest"]),
            ("{ 4 }", "{ 9 }", &["rest"]),
        ] {
            assert_eq!(changed(RUST, Language::Rust, old, new), parts, "{old}");
        }
        assert_eq!(changed(C, Language::C, "+ +", "++"), ["add"]);
        assert_eq!(changed(C, Language::C, "{ 1 }", "{ 9 }"), ["rest"]);
        assert_eq!(changed(C, Language::C, "N 2", "N 9"), ["rest", "add"]);
    }

    #[test]
    fn a_file_with_open_ends_has_no_outline() {
        for text in ["fn a() {", "}", "\"", "/* ", "r#\""] {
            assert_eq!(Outline::of_compiled(text.as_bytes(), Language::Rust), None, "{text}");
        }
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn functions_never_overlap(text in r#"(fn a|f\(\)|[{}\[\];"'\\#/*rR( \né]){0,30}"#, is_rust: bool) {
            let language = if is_rust { Language::Rust } else { Language::C };
            let outline = Outline::of_compiled(text.as_bytes(), language);
            let lines = outline.iter().flat_map(|it| &it.functions).flat_map(|it| it.lines);
            prop_assert!(lines.is_sorted());
        }
    }
}
