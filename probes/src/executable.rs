//! What a program's name and first line say about it, without starting it.

use std::ffi::OsStr;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::os;

/// More than any system allows for a `#!` line.
const MAX_SHEBANG_BYTES: u64 = 4096;

/// Whether a program starts with `#!`.
pub(crate) fn is_script(program: &Path) -> bool {
    first_line(program).starts_with(b"#!")
}

/// The start of a file. It is empty for a program that may be executed but not read.
pub(crate) fn first_line(path: &Path) -> Vec<u8> {
    let mut start = Vec::new();
    let _ = File::open(path).and_then(|file| file.take(MAX_SHEBANG_BYTES).read_to_end(&mut start));
    start.truncate(start.iter().position(|&byte| byte == b'\n').unwrap_or(start.len()));
    start
}

/// The Python that a `#!` line names: a path, or a name that `env` would search for on PATH.
pub(crate) fn python_in_shebang(line: &[u8]) -> Option<&OsStr> {
    let mut words = line
        .strip_prefix(b"#!")?
        .split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty())
        .map(os::os_str_from_bytes);
    let mut program = words.next()?;
    if Path::new(program).file_name()? == "env" {
        // `-S` only splits the line into words. Any other option, or an assignment such as
        // `PATH=...`, may change which program `env` finds, so then the line tells us nothing.
        program = words.find(|&word| word != "-S")?;
        if program.as_encoded_bytes().contains(&b'=') {
            return None;
        }
    }
    has_python_name(program).then_some(program)
}

/// Whether the file has a name such as `python3.12` or `pypy3`.
pub(crate) fn has_python_name(program: &OsStr) -> bool {
    let name = Path::new(program).file_name().unwrap_or_default();
    let name = name.to_string_lossy().to_lowercase();
    name.contains("python") || name.starts_with("pypy")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_shebangs() {
        for (line, expected) in [
            ("#!/venv/bin/python3", Some("/venv/bin/python3")),
            ("#! /usr/bin/python3.11 -s\r", Some("/usr/bin/python3.11")),
            ("#!/usr/bin/env python3", Some("python3")),
            ("#!/usr/bin/env -S pypy3 -u", Some("pypy3")),
            ("#!/usr/bin/env -S PATH=/opt/python python3", None),
            ("#!/opt/python/bin/sh", None),
            ("#!/usr/bin/env bash", None),
            ("#!", None),
            ("\x7fELF python", None),
        ] {
            assert_eq!(python_in_shebang(line.as_bytes()), expected.map(OsStr::new), "{line}");
        }
    }
}
