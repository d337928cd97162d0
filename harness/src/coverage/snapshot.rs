//! A fingerprint of each file that the tests may depend on, and of each function in the sources.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use bstr::ByteSlice;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::outline::{Language, Outline};
use super::python::Python;
use super::sources::Input;
use crate::error::ToolError;
use crate::files::fingerprint;

/// By each file's key.
pub type Snapshot = BTreeMap<String, FileState>;

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct FileState {
    pub content: String,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub executable: bool,
    /// `None` for data, and for code that cannot be parsed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub code: Option<Code>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Code {
    pub language: Language,
    #[serde(flatten)]
    pub outline: Outline,
}

impl FileState {
    pub fn is_same(&self, other: &FileState) -> bool {
        (&self.content, self.executable) == (&other.content, other.executable)
    }

    pub fn language(&self) -> Option<Language> {
        self.code.as_ref().map(|code| code.language)
    }
}

fn read_up_to(file: &File, size: u64) -> io::Result<Vec<u8>> {
    let mut chunk = Vec::new();
    file.take(size).read_to_end(&mut chunk).map(|_| chunk)
}

/// A file that cannot be read has a fingerprint too, which changes when it can be again.
pub fn fingerprint_of_file(path: &Path) -> String {
    let read = || {
        let (file, mut so_far) = (File::open(path)?, String::new());
        loop {
            let chunk = read_up_to(&file, 1 << 20)?;
            so_far = fingerprint([so_far.as_bytes(), &chunk]);
            if chunk.len() < 1 << 20 {
                return io::Result::Ok(so_far);
            }
        }
    };
    read().unwrap_or_default()
}

pub fn language_of(input: &Input) -> Option<Language> {
    let is_python_script = || {
        let start =
            File::open(&input.path).and_then(|file| read_up_to(&file, 200)).unwrap_or_default();
        start
            .lines()
            .next()
            .is_some_and(|line| line.starts_with(b"#!") && line.contains_str("python"))
    };
    match input.path.to_str().filter(|_| input.is_source).and(Some(input.path.extension()))? {
        None => is_python_script().then_some(Language::Python),
        Some(extension) => match extension.to_str()? {
            "py" => Some(Language::Python),
            "rs" => Some(Language::Rust),
            "c" | "h" | "cc" | "cpp" | "cxx" | "hh" | "hpp" => Some(Language::C),
            _ => None,
        },
    }
}

/// Parsing Python is slow, so a file that is as in `earlier` keeps its outline from there.
pub fn take(
    inputs: &BTreeMap<String, Input>,
    python: Option<&Python>,
    earlier: &Snapshot,
) -> Result<Snapshot, ToolError> {
    let examine = |(key, input): (&String, &Input)| {
        let (content, executable) =
            (fingerprint_of_file(&input.path), crate::os::is_executable(&input.path));
        let code = match language_of(input) {
            Some(Language::Python) => (earlier.get(key))
                .filter(|old| old.content == content)
                .and_then(|old| old.code.clone()),
            Some(language) => (fs::read(&input.path).ok())
                .and_then(|text| Outline::of_compiled(&text, language))
                .map(|outline| Code { language, outline }),
            None => None,
        };
        (key.clone(), FileState { content, executable, code })
    };
    let mut snapshot: Snapshot = inputs.par_iter().map(examine).collect();
    let (states, paths): (Vec<&mut FileState>, Vec<&Path>) = (snapshot
        .values_mut()
        .zip(inputs.values()))
    .filter(|(state, input)| state.code.is_none() && language_of(input) == Some(Language::Python))
    .map(|(state, input)| (state, &*input.path))
    .unzip();
    if let Some(python) = python {
        let parts = paths.par_chunks(50).map(|part| python.outlines(part));
        let outlines = parts.collect::<Result<Vec<_>, _>>()?.into_iter().flatten();
        for (state, outline) in states.into_iter().zip(outlines) {
            state.code = outline.map(|outline| Code { language: Language::Python, outline });
        }
    }
    Ok(snapshot)
}
