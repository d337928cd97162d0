//! The transcript language.
#![allow(missing_docs)]

mod cancel;
mod compare;
mod diff;
mod encoding;
mod escape;
mod fault;
mod located;
mod pattern;
mod show;
mod substitute;
mod syntax;
#[cfg(test)]
mod testing;
mod transcript;
mod update;

pub use cancel::{Cancel, Cancelled};
pub use compare::ending::Presence;
pub use compare::expected::Expected;
pub use compare::judge::{Judge, JudgeError};
pub use compare::output::Printed;
pub use compare::rules::Rules;
pub use diff::unified_diff;
pub use encoding::{Encoding, EncodingError};
pub use escape::Escaping;
pub use fault::{Fault, FaultKind};
pub use located::Located;
pub use pattern::{Pattern, PatternError, SearchError};
pub use show::show;
pub use substitute::{Substitution, SubstitutionError};
pub use syntax::{Directive, Grammar, Kind, Syntax};
pub use transcript::{
    Case, Change, Condition, Conditions, Language, Plan, Planned, Step, Transcript,
};
pub use update::{
    CaseResult, Hint, HintKind, Invisible, Judged, Refusal, RefusalKind, merge_cases,
};
