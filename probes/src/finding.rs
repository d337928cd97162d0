//! What a probe returns.
//!
//! A feature is present, missing, or its probe is broken. The last two are the error of a
//! `Result`, so a probe with several steps can use `?` to stop at the first that fails.

/// The evidence that a feature is present, or the reason it is not.
pub(crate) type Finding = Result<String, NotPresent>;

/// Why a probe does not report its feature as present. Each variant holds the evidence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum NotPresent {
    /// The feature is not there.
    Missing(String),
    /// The probe could not find out, for example because a tool hung.
    Broken(String),
}

impl NotPresent {
    /// Turns "missing" into "broken", for a step whose failure says nothing about the feature.
    pub fn into_broken(self) -> NotPresent {
        let (NotPresent::Missing(why) | NotPresent::Broken(why)) = self;
        NotPresent::Broken(why)
    }
}

/// Present if `holds`, else missing. The evidence must read well in both cases.
pub(crate) fn present_if(holds: bool, evidence: impl Into<String>) -> Finding {
    if holds { Ok(evidence.into()) } else { Err(NotPresent::Missing(evidence.into())) }
}

/// The evidence of a feature that has several parts.
pub(crate) fn join_evidence<const N: usize>(parts: [String; N]) -> Finding {
    Ok(parts.join("; "))
}

/// Turns "missing" into `None`, for a probe that has somewhere else to look.
pub(crate) fn optional<T>(result: Result<T, NotPresent>) -> Result<Option<T>, NotPresent> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(NotPresent::Missing(_)) => Ok(None),
        Err(broken) => Err(broken),
    }
}

/// Makes a line of a tool's output fit to be shown: short, and free of control characters.
pub(crate) fn excerpt(line: &str) -> String {
    const MAX_CHARACTERS: usize = 200;
    let mut characters = line.trim().chars().map(|c| if c.is_control() { ' ' } else { c });
    let mut shown: String = characters.by_ref().take(MAX_CHARACTERS).collect();
    if characters.next().is_some() {
        shown.push_str("...");
    }
    shown
}
