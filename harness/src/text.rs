//! Users' bytes as text: decoded from a file, shown in a message, quoted for a shell.

use std::path::Path;

use bstr::ByteSlice;
use harness_transcript::Encoding;
pub use harness_transcript::show;

use crate::error::{Error, Result};

/// Reads a configuration or list file, whatever its mark, encoding and line ends.
pub fn read_text(path: &Path) -> Result<Vec<u8>> {
    let file = std::fs::read(path).map_err(|cause| Error::at(path, cause))?;
    let (_, text) = Encoding::decode(file).map_err(|cause| Error::at(path, cause))?;
    Ok(text.replace("\r\n", "\n").replace("\r", "\n"))
}

pub fn show_path(path: &Path) -> String {
    show(path_bytes(path))
}

pub fn path_bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_encoded_bytes()
}

/// One word of a POSIX shell that stands for exactly these bytes.
pub fn shell_quote(word: &[u8]) -> Vec<u8> {
    let plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"/._-+,:@%".contains(byte);
    if !word.is_empty() && word.iter().all(plain) {
        word.to_vec()
    } else {
        [b"'", word.replace("'", "'\\''").as_slice(), b"'"].concat()
    }
}

/// "1 test", "2 tests".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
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
