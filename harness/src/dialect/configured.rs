//! The entries of `[env]` that have the last word: those that unset a variable or expand others.

use std::collections::BTreeMap;
use std::ffi::OsString;

use harness_sandbox::Environment;

use super::environment::{get, set, unset};
use crate::error::UnsetVariable;
use crate::settings::{EnvValue, Piece};

/// Applies every entry that can be expanded, and then fails if one could not. An unset variable is
/// an error because `$CACHE/x` would otherwise name a folder at the root.
pub fn apply_configured(
    entries: &BTreeMap<String, EnvValue>,
    environment: &mut Environment,
) -> Result<(), UnsetVariable> {
    let expander = Expander { entries, environment };
    let expanded = entries.iter().filter(|(_, value)| matches!(value, EnvValue::Expanded(_)));
    let values: Vec<_> = expanded.map(|(name, _)| (name, expander.value(name, &[]))).collect();
    // The runner's `LC_ALL` would overrule any language that the project chooses.
    if values.iter().any(|(name, _)| *name == "LANG" || name.starts_with("LC_")) {
        ["LC_ALL", "LANGUAGE"].iter().for_each(|name| unset(environment, name));
    }
    for (name, _) in entries.iter().filter(|(_, value)| **value == EnvValue::Unset) {
        unset(environment, name);
    }
    let mut result = Ok(());
    for (name, value) in values {
        match value {
            Ok(value) => set(environment, name, value),
            Err(missing) => result = Err(UnsetVariable { name: name.clone(), missing }),
        }
    }
    result
}

struct Expander<'a> {
    entries: &'a BTreeMap<String, EnvValue>,
    environment: &'a Environment,
}

impl Expander<'_> {
    /// An entry may use another. One that is being expanded, as `open` lists, means the value that
    /// it had before. The error is the name of a variable that is not set.
    fn value(&self, name: &str, open: &[&str]) -> Result<OsString, String> {
        match self.entries.get(name) {
            Some(EnvValue::Expanded(pieces)) if !open.contains(&name) => {
                let expand = |piece: &Piece| match piece {
                    Piece::Text(text) => Ok(text.into()),
                    Piece::Variable(other) => self.value(other, &[open, &[name]].concat()),
                };
                pieces.iter().map(expand).collect()
            }
            _ => get(self.environment, name).map(Into::into).ok_or_else(|| name.into()),
        }
    }
}
