//! `(glob)`: `*` is any bytes, `?` is one, and a backslash quotes what the dialect says.

/// Takes time in proportion to the product of the two lengths at worst.
pub fn matches(glob: &[u8], line: &[u8], quotable: &[u8]) -> bool {
    let (mut in_glob, mut in_line) = (0, 0);
    // Only the latest star ever needs to take more: what follows it, and where it stops now.
    let mut star = None;
    loop {
        let (wanted, length) = match glob[in_glob..] {
            [] if in_line == line.len() => return true,
            [b'*'] => return true,
            [b'*', ..] => {
                in_glob += 1;
                star = Some((in_glob, in_line));
                continue;
            }
            [b'?', ..] => (line.get(in_line).copied(), 1),
            [b'\\', quoted, ..] if quotable.contains(&quoted) => (Some(quoted), 2),
            [byte, ..] => (Some(byte), 1),
            [] => (None, 0),
        };
        if wanted.is_some() && wanted == line.get(in_line).copied() {
            in_glob += length;
            in_line += 1;
        } else if let Some((after_star, stop)) = star.filter(|&(_, stop)| stop < line.len()) {
            (in_glob, in_line) = (after_star, stop + 1);
            star = Some((in_glob, in_line));
        } else {
            return false;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::testing::seeded;

    fn matches(glob: &[u8], line: &[u8]) -> bool {
        super::matches(glob, line, br"*?\/")
    }

    #[test]
    fn a_backslash_quotes_only_special_characters() {
        assert!(matches(br"\*\?\\\/\d\", br"*?\/\d\"));
        assert!(!matches(br"\*", b"a"));
    }

    #[test]
    fn many_stars_do_not_backtrack() {
        assert!(!matches(b"*0*0*0*0*0*0*0*0*0*0*0*0*1", &[b'0'; 50_000]));
    }

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn agrees_with_a_regular_expression(glob in "[ab*?]{0,6}", line in "[ab]{0,7}") {
            let regex = regex::Regex::new(&format!("^{}$", glob.replace('*', ".*").replace('?', "."))).unwrap();
            prop_assert_eq!(matches(glob.as_bytes(), line.as_bytes()), regex.is_match(&line));
        }
    }
}
