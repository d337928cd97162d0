//! The transcript language.
#![allow(missing_docs)]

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
    Case, Change, Condition, Conditions, Language, Plan, Planned, Step, Transcript,
};
pub use typo::Typo;
pub use update::{
    CaseResult, Hint, HintKind, Invisible, Judged, Refusal, RefusalKind, merge_cases,
};
