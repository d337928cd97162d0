//! `harness.toml`.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use harness_probes::Definition;
use serde::Deserialize;

use super::{Size, Timeout};
use crate::dialect::HgOptions;
use crate::error::{Error, Result, did_you_mean};
use crate::text::{read_text, show_path};
use harness_transcript::Substitution;

pub const FILE_NAME: &str = "harness.toml";
const VERSION: i64 = 1;

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Config {
    version: Option<i64>,
    pub tests: Option<Vec<PathBuf>>,
    pub dialect: Option<DialectName>,
    pub jobs: Option<NonZeroUsize>,
    pub timeout: Option<Timeout>,
    pub slowtimeout: Option<Timeout>,
    pub shell: Option<String>,
    pub indent: Option<u8>,
    pub runtestdir: Option<PathBuf>,
    pub warm: Vec<String>,
    pub path: Vec<PathBuf>,
    pub env: BTreeMap<String, String>,
    pub hg: HgTable,
    pub limits: LimitsTable,
    pub substitutions: Vec<SubstitutionTable>,
    pub features: BTreeMap<String, Definition>,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub enum DialectName {
    Mercurial,
    Cram,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct HgTable {
    pub version: Option<String>,
    pub packages: Vec<String>,
    pub config: Vec<HgSetting>,
}

#[derive(Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct HgSetting(pub String);

impl TryFrom<String> for HgSetting {
    type Error = String;

    fn try_from(setting: String) -> Result<HgSetting, String> {
        HgOptions::split_config(&setting)?;
        Ok(HgSetting(setting))
    }
}

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LimitsTable {
    pub output: Option<Size>,
    pub transcript: Option<Size>,
    pub cases: Option<usize>,
    pub nesting: Option<usize>,
}

#[derive(Debug, Deserialize)]
#[serde(try_from = "SubstitutionFields")]
pub struct SubstitutionTable(pub Substitution);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SubstitutionFields {
    pattern: String,
    replacement: String,
}

impl TryFrom<SubstitutionFields> for SubstitutionTable {
    type Error = String;

    fn try_from(fields: SubstitutionFields) -> Result<SubstitutionTable, String> {
        Substitution::pattern(&fields.pattern, &fields.replacement).map(SubstitutionTable)
    }
}

impl Config {
    pub fn read(path: &Path) -> Result<Config> {
        let bytes = read_text(path)?;
        let at = |offset: usize, cause: &str| {
            let line = memchr::memchr_iter(b'\n', &bytes[..offset.min(bytes.len())]).count() + 1;
            Error(format!("{}:{line}: {cause}", show_path(path)))
        };
        let text = str::from_utf8(&bytes)
            .map_err(|error| at(error.valid_up_to(), "this is not UTF-8, as TOML must be"))?;
        // The version comes first: a newer file may well have keys that are unknown here.
        let version =
            text.parse::<toml::Table>().ok().and_then(|table| table.get("version")?.as_integer());
        if let Some(version) = version.filter(|&version| version != VERSION) {
            let cause = format!(
                "version {version} is not known to this harness, which reads version {VERSION}"
            );
            return Err(Error::at(path, cause));
        }
        toml::from_str(text).map_err(|error| {
            at(error.span().map_or(0, |span| span.start), &with_suggestion(error.message()))
        })
    }
}

/// serde says "unknown field `a`, expected one of `b`, `c`".
fn with_suggestion(message: &str) -> String {
    let mut quoted = message.split('`').skip(1).step_by(2);
    let kind = [("unknown field", "key"), ("unknown variant", "value")]
        .into_iter()
        .find(|(start, _)| message.starts_with(start));
    match (kind, quoted.next()) {
        (Some((_, kind)), Some(unknown)) => match did_you_mean(unknown, quoted.clone()) {
            none if none.is_empty() => format!(
                "unknown {kind} `{unknown}`; known are {}",
                quoted.collect::<Vec<_>>().join(", ")
            ),
            suggestion => format!("unknown {kind} `{unknown}`{suggestion}"),
        },
        _ => message.trim_end().to_owned(),
    }
}
