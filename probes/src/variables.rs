//! The environment variables that probes see.
//!
//! Evidence never shows a variable's value. It may be a secret, and profiles get published.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};

use crate::finding::{Finding, NotPresent, present_if};

pub(crate) struct Variables(BTreeMap<OsString, OsString>);

impl Variables {
    pub fn new(variables: BTreeMap<OsString, OsString>) -> Variables {
        Variables(variables)
    }

    pub fn get(&self, name: &str) -> Option<&OsStr> {
        // On Windows, names ignore case.
        let other_spelling = || {
            let mut all = self.0.iter().filter(|_| cfg!(windows));
            all.find_map(|(known, value)| known.eq_ignore_ascii_case(name).then_some(value))
        };
        self.0.get(OsStr::new(name)).or_else(other_spelling).map(OsString::as_os_str)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&OsString, &OsString)> {
        self.0.iter()
    }

    /// Present if the variable is set, even to nothing.
    pub fn is_set(&self, name: &str) -> Finding {
        match self.get(name) {
            Some(_) => Ok(format!("{name} is set")),
            None => Err(NotPresent::Missing(format!("{name} is not set"))),
        }
    }

    /// Present if the variable is set and has some text.
    pub fn is_not_empty(&self, name: &str) -> Finding {
        match self.get(name) {
            Some(value) if value.is_empty() => Err(NotPresent::Missing(format!("{name} is empty"))),
            _ => self.is_set(name),
        }
    }

    /// Present if the variable has exactly this value.
    pub fn equals(&self, name: &str, expected: &str) -> Finding {
        self.is_set(name)?;
        let equal = self.get(name) == Some(OsStr::new(expected));
        present_if(equal, format!("{name} is {}\"{expected}\"", if equal { "" } else { "not " }))
    }
}
