//! Saves a machine's answers as JSON, and reads them back.

use std::collections::BTreeSet;

use serde::Deserialize;

use crate::answer::Answer;

const FORMAT_VERSION: u64 = 1;

/// A machine's answers, saved so that a run on it can be planned elsewhere.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub struct Profile {
    /// What the machine is called when several are compared.
    pub name: String,
    /// Its answers.
    pub features: Vec<Answer>,
}

/// Why some text is not a profile.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ProfileError {
    /// It is not JSON of the right shape; the message has the line and column.
    #[error("not a profile: {0}")]
    Malformed(#[from] serde_json::Error),
    /// It is in another version of the format.
    #[error("the profile has format version {0}, and only version {FORMAT_VERSION} can be read")]
    Version(u64),
    /// It has two answers for this feature.
    #[error("the profile lists the feature {0} twice")]
    Duplicate(String),
}

impl Profile {
    /// A profile of these answers, sorted by name. Of two for one name, the first is kept.
    pub fn new(name: impl Into<String>, answers: impl IntoIterator<Item = Answer>) -> Profile {
        let mut features: Vec<Answer> = answers.into_iter().collect();
        features.sort_by(|a, b| a.name.cmp(&b.name));
        features.dedup_by(|a, b| a.name == b.name);
        Profile { name: name.into(), features }
    }

    /// Indented JSON with the format's version, without a final newline.
    pub fn to_json(&self) -> String {
        let document = serde_json::json!({
            "version": FORMAT_VERSION,
            "name": self.name,
            "features": self.features,
        });
        format!("{document:#}")
    }

    /// Reads what [`Profile::to_json`] wrote.
    pub fn from_json(text: &str) -> Result<Profile, ProfileError> {
        #[derive(Deserialize)]
        #[serde(expecting = "an object with `version`, `name` and `features`")]
        struct Header {
            version: u64,
        }

        // The version is read alone first: another version may have another shape.
        let Header { version } = serde_json::from_str(text)?;
        if version != FORMAT_VERSION {
            return Err(ProfileError::Version(version));
        }
        let profile: Profile = serde_json::from_str(text)?;
        let mut seen = BTreeSet::new();
        if let Some(again) = profile.features.iter().find(|answer| !seen.insert(&answer.name)) {
            return Err(ProfileError::Duplicate(again.name.clone()));
        }
        Ok(profile)
    }
}
