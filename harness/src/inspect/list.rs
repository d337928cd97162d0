//! `--list-tests`.

use crate::error::Result;
use crate::report::{Files, Report};
use crate::settings::Settings;
use crate::text::path_bytes;
use crate::{report, suite};

/// Prints each name so that it can be given back as an argument or in a `--test-list`.
pub fn main(settings: &Settings) -> Result<u8> {
    let mut tests = suite::select(&settings.selection, &settings.overrides, &report::notice)?;
    tests.retain(|test| test.filtered.is_none());
    tests.sort_by(|a, b| a.name.cmp(&b.name));
    Files::of_run(settings, &tests)?.write(|| Report::of_listing(&tests))?;
    Ok(super::print(0, |console| {
        for test in &tests {
            console.write(path_bytes(&test.path));
            console.line(test.case.iter().map(|name| format!("#{name}")).collect::<String>());
        }
    }))
}
