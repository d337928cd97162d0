//! A fault in one transcript.

/// Something wrong with a transcript. It fails that test only.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// Counted from 1.
    pub line: usize,
    pub message: String,
}

impl Fault {
    /// A fault on the line with this index, which counts from 0.
    pub fn at(index: usize, message: impl Into<String>) -> Fault {
        Fault { line: index + 1, message: message.into() }
    }
}
