//! `.cramrc` and `.pryskrc`: defaults for cram's flags, in INI syntax.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use bstr::ByteSlice;

use crate::error::{Error, Result};
use crate::text::{read_text, show_path};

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
                let key =
                    if ours { key.trim().to_lowercase().replace('_', "-") } else { String::new() };
                file.entries.insert(key.clone(), (number, value.trim().to_owned()));
                last_key = Some(key);
            } else {
                return Err(file.error(number, "expected `[cram]`, or `key = value` below it"));
            }
        }
        Ok(file)
    }

    fn error(&self, line: usize, cause: &str) -> Error {
        Error(format!("{}:{line}: {cause}", show_path(&self.path)))
    }

    fn get<T>(
        &self,
        key: &str,
        kind: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        let checked = |(line, value): &(usize, String)| {
            parse(value).ok_or_else(|| {
                self.error(*line, &format!("--{key}: invalid {kind}value: '{value}'"))
            })
        };
        self.entries.get(key).map(checked).transpose()
    }

    pub fn value<T: FromStr>(&self, key: &str) -> Result<Option<T>> {
        self.get(key, "", |value| value.parse().ok())
    }

    pub fn flag(&self, key: &str) -> Result<bool> {
        let parse = |value: &str| match value.to_lowercase().as_str() {
            "1" | "yes" | "true" | "on" => Some(true),
            "0" | "no" | "false" | "off" => Some(false),
            _ => None,
        };
        Ok(self.get(key, "boolean ", parse)?.unwrap_or(false))
    }
}
