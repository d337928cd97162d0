//! The shell script for a test.
//!
//! A marker is printed before each command. The script has exactly one line of ours for each
//! command, as under the other runners, so that the line numbers in a shell's messages are the
//! same.
//!
//! A test cannot break the markers by setting an alias, `IFS` or `PATH`. Once the test may have
//! redirected or traced its shell, markers are shielded from that too: they open the output pipe by
//! name. That costs a dozen system calls each, so earlier markers are a plain `echo`. On Windows
//! the pipe has no name, and the script keeps a copy of it in a spare descriptor.
//!
//! # Scripts on standard input
//!
//! cram gives the script to the shell on standard input, and suites can tell: by `$0`, by `caller`
//! and by the shell's messages. But there a command that reads its input eats the rest of the test.
//! So we give the script on standard input too, and put each command into a group that has another,
//! empty input:
//!
//! ```text
//! { MARKER; command
//! } <&7 7<&-
//! ```
//!
//! That only works if each command is complete by itself, which the shell is asked beforehand (see
//! [`Script::syntax_check`]), and if it does nothing that a group would undo. Any other script is
//! passed as a file.

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;

use bstr::ByteSlice;
use harness_sandbox::{Markers, SPARE_DESCRIPTOR, shell_quote};
use harness_transcript::{Kind, Language, Step, Transcript};

use super::inputs::{REWRITE_FLAG, Rewrite};
use crate::dialect::{ScriptInput, ScriptStyle};
use crate::platform::HOST;
use crate::text::path_bytes;

/// Runs the statements of inline Python.
pub const PYTHON_DRIVER: &str = include_str!("inline.py");

/// The shell variable with the descriptor that markers go to, where the pipe has no name.
const DESCRIPTOR_VARIABLE: &str = "_harness_output";

/// When SIGTERM ends it, bash runs its exit trap, but dash and zsh do only if they trap the signal.
const RUN_EXIT_TRAP_ON_SIGTERM: &[u8] =
    b"case ${BASH_VERSION-} in '') trap 'exit 143' TERM; esac; ";

pub struct Script<'a> {
    pub transcript: &'a Transcript,
    pub steps: &'a [Step],
    pub style: &'a ScriptStyle,
    /// The shell's path, and its options.
    pub shell: &'a [OsString],
    /// Where [`PYTHON_DRIVER`] is.
    pub python_driver: &'a Path,
    /// `None` when nothing is captured.
    pub markers: Option<&'a Markers>,
    /// The pipe that the output goes to, if it has a name.
    pub pipe: Option<&'a Path>,
    /// The file that the shell sources first.
    pub setup: Option<&'a Path>,
    pub rewrites: &'a [Rewrite],
}

/// A path as one word for the shell.
pub fn quoted_path(path: &Path) -> Vec<u8> {
    shell_quote(path_bytes(&HOST.with_slashes(path)))
}

/// The words of a line, as far as they can be told without parsing it.
fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    let is_in_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'.';
    line.split(move |byte| !is_in_word(byte)).filter(|word| !word.is_empty())
}

fn has_any_word(line: &[u8], wanted: &[&str]) -> bool {
    words(line).any(|word| wanted.iter().any(|wanted| word == wanted.as_bytes()))
}

/// Whether one of these steps seems to put back something outside the test's own folders, such as a
/// fixture that was moved away. The test must then not be cut short before it.
pub fn may_restore_users_files(transcript: &Transcript, steps: &[Step]) -> bool {
    let mut lines =
        steps.iter().flat_map(|step| step.source.clone()).map(|index| transcript.content(index));
    lines.any(|line| {
        has_any_word(line, &["umount"])
            || (has_any_word(line, &["mv", "cp", "ln", "chmod", "git"])
                && has_any_word(line, &["TESTDIR", "HOME"]))
    })
}

impl Script<'_> {
    /// A step's lines, with their prompts.
    fn lines_of(&self, step: &Step) -> impl Iterator<Item = &[u8]> {
        step.source.clone().map(|index| self.transcript.content(index))
    }

    fn all_lines(&self) -> impl Iterator<Item = &[u8]> {
        self.steps.iter().flat_map(|step| self.lines_of(step))
    }

    /// A command that prints a marker and that the test does not redefine as a function.
    fn marker_command(&self) -> &'static str {
        let defines = |name: &str| {
            self.all_lines().any(|line| {
                line.find_iter(name).any(|at| {
                    line[at + name.len()..].trim_ascii_start().starts_with(b"(")
                        || line[..at].trim_ascii_end().ends_with(b"function")
                })
            })
        };
        // In zsh, `command` passes over the builtins.
        let shell_name = Path::new(&self.shell[0]).file_name().unwrap_or_default();
        let is_zsh = shell_name.as_encoded_bytes().starts_with(b"zsh");
        let choices = [
            if is_zsh { ("builtin", "builtin echo") } else { ("command", "command echo") },
            ("echo", "echo"),
            ("printf", r"printf %s\ %s\ %s\\n"),
        ];
        choices.into_iter().find(|(name, _)| !defines(name)).unwrap_or(choices[0]).1
    }

    /// The first step whose marker must be shielded: the first that has a command which could
    /// redirect the shell's output or change its options.
    fn first_shielded_step(&self) -> Option<usize> {
        const WORDS: [&str; 8] =
            ["exec", "set", "setopt", "shopt", "emulate", "eval", "source", "."];
        // Options on the command line, such as `-x`, apply from the start.
        if self.shell.len() > 1 || self.setup.is_some() {
            return Some(0);
        }
        self.steps
            .iter()
            .position(|step| self.lines_of(step).any(|line| has_any_word(line, &WORDS)))
    }

    /// Whether the test may set an exit trap, itself or in a file that it sources, and does not
    /// list its traps, which would show ours.
    fn wants_exit_trap_on_sigterm(&self) -> bool {
        let lists_traps = |line: &[u8]| {
            let rest = |at: usize| line[at + "trap".len()..].trim_ascii_start();
            line.find_iter("trap").any(|at| {
                matches!(rest(at), [] | [b'|' | b')' | b'>' | b';' | b'`', ..] | [b'-', b'p', ..])
            })
        };
        self.markers.is_some()
            && !HOST.is_windows()
            && self.shell.len() == 1
            && (self.setup.is_some()
                || self.all_lines().any(|line| has_any_word(line, &["trap", "source", "."])))
            && !self.all_lines().any(lists_traps)
    }

    /// Whether the commands would do the same, each in its group, as they do on their own.
    pub fn suits_standard_input(&self) -> bool {
        let takes_our_descriptor = format!("{SPARE_DESCRIPTOR}>");
        let touches_input = |line: &[u8]| {
            has_any_word(line, &["exec"])
                && (line.contains(&b'<') || line.contains_str(&takes_our_descriptor))
        };
        // `set -v` would show our lines between the commands.
        let is_verbose_option =
            |word: &[u8]| word == b"verbose" || (word.starts_with(b"-") && word.contains(&b'v'));
        let shows_script = |line: &[u8]| {
            has_any_word(line, &["set", "setopt"]) && line.split_str(" ").any(is_verbose_option)
        };
        // A group is parsed as a whole, so what its first line defines comes too late for the next.
        let changes_parsing = |step: &Step| {
            let mut all_but_last = self.lines_of(step).take(step.source.len() - 1);
            all_but_last.any(|line| {
                words(line).next().is_some_and(|word| {
                    has_any_word(
                        word,
                        &["alias", "unalias", "shopt", "setopt", "emulate", "source", "."],
                    )
                })
            })
        };
        // The shell would pair such a brace with one of ours, and find nothing wrong.
        let has_lone_brace = |step: &Step| {
            let count = |brace: &str| {
                self.lines_of(step).map(|line| line.find_iter(brace).count()).sum::<usize>()
            };
            count("{") != count("}")
        };
        // To redirect a group, the shell saves its input in a spare descriptor. A low `ulimit` may
        // leave it none.
        let limits_files = |line: &[u8]| has_any_word(line, &["ulimit"]);
        self.style.input == ScriptInput::StandardInput
            && self.markers.is_some()
            && self.pipe.is_some()
            && !self.shell[1..].iter().any(|option| is_verbose_option(option.as_encoded_bytes()))
            && !self
                .all_lines()
                .any(|line| touches_input(line) || shows_script(line) || limits_files(line))
            && !self.steps.iter().any(|step| changes_parsing(step) || has_lone_brace(step))
    }

    /// A script that runs nothing, and succeeds if the shell can parse this one. The `exit` is for
    /// a shell that ignores `set -n`.
    pub fn syntax_check(script: &[u8]) -> Vec<u8> {
        [b"set -n\nexit 0\n", script].concat()
    }

    pub fn text(&self, input: ScriptInput) -> Vec<u8> {
        let (echo, shielded_from) = (self.marker_command(), self.first_shielded_step());
        let pipe = shell_quote(self.pipe.map_or(b"-", path_bytes));
        let to_pipe = match self.pipe {
            Some(_) => [b">>", &pipe[..]].concat(),
            None => format!(">&\"${DESCRIPTOR_VARIABLE}\"").into_bytes(),
        };
        let push_marker = |script: &mut Vec<u8>, next_step: usize, separator: &str| {
            let Some(markers) = self.markers else { return };
            let word = markers.spelling();
            if shielded_from.is_some_and(|first| next_step >= first) {
                let _ = write!(script, "{{ \\{echo} {word} {next_step} \"$?\";}} ");
                script.extend([&to_pipe[..], b" 2>/dev/null"].concat());
            } else {
                let _ = write!(script, "\\{echo} {word} {next_step} \"$?\"");
            }
            script.extend(separator.bytes());
        };

        let mut script = self.style.prologue.clone();
        if self.pipe.is_none() && shielded_from.is_some() {
            // A shell may lack `exec` on Windows. A test then cannot redirect that shell either.
            let _ = write!(
                script,
                "{{ exec {SPARE_DESCRIPTOR}>&1; }} 2>/dev/null \
                 && {DESCRIPTOR_VARIABLE}={SPARE_DESCRIPTOR} || {DESCRIPTOR_VARIABLE}=1; "
            );
        }
        if self.wants_exit_trap_on_sigterm() {
            script.extend(RUN_EXIT_TRAP_ON_SIGTERM);
        }
        if let Some(file) = self.setup {
            script.extend([b". ", &quoted_path(file)[..]].concat());
            if input == ScriptInput::StandardInput {
                let _ = write!(script, " <&{SPARE_DESCRIPTOR}");
            }
            // `||` would switch off a `set -e` in the file.
            script.extend(b"; case $? in 0) ;; 80) exit 80;; *) exit 1;; esac; ");
        }
        if input == ScriptInput::StandardInput {
            script.push(b'\n');
        }
        for (number, step) in self.steps.iter().enumerate() {
            match (step.language, input) {
                (Language::Shell, ScriptInput::File) => {
                    push_marker(&mut script, number, "");
                    for rewrite in self.rewrites.iter().filter(|rewrite| rewrite.step == number) {
                        let own = std::env::current_exe().unwrap_or_default();
                        let words = [
                            &own,
                            Path::new(REWRITE_FLAG),
                            &rewrite.source,
                            &rewrite.folder,
                            &rewrite.name,
                        ];
                        script
                            .extend([b"; ", &bstr::join(" ", words.map(quoted_path))[..]].concat());
                    }
                    script.push(b'\n');
                    self.push_lines(&mut script, step);
                }
                (Language::Shell, ScriptInput::StandardInput) => {
                    script.extend(b"{ ");
                    push_marker(&mut script, number, "; ");
                    self.push_lines(&mut script, step);
                    let _ = writeln!(script, "}} <&{SPARE_DESCRIPTOR} {SPARE_DESCRIPTOR}<&-");
                }
                (Language::Python, _) => {
                    push_marker(&mut script, number, "\n");
                    let python = self.style.python.as_deref().unwrap_or(Path::new("python3"));
                    let words = [python, self.python_driver].map(quoted_path);
                    // The here-document is not quoted: transcripts use `$TESTTMP` in their Python.
                    script.extend([&words[0][..], &words[1], &pipe, b"<<EOF\n\n"].join(&b' '));
                    self.push_python(&mut script, number);
                }
                (Language::MorePython, _) => {
                    // The driver reads this line in its input, and prints the marker for us.
                    if let Some(markers) = self.markers {
                        let _ = writeln!(script, "{} {number} 0", markers.spelling());
                    }
                    self.push_python(&mut script, number);
                }
                (Language::Exit, _) => {}
            }
        }
        push_marker(&mut script, self.steps.len(), "\n");
        script
    }

    /// Adds a statement, and closes the here-document unless another statement follows.
    fn push_python(&self, script: &mut Vec<u8>, number: usize) {
        self.push_lines(script, &self.steps[number]);
        if self.steps.get(number + 1).is_none_or(|next| next.language != Language::MorePython) {
            script.extend(b"EOF\n");
        }
    }

    fn push_lines(&self, script: &mut Vec<u8>, step: &Step) {
        for index in step.source.clone() {
            let (kind, line) = (self.transcript.kind(index), self.transcript.content(index));
            // Python keeps its prompts, which tell the driver where a statement begins.
            let text =
                if matches!(kind, Kind::Command | Kind::Continuation) { &line[2..] } else { line };
            script.extend(text);
            if self.style.guard_cd && kind == Kind::Command && is_plain_cd(text) {
                script.extend(b" || exit 1");
            }
            script.push(b'\n');
        }
    }
}

/// Whether this is `cd FOLDER` and nothing else.
fn is_plain_cd(command: &[u8]) -> bool {
    let mut words = command.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    words.next() == Some(b"cd")
        && words.next().is_some_and(|folder| !matches!(folder, [.., b';' | b'&' | b'|' | b'\\']))
        && words.next().is_none()
}

#[cfg(all(test, unix))]
mod tests {
    use harness_transcript::{Grammar, Syntax};

    use super::*;

    /// This is how markers are shielded on Windows, where the tests have no shell with `exec`.
    #[test]
    fn markers_pass_a_redirection_although_the_pipe_has_no_name() {
        let text = "  $ exec 3>&1 >/dev/null\n  $ IFS=17; echo lost; false\n  $ echo seen >&3\n";
        let grammar = Grammar { indent: 2, directives: false, inline_python: false };
        let transcript = &Transcript::parse(text.into(), Syntax::Indented, grammar).unwrap();
        let mut markers = Markers::random();
        let script = Script {
            transcript,
            steps: &transcript.plan_all_branches().steps,
            style: &ScriptStyle::default(),
            shell: &["sh".into()],
            python_driver: "".as_ref(),
            markers: Some(&markers),
            pipe: None,
            setup: None,
            rewrites: &[],
        };
        let script = crate::os::os_string(script.text(ScriptInput::File));
        let output = std::process::Command::new("sh").arg("-c").arg(script).output().unwrap();
        markers.scan(&output.stdout);
        let steps = markers.split(&output.stdout, 3);
        let seen: Vec<_> = steps[..3].iter().map(|step| (&*step.output, step.status)).collect();
        assert_eq!(seen, [(&b""[..], Some(0)), (b"", Some(1)), (b"seen\n", Some(0))]);
    }
}
