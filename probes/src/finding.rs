//! What a probe returns. Both negative outcomes are errors, so that `?` chains the steps of a probe.

/// The evidence that a feature is present, or the reason it is not.
pub(crate) type Finding = Result<String, Lack>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Lack {
    /// The feature is not there.
    Missing(String),
    /// There is no telling.
    Broken(String),
}

impl Lack {
    /// For a step whose failure says nothing about the feature.
    pub fn into_broken(self) -> Lack {
        let (Lack::Missing(why) | Lack::Broken(why)) = self;
        Lack::Broken(why)
    }
}

/// Present or missing, on the same evidence.
pub(crate) fn present_if(holds: bool, evidence: impl Into<String>) -> Finding {
    if holds { Ok(evidence.into()) } else { Err(Lack::Missing(evidence.into())) }
}

/// The evidence of a feature that has several parts.
pub(crate) fn all<const N: usize>(parts: [String; N]) -> Finding {
    Ok(parts.join("; "))
}

/// Turns "missing" into `None`, for a probe that has somewhere else to look.
pub(crate) fn optional<T>(result: Result<T, Lack>) -> Result<Option<T>, Lack> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Lack::Missing(_)) => Ok(None),
        Err(broken) => Err(broken),
    }
}

/// Makes a line of a tool's output fit to be shown: short, and free of control characters.
pub(crate) fn excerpt(line: &str) -> String {
    const LONGEST: usize = 200;
    let mut characters = line.trim().chars().map(|c| if c.is_control() { ' ' } else { c });
    let mut shown: String = characters.by_ref().take(LONGEST).collect();
    if characters.next().is_some() {
        shown.push_str("...");
    }
    shown
}
