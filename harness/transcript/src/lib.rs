//! The transcript language.
#![allow(missing_docs)]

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

pub use compare::ending::Presence;
pub use compare::expected::Expected;
pub use compare::judge::Judge;
pub use compare::output::Printed;
pub use compare::rules::Rules;
pub use diff::unified_diff;
pub use encoding::{Encoding, EncodingError};
pub use escape::Escaping;
pub use fault::{Fault, FaultKind};
pub use located::Located;
pub use pattern::{GaveUp, Pattern, PatternError};
pub use show::show;
pub use substitute::{Substitution, SubstitutionError};
pub use syntax::{Directive, Grammar, Kind, Syntax};
pub use transcript::{
    Case, Change, Condition, Conditions, Language, Plan, Planned, Step, Transcript,
};
pub use update::{
    CaseResult, Hint, HintKind, Invisible, Judged, Refusal, RefusalKind, hints, merge_cases,
};
