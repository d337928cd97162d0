//! Python programs, and the interpreter that each of them starts.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::ColdReason;

/// Options that change neither how the command line is read nor where modules come from.
const SUPPORTED_OPTIONS: &[u8] = b"bBOsu";

/// A Python script, or the interpreter itself.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    /// The name under which tests call it.
    pub name: String,
    /// The real script or interpreter, as an absolute path.
    pub path: PathBuf,
}

impl Program {
    /// The program at `path`, under its file name.
    pub fn new(path: PathBuf) -> Program {
        Program { name: path.file_name().unwrap_or_default().to_string_lossy().into_owned(), path }
    }

    /// Whether the name is that of an interpreter, such as `python` or `python3.12`.
    pub fn is_interpreter(&self) -> bool {
        is_interpreter_name(&self.name)
    }

    /// The interpreter on the script's `#!` line. It is a bare name if `env` is to find it.
    pub fn interpreter(&self) -> Option<PathBuf> {
        Interpreter::of_script(&self.path).map(|interpreter| interpreter.path)
    }

    /// Why every call will start cold, if that is plain before any is made.
    pub fn obstacle(&self) -> Option<ColdReason> {
        if !cfg!(target_os = "linux") {
            return Some(ColdReason::UnsupportedSystem);
        }
        if self.is_interpreter() {
            return None;
        }
        match Interpreter::of_script(&self.path) {
            None => Some(ColdReason::NotPython),
            Some(found) => (!found.is_supported()).then_some(ColdReason::InterpreterOption),
        }
    }
}

fn is_interpreter_name(name: &str) -> bool {
    let is_version = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    name.strip_prefix("python").is_some_and(is_version)
}

/// A Python interpreter, with the options that come before the program.
#[derive(Clone, Debug, Hash, PartialEq, Eq)]
pub(crate) struct Interpreter {
    pub path: PathBuf,
    pub options: Vec<OsString>,
}

impl Interpreter {
    /// The interpreter that `script` names, if that is Python.
    pub fn of_script(script: &Path) -> Option<Interpreter> {
        let mut head = Vec::with_capacity(2048);
        File::open(script).ok()?.take(2048).read_to_end(&mut head).ok()?;
        Interpreter::named_in(head.utf8_chunks().next()?.valid())
    }

    fn named_in(head: &str) -> Option<Interpreter> {
        let mut lines = head.strip_prefix("#!")?.split('\n');
        let words = lines.next()?.split([' ', '\t']).filter(|word| !word.is_empty());
        let mut words: Vec<String> = words.map(String::from).collect();
        if words.first()? == "/bin/sh" {
            // Installers write this when the interpreter's path is too long or has spaces.
            let line = lines.next()?.strip_prefix("'''exec' ")?;
            words = shlex::split(line.strip_suffix(r#" "$0" "$@""#)?)?;
        } else if words[0].ends_with("/env") {
            words.remove(0);
        }
        let (path, options) = words.split_first()?;
        (is_interpreter_name(path.rsplit('/').next()?) && !path.contains('$')).then(|| {
            Interpreter { path: path.into(), options: options.iter().map(OsString::from).collect() }
        })
    }

    /// Whether a server can be started with these options.
    pub fn is_supported(&self) -> bool {
        self.options.iter().all(|option| is_supported_option(option))
    }
}

pub(crate) fn is_supported_option(option: &OsStr) -> bool {
    let letters = option.as_encoded_bytes().strip_prefix(b"-").unwrap_or_default();
    !letters.is_empty() && letters.iter().all(|letter| SUPPORTED_OPTIONS.contains(letter))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_first_lines_that_installers_write() {
        for (head, path, options) in [
            ("#!/v/bin/python3\nimport x", "/v/bin/python3", ""),
            ("#! /usr/bin/python3.12 -s\n", "/usr/bin/python3.12", "-s"),
            ("#!/usr/bin/env python3\n", "python3", ""),
            ("#!/bin/sh\n'''exec' \"/a b/python\" \"$0\" \"$@\"\n' '''", "/a b/python", ""),
        ] {
            let options = options.split_whitespace().map(OsString::from).collect();
            let expected = Interpreter { path: path.into(), options };
            assert_eq!(Interpreter::named_in(head), Some(expected));
        }
    }

    #[test]
    fn other_programs_have_no_interpreter() {
        let heads = ["", "#!", "\x7fELF", "#!/usr/bin/env\n", "#!/bin/sh\npython x", "#!/bin/perl"];
        for head in heads {
            assert_eq!(Interpreter::named_in(head), None, "{head:?}");
        }
    }
}
