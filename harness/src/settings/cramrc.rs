//! `.cramrc` and `.pryskrc`: defaults for cram's flags, in INI syntax.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use bstr::ByteSlice;

use crate::error::{ConfigError, Error, Result};
use crate::files::read_text;

#[derive(Debug, Default)]
pub struct Cramrc {
    path: PathBuf,
    /// Each key's line and value. Keys that nobody asks for are ignored, as cram does.
    entries: BTreeMap<String, (usize, String)>,
}

impl Cramrc {
    pub const FILE_NAMES: [&str; 2] = [".cramrc", ".pryskrc"];

    pub fn read(path: &Path) -> Result<Cramrc> {
        let mut file = Cramrc { path: path.to_owned(), entries: BTreeMap::new() };
        let mut in_our_section = None;
        let mut last_key: Option<String> = None;
        for (whole, number) in read_text(path)?.to_str_lossy().lines().zip(1..) {
            let line = whole.trim();
            if line.is_empty() || line.starts_with(['#', ';']) {
                continue;
            }
            // An indented line goes on with the value above it.
            if let Some(key) = last_key
                .as_ref()
                .filter(|_| whole.starts_with([' ', '\t']) && !line.contains(['=', ':']))
            {
                file.entries.entry(key.clone()).and_modify(|(_, value)| value.extend([" ", line]));
            } else if let Some((section, _)) =
                line.strip_prefix('[').and_then(|rest| rest.split_once(']'))
            {
                in_our_section = Some(matches!(section, "cram" | "prysk" | "DEFAULT"));
                last_key = None;
            } else if let Some((ours, (key, value))) =
                in_our_section.zip(line.split_once(['=', ':']))
            {
                // The entries of other sections go under an empty key, which nobody asks for.
                let key =
                    if ours { key.trim().to_lowercase().replace('_', "-") } else { String::new() };
                file.entries.insert(key.clone(), (number, value.trim().to_owned()));
                last_key = Some(key);
            } else {
                return Err(file.error(number, ConfigError::NotIni));
            }
        }
        Ok(file)
    }

    fn error(&self, line: usize, cause: ConfigError) -> Error {
        Error::Config { path: self.path.clone(), line, cause: Box::new(cause) }
    }

    pub fn value<T: FromStr>(&self, key: &str) -> Result<Option<T>> {
        let Some((line, value)) = self.entries.get(key) else { return Ok(None) };
        let invalid = || ConfigError::InvalidValue { key: key.into(), value: value.clone() };
        value.parse().map(Some).map_err(|_| self.error(*line, invalid()))
    }

    pub fn flag(&self, key: &str) -> Result<bool> {
        let Some((line, value)) = self.entries.get(key) else { return Ok(false) };
        match value.to_lowercase().as_str() {
            "1" | "yes" | "true" | "on" => Ok(true),
            "0" | "no" | "false" | "off" => Ok(false),
            _ => {
                let cause = ConfigError::InvalidBoolean { key: key.into(), value: value.clone() };
                Err(self.error(*line, cause))
            }
        }
    }
}
