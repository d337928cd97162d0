//! The shell script for a plan.
//!
//! One marker line stands before each command, as under the other runners, so the line numbers in
//! a shell's messages are the same. No alias, `IFS` or `PATH` of the test's reaches a marker. Once
//! the test may have redirected or traced its shell, markers are shielded from that too: they open
//! the output pipe by name, which costs a dozen system calls.

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;

use super::Markers;
use crate::text::{path_bytes, shell_quote};
use harness_transcript::{Kind, Language, Step, Transcript};

/// What a dialect wants of a script.
#[derive(Debug, Default)]
pub struct ScriptStyle {
    pub prologue: Vec<u8>,
    /// Whether a plain `cd` that fails ends the test, so that nothing runs in the wrong folder.
    pub guard_cd: bool,
    /// Whether `--debug` shows each command before its output.
    pub traces: bool,
    /// The interpreter for inline Python.
    pub python: Option<PathBuf>,
}

pub struct Script<'a> {
    pub transcript: &'a Transcript,
    pub steps: &'a [Step],
    pub style: &'a ScriptStyle,
    /// The shell's path, and its options.
    pub shell: &'a [OsString],
    /// Where [`Script::PYTHON_DRIVER`] is.
    pub python_driver: &'a Path,
    /// The markers and the pipe that they go to; `None` when nothing is captured.
    pub markers: Option<(&'a Markers, &'a Path)>,
}

impl Script<'_> {
    pub const PYTHON_DRIVER: &'static str = include_str!("inline.py");

    /// A way to print that the test does not redefine. A function can shadow any of them.
    fn echo(&self) -> &'static str {
        let defines = |name: &str| {
            self.steps.iter().flat_map(|step| step.source.clone()).any(|index| {
                let line = self.transcript.indented(index);
                line.find_iter(name).any(|at| {
                    line[at + name.len()..].trim_ascii_start().starts_with(b"(")
                        || line[..at].trim_ascii_end().ends_with(b"function")
                })
            })
        };
        // In zsh, `command` passes over the builtins.
        let is_zsh = Path::new(&self.shell[0])
            .file_name()
            .is_some_and(|name| name.as_encoded_bytes().starts_with(b"zsh"));
        let choices = [
            if is_zsh { ("builtin", "builtin echo") } else { ("command", "command echo") },
            ("echo", "echo"),
            ("printf", r"printf %s\ %s\ %s\\n"),
        ];
        choices.into_iter().find(|(name, _)| !defines(name)).unwrap_or(choices[0]).1
    }

    /// Whether a step has a word by which a shell's own output or options can change.
    fn may_change_the_shell(&self, step: &Step) -> bool {
        const WORDS: [&[u8]; 8] =
            [b"exec", b"set", b"setopt", b"shopt", b"emulate", b"eval", b"source", b"."];
        let is_in_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'.';
        let mut lines = step.source.clone().map(|index| self.transcript.indented(index));
        lines.any(|line| line.split(|byte| !is_in_word(byte)).any(|word| WORDS.contains(&word)))
    }

    pub fn text(&self) -> Vec<u8> {
        let echo = self.echo();
        let pipe = shell_quote(self.markers.map_or(b"/dev/null", |(_, pipe)| path_bytes(pipe)));
        let shielded_from = match self.shell {
            [_] => self
                .steps
                .iter()
                .position(|step| self.may_change_the_shell(step))
                .unwrap_or(usize::MAX),
            _ => 0,
        };
        let mark = |script: &mut Vec<u8>, next_step: usize| match self.markers {
            None => {}
            Some((markers, _)) if next_step < shielded_from => {
                let _ = writeln!(script, "\\{echo} {} {next_step} \"$?\"", markers.spelling);
            }
            Some((markers, _)) => {
                let _ = write!(script, "{{ \\{echo} {} {next_step} \"$?\";}} >>", markers.spelling);
                script.extend(&pipe);
                script.extend(b" 2>/dev/null\n");
            }
        };
        let mut script = self.style.prologue.clone();
        for (number, step) in self.steps.iter().enumerate() {
            match (step.language, self.markers) {
                (Language::Shell, _) => mark(&mut script, number),
                (Language::Python, _) => {
                    mark(&mut script, number);
                    let python = self.style.python.as_deref().unwrap_or(Path::new("python3"));
                    let words =
                        [python, self.python_driver].map(|path| shell_quote(path_bytes(path)));
                    // The document is not quoted: transcripts use `$TESTTMP` in their Python.
                    script.extend([&words[0][..], &words[1], &pipe, b"<<EOF\n\n"].join(&b' '));
                }
                (Language::MorePython, Some((markers, _))) => {
                    drop(writeln!(script, "{} {number} 0", markers.spelling))
                }
                (Language::MorePython, None) | (Language::Exit, _) => {}
            }
            step.source.clone().for_each(|index| self.push_line(&mut script, index));
            let continues = self
                .steps
                .get(number + 1)
                .is_some_and(|next| next.language == Language::MorePython);
            if step.language != Language::Shell && !continues {
                script.extend(b"EOF\n");
            }
        }
        mark(&mut script, self.steps.len());
        script
    }

    fn push_line(&self, script: &mut Vec<u8>, index: usize) {
        let (kind, line) = (self.transcript.kind(index), self.transcript.indented(index));
        let text =
            if matches!(kind, Kind::Command | Kind::Continuation) { &line[2..] } else { line };
        script.extend(text);
        if self.style.guard_cd && kind == Kind::Command && is_plain_cd(text) {
            script.extend(b" || exit 1");
        }
        script.push(b'\n');
    }
}

fn is_plain_cd(command: &[u8]) -> bool {
    let mut words = command.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    words.next() == Some(b"cd")
        && words.next().is_some_and(|folder| !matches!(folder, [.., b';' | b'&' | b'|' | b'\\']))
        && words.next().is_none()
}
