//! Quoting for a POSIX shell.

use bstr::ByteSlice;

/// One shell word that stands for exactly these bytes.
pub fn shell_quote(word: &[u8]) -> Vec<u8> {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"/._-+,:@%".contains(byte);
    if !word.is_empty() && word.iter().all(is_plain) {
        word.to_vec()
    } else {
        [b"'", word.replace("'", "'\\''").as_slice(), b"'"].concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quoted_words_stay_one_word() {
        assert_eq!(shell_quote(b"a/b.t"), b"a/b.t");
        assert_eq!(shell_quote(b"it's $x"), b"'it'\\''s $x'");
        assert_eq!(shell_quote(b""), b"''");
    }
}
