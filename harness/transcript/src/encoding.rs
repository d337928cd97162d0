//! Decoding a file to ASCII-compatible bytes, and encoding it again exactly as it was.

use bstr::ByteSlice;

/// How a file stores its text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// UTF-8, Latin-1 or anything else that agrees with ASCII. It is never decoded.
    Bytes,
    /// UTF-8 that starts with a byte-order mark.
    Utf8WithMark,
    /// UTF-16, which is converted to UTF-8 while it is in memory.
    Utf16 {
        /// Whether the high byte of each unit comes first.
        big_endian: bool,
        /// Whether the file starts with a byte-order mark.
        mark: bool,
    },
}

/// Why a file cannot be decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum EncodingError {
    /// The file starts with the byte-order mark of UTF-32.
    #[error("the file is UTF-32; save it as UTF-8")]
    Utf32,
    /// The file has an odd length, or half of a surrogate pair.
    #[error("the file looks like UTF-16 but is not valid; save it as UTF-8")]
    InvalidUtf16,
}

const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";

impl Encoding {
    fn of(file: &[u8]) -> Result<Encoding, EncodingError> {
        // In UTF-16 without a byte-order mark, every second byte of ASCII text is NUL.
        let mostly_nul = |offset: usize| {
            let head = &file[..file.len().min(512)];
            let nuls = head.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
            file.len().is_multiple_of(2) && nuls * 4 > head.len()
        };
        Ok(match file {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                return Err(EncodingError::Utf32);
            }
            [0xef, 0xbb, 0xbf, ..] => Encoding::Utf8WithMark,
            [0xff, 0xfe, ..] => Encoding::Utf16 { big_endian: false, mark: true },
            [0xfe, 0xff, ..] => Encoding::Utf16 { big_endian: true, mark: true },
            _ if mostly_nul(1) => Encoding::Utf16 { big_endian: false, mark: false },
            _ if mostly_nul(0) => Encoding::Utf16 { big_endian: true, mark: false },
            _ => Encoding::Bytes,
        })
    }

    /// The encoding of a file, and its text without a byte-order mark.
    pub fn decode(mut file: Vec<u8>) -> Result<(Encoding, Vec<u8>), EncodingError> {
        let encoding = Encoding::of(&file)?;
        match encoding {
            Encoding::Bytes => {}
            Encoding::Utf8WithMark => drop(file.drain(..UTF8_MARK.len())),
            Encoding::Utf16 { big_endian, mark } => {
                let (pairs, []) = file.as_chunks::<2>() else {
                    return Err(EncodingError::InvalidUtf16);
                };
                let unit = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
                let units = pairs.iter().skip(usize::from(mark)).copied().map(unit);
                let text: Result<String, _> = char::decode_utf16(units).collect();
                file = text.map_err(|_| EncodingError::InvalidUtf16)?.into_bytes();
            }
        }
        Ok((encoding, file))
    }

    /// The reverse of [`Encoding::decode`].
    pub fn encode(self, text: &[u8]) -> Vec<u8> {
        match self {
            Encoding::Bytes => text.to_vec(),
            Encoding::Utf8WithMark => [UTF8_MARK, text].concat(),
            Encoding::Utf16 { big_endian, mark } => {
                let pair = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
                // Nothing is lost: the text was UTF-16, and new lines have invalid bytes escaped.
                let text = text.to_str_lossy();
                mark.then_some(0xfeff)
                    .into_iter()
                    .chain(text.encode_utf16())
                    .flat_map(pair)
                    .collect()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn utf16_is_decoded_with_or_without_a_mark() {
        for big_endian in [false, true] {
            for mark in [false, true] {
                let encoding = Encoding::Utf16 { big_endian, mark };
                let text = "  $ echo é\n".as_bytes();
                assert_eq!(Encoding::decode(encoding.encode(text)), Ok((encoding, text.to_vec())));
            }
        }
    }

    #[test]
    fn damaged_utf16_is_refused() {
        assert!(Encoding::decode(b"\xff\xfea".to_vec()).is_err());
        assert!(Encoding::decode(b"\xff\xfe\x00\xd8a\x00".to_vec()).is_err());
    }
}
