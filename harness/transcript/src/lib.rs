//! Reads, judges and corrects transcripts: files that show commands and the output expected of
//! them, in the `.t` format of Mercurial's `run-tests.py` and of cram, or in Markdown.
//!
//! This crate serves the `harness` test runner and promises no stable API. It opens no file and
//! runs no command: the caller does that, and passes bytes in.
//!
//! - A [`Transcript`] is a parsed file that keeps every byte. Its [`Syntax`] comes from the file's
//!   name, and its [`Grammar`] from the project's dialect.
//! - A [`Plan`] holds the [`Step`]s that one case runs, given the caller's [`Conditions`].
//! - A [`Judge`] compares what a step [`Printed`] with what it expects, under the dialect's
//!   [`Rules`], and stops when a [`Cancel`] says so.
//! - A [`Change`] corrects one step. [`merge_cases`] joins the changes of a file's cases, and gives
//!   a [`Refusal`] where writing one would do harm. A [`Stabilizer`] loosens the lines that vary.
//!
//! [`Fault`]s, [`Hint`]s and refusals are a line number and an enum, and display as a sentence.
//!
//! # Example
//!
//! ```
//! use harness_transcript::*;
//!
//! let file = "  $ ./build\n  took * ms (glob)\n  2 warnings\n";
//! let grammar = Grammar { indent: 2, directives: true, inline_python: true };
//! let transcript = &Transcript::parse(file.into(), Syntax::Indented, grammar)?;
//!
//! // This caller knows no features, so any name in a condition is an error.
//! let conditions = &|_: &[String]| Err::<Condition<()>, _>("unknown feature");
//! let Ok(Planned::Run(plan)) = transcript.plan(conditions) else { panic!("nothing to run") };
//!
//! let rules = &Rules {
//!     optional_lines: true,
//!     patterns_match_written_form: false,
//!     escaping: Escaping::AsciiAndTab,
//!     glob_quotable: br"*?\",
//!     glob_wildcard: None,
//!     path_alias: None,
//!     windows: false,
//! };
//! let judge = Judge { transcript, rules, conditions, cancel: &Cancel::never() };
//! let printed = Printed { output: b"took 12 ms\n1 warning\n", status: 0 };
//! assert!(!judge.passes(&plan.steps[0], printed)?);
//!
//! // The correction keeps the pattern, which still matches.
//! let (change, _hints) = judge.correct(&plan.steps[0], printed)?;
//! assert_eq!(transcript.render([&change]), b"  $ ./build\n  took * ms (glob)\n  1 warning\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cancel;
mod compare;
mod diff;
mod encoding;
mod ending;
mod escape;
mod fault;
mod lint;
mod located;
mod odd_character;
mod pattern;
mod show;
mod substitute;
mod syntax;
#[cfg(test)]
mod testing;
mod transcript;
mod typo;
mod update;

pub use cancel::{Cancel, Cancelled};
pub use compare::judge::{Judge, JudgeError};
pub use compare::output::Printed;
pub use compare::rules::Rules;
pub use diff::unified_diff;
pub use encoding::{Encoding, EncodingError};
pub use ending::Ending;
pub use escape::Escaping;
pub use fault::{Fault, FaultKind};
pub use located::Located;
pub use odd_character::OddCharacter;
pub use pattern::{Pattern, PatternError, SearchError};
pub use show::show;
pub use substitute::{Substitution, SubstitutionError};
pub use syntax::{Directive, Grammar, Kind, Syntax};
pub use transcript::{
    Case, Change, Condition, Conditions, Input, Language, Plan, Planned, Step, Transcript,
};
pub use typo::Typo;
pub use update::{
    CaseResult, Hint, HintKind, Invisible, Judged, Refusal, RefusalKind, Stabilizer, merge_cases,
};
