//! `harness.toml`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use harness_probes::Definition;
use harness_transcript::{Substitution, SubstitutionError};
use serde::Deserialize;

use super::units::{HgSetting, Indent, Size, Timeout, Whole};
use super::variables::EnvValue;
use crate::error::{ConfigError, Error, FileError, Result};
use crate::files::read_text;
use crate::text::Suggestion;

pub const FILE_NAME: &str = "harness.toml";
const VERSION: i64 = 1;

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Config {
    version: Option<Whole<0>>,
    pub tests: Option<Vec<PathBuf>>,
    pub dialect: Option<DialectName>,
    pub jobs: Option<Whole<1>>,
    pub timeout: Option<Timeout>,
    pub slowtimeout: Option<Timeout>,
    pub shell: Option<String>,
    pub indent: Option<Indent>,
    pub runtestdir: Option<PathBuf>,
    pub warm: Vec<String>,
    pub path: Vec<PathBuf>,
    pub env: BTreeMap<String, EnvValue>,
    pub inherit_env: Option<Vec<String>>,
    pub pass_env: Vec<String>,
    pub setup: SetupFiles,
    pub groups: Vec<Group>,
    pub coverage: CoverageTable,
    pub hg: HgTable,
    pub limits: LimitsTable,
    pub substitutions: Vec<SubstitutionTable>,
    pub features: BTreeMap<String, Definition>,
}

/// Shell scripts that run around the tests.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct SetupFiles {
    /// Every test's shell sources it.
    pub each: Option<PathBuf>,
    /// It runs once, before the first test.
    pub before: Option<PathBuf>,
    /// It runs once, after the last.
    pub after: Option<PathBuf>,
}

impl SetupFiles {
    pub fn all(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.each, &self.before, &self.after].into_iter().flatten()
    }
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct CoverageTable {
    /// The code under test: folders, files, or the names of Python packages.
    pub source: Vec<String>,
    /// Files that no test depends on.
    pub ignore: Vec<TestPattern>,
    /// The programs that were built with LLVM's coverage.
    pub programs: Vec<PathBuf>,
}

/// Tests of which only some may run at once.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with `tests` and `jobs`")]
pub struct Group {
    pub tests: Vec<TestPattern>,
    pub jobs: Whole<1>,
}

/// A glob for a test's file name or, if it has a `/`, for its path from the project's folder.
#[derive(Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct TestPattern(pub glob::Pattern);

impl TryFrom<String> for TestPattern {
    type Error = glob::PatternError;

    fn try_from(text: String) -> Result<TestPattern, glob::PatternError> {
        glob::Pattern::new(text.trim_start_matches("./").trim_end_matches('/')).map(TestPattern)
    }
}

impl TestPattern {
    /// `path` leads from the project's folder to the test. A pattern for a folder matches all in it.
    pub fn matches(&self, path: &Path) -> bool {
        let options =
            glob::MatchOptions { require_literal_separator: true, ..glob::MatchOptions::new() };
        let mut names = path.file_name().map(Path::new).into_iter().chain(path.ancestors());
        names.any(|name| self.0.matches_with(&name.to_string_lossy(), options))
    }
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub enum DialectName {
    Mercurial,
    Cram,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct HgTable {
    pub version: Option<String>,
    pub packages: Vec<String>,
    pub config: Vec<HgSetting>,
}

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct LimitsTable {
    pub output: Option<Size>,
    pub transcript: Option<Size>,
    pub cases: Option<Whole<0>>,
    pub nesting: Option<Whole<0>>,
}

#[derive(Debug, Deserialize)]
#[serde(try_from = "SubstitutionFields")]
pub struct SubstitutionTable(pub Substitution);

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with `pattern` and `replacement`")]
struct SubstitutionFields {
    pattern: String,
    replacement: String,
}

impl TryFrom<SubstitutionFields> for SubstitutionTable {
    type Error = SubstitutionError;

    fn try_from(fields: SubstitutionFields) -> Result<SubstitutionTable, SubstitutionError> {
        Substitution::pattern(&fields.pattern, &fields.replacement).map(SubstitutionTable)
    }
}

impl Config {
    pub fn read(path: &Path) -> Result<Config> {
        let bytes = read_text(path)?;
        let at = |offset: usize, cause| {
            let line = memchr::memchr_iter(b'\n', &bytes[..offset.min(bytes.len())]).count() + 1;
            Error::Config { path: path.to_owned(), line, cause: Box::new(cause) }
        };
        let text = str::from_utf8(&bytes)
            .map_err(|error| at(error.valid_up_to(), ConfigError::NotUtf8))?;
        // The version comes first: a newer file may well have keys that are unknown here.
        let version =
            text.parse::<toml::Table>().ok().and_then(|table| table.get("version")?.as_integer());
        if let Some(found) = version.filter(|&version| version != VERSION) {
            return Err(Error::at(path, FileError::UnknownVersion { found, known: VERSION }));
        }
        toml::from_str(text)
            .map_err(|error| at(error.span().map_or(0, |span| span.start), reword(error.message())))
    }
}

/// The TOML parser gives its errors only as text, such as "unknown field `a`, expected one of `b`,
/// `c`". This takes the names out of it to suggest one. Any other text is shown as it is.
fn reword(message: &str) -> ConfigError {
    let mut quoted = message.split('`').skip(1).step_by(2).map(str::to_owned);
    let kind = [("unknown field", "key"), ("unknown variant", "value")]
        .into_iter()
        .find(|(start, _)| message.starts_with(start));
    let Some(((_, kind), name)) = kind.zip(quoted.next()) else {
        let message =
            message.trim_end().replace("expected a sequence", "expected a list in [brackets]");
        return ConfigError::Toml(message.replace("expected a map", "expected a table"));
    };
    let known: Vec<String> = quoted.collect();
    ConfigError::Unknown { kind, suggestion: Suggestion::among(&name, &known), name, known }
}
