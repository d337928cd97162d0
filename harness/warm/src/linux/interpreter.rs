//! Which interpreter a call would start, and with which options.

use std::ffi::{OsStr, OsString};
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::{env, fs};

use bstr::ByteSlice;

use super::stub::Stub;

/// Options that change neither how the command line is read nor where modules come from.
const PLAIN_OPTIONS: &[u8] = b"bBOsu";

#[derive(Debug, Hash, PartialEq)]
pub(super) struct Interpreter {
    pub path: PathBuf,
    pub options: Vec<OsString>,
}

impl Interpreter {
    /// The interpreter for a call, and the arguments that are left after its options.
    pub fn for_call<'a>(
        stub: &Stub,
        arguments: &'a [OsString],
    ) -> io::Result<(Self, &'a [OsString])> {
        if stub.is_interpreter {
            let (options, rest) = split_options(arguments).ok_or_else(unusual_options)?;
            return Ok((Self { path: stub.program.clone(), options: options.to_vec() }, rest));
        }
        let mut interpreter = Self::of_script(&stub.program)?;
        if interpreter.path.is_relative() {
            let found = which::which_in(&interpreter.path, env::var_os("PATH"), "/");
            interpreter.path = found.map_err(io::Error::other)?;
        }
        if let Some(client) = Stub::of(&interpreter.path) {
            interpreter.path = client.program;
        }
        Ok((interpreter, arguments))
    }

    /// The interpreter that `script` names, if a server can stand in for it.
    pub fn of_script(script: &Path) -> io::Result<Self> {
        let mut head = Vec::with_capacity(2048);
        fs::File::open(script)?.take(2048).read_to_end(&mut head)?;
        let interpreter =
            Self::named_in(&head).ok_or_else(|| io::Error::other("it is not a Python script"))?;
        if !interpreter.options.iter().all(|option| is_plain(option)) {
            return Err(unusual_options());
        }
        Ok(interpreter)
    }

    /// Reads a script's `#!` line.
    fn named_in(head: &[u8]) -> Option<Self> {
        let mut lines = head.strip_prefix(b"#!")?.lines();
        let mut words: Vec<Vec<u8>> =
            lines.next()?.fields_with(|c| c == ' ' || c == '\t').map(Vec::from).collect();
        if words.first()? == b"/bin/sh" {
            // Installers write this when the interpreter's path is too long or has spaces.
            let line = lines.next()?.strip_prefix(b"'''exec' ")?;
            words = shlex::bytes::split(line.strip_suffix(br#" "$0" "$@""#)?)?;
        } else if words[0].ends_with(b"/env") {
            words.remove(0);
        }
        let mut words = words.iter().map(|word| OsStr::from_bytes(word));
        let path = Path::new(words.next()?);
        let is_python = path.file_name()?.as_bytes().starts_with(b"python");
        (is_python && !path.as_os_str().as_bytes().contains(&b'$'))
            .then(|| Self { path: path.into(), options: words.map(OsString::from).collect() })
    }
}

fn unusual_options() -> io::Error {
    io::Error::other("the interpreter's options are unusual")
}

fn is_plain(option: &OsStr) -> bool {
    let letters = option.as_bytes().strip_prefix(b"-").unwrap_or_default();
    !letters.is_empty() && letters.iter().all(|letter| PLAIN_OPTIONS.contains(letter))
}

/// Splits an interpreter's arguments before the script, `-c`, `-m` or `-`.
fn split_options(arguments: &[OsString]) -> Option<(&[OsString], &[OsString])> {
    let count = arguments.iter().take_while(|argument| is_plain(argument)).count();
    let (options, rest) = arguments.split_at(count);
    let understood = match rest.first().map(|first| first.as_bytes()) {
        None | Some(b"-") => true,
        Some(b"-c" | b"-m") => rest.len() > 1,
        Some(script) => !script.is_empty() && !script.starts_with(b"-"),
    };
    understood.then_some((options, rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(line: &str) -> Vec<OsString> {
        line.split_whitespace().map(OsString::from).collect()
    }

    #[test]
    fn reads_the_first_lines_that_installers_write() {
        for (head, path, options) in [
            ("#!/v/bin/python3\nimport x", "/v/bin/python3", ""),
            ("#! /usr/bin/python3.12 -s\n", "/usr/bin/python3.12", "-s"),
            ("#!/usr/bin/env python3\n", "python3", ""),
            ("#!/bin/sh\n'''exec' \"/a b/python\" \"$0\" \"$@\"\n' '''", "/a b/python", ""),
        ] {
            let expected = Interpreter { path: path.into(), options: words(options) };
            assert_eq!(Interpreter::named_in(head.as_bytes()), Some(expected));
        }
        for head in
            ["", "#!", "#!\n", "\x7fELF", "#!/usr/bin/env\n", "#!/bin/sh\npython x", "#!/bin/perl"]
        {
            assert_eq!(Interpreter::named_in(head.as_bytes()), None, "{head:?}");
        }
    }

    #[test]
    fn leaves_unknown_options_to_the_interpreter() {
        for (line, options) in [
            ("", Some(0)),
            ("x.py -u", Some(0)),
            ("-uB -O -c pass", Some(2)),
            ("-u - a", Some(1)),
            ("-m", None),
            ("-uc pass", None),
            ("-I x.py", None),
            ("--version", None),
        ] {
            assert_eq!(split_options(&words(line)).map(|split| split.0.len()), options, "{line}");
        }
    }
}
