//! Windows gives a program one string, which the program splits into its arguments.

/// The string that splits into these arguments, all in UTF-16.
///
/// The C runtime and MSYS2 split by different rules: MSYS2 also expands globs and braces, and
/// knows single quotes. Inside double quotes they agree, so anything unusual goes there.
pub fn join(arguments: impl Iterator<Item = Vec<u16>>) -> Vec<u16> {
    const QUOTE: u16 = b'"' as u16;
    const BACKSLASH: u16 = b'\\' as u16;
    let is_plain = |&unit: &u16| {
        u8::try_from(unit)
            .is_ok_and(|byte| byte.is_ascii_alphanumeric() || b"-_./:\\".contains(&byte))
    };
    let quote = |argument: Vec<u16>| {
        if !argument.is_empty() && argument.iter().all(is_plain) {
            return argument;
        }
        let (mut quoted, mut backslashes) = (vec![QUOTE], 0);
        for unit in argument {
            // Backslashes are literal, except before a quote, where they count in pairs.
            if unit == QUOTE {
                quoted.extend(std::iter::repeat_n(BACKSLASH, backslashes + 1));
            }
            backslashes = if unit == BACKSLASH { backslashes + 1 } else { 0 };
            quoted.push(unit);
        }
        quoted.extend(std::iter::repeat_n(BACKSLASH, backslashes).chain([QUOTE]));
        quoted
    };
    arguments.map(quote).collect::<Vec<_>>().join(&u16::from(b' '))
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_argument_stays_one_word() {
        for (argument, expected) in [
            (r"C:\a\b.sh", r"C:\a\b.sh"),
            ("", r#""""#),
            (r"C:\a b\", r#""C:\a b\\""#),
            (r#"a\"b"#, r#""a\\\"b""#),
            ("it's*{a,b}", r#""it's*{a,b}""#),
        ] {
            let words = ["sh", argument].into_iter().map(|word| word.encode_utf16().collect());
            assert_eq!(String::from_utf16(&super::join(words)).unwrap(), format!("sh {expected}"));
        }
    }
}
