//! Which of today's rules an older suite was written for.
//!
//! Each release of `run-tests.py` writes a slightly different hgrc and replaces different paths,
//! and the suite beside it expects exactly that. The script has no version number, so we look for
//! the names of those settings in its text.

use std::path::Path;

use bstr::ByteSlice;

/// The text of the suite's `run-tests.py`. A suite without one gets today's rules.
pub struct RunTestsVersion(Option<Vec<u8>>);

impl RunTestsVersion {
    pub fn of(runtestdir: &Path) -> RunTestsVersion {
        let text = std::fs::read(runtestdir.join("run-tests.py")).ok();
        // A script of that name may only call the real one. The real one always has this setting.
        RunTestsVersion(text.filter(|text| text.contains_str("'promptecho")))
    }

    fn mentions(&self, words: &str) -> bool {
        self.0.as_ref().is_none_or(|text| text.contains_str(words))
    }

    /// Whether a path in output is replaced by this name, such as `$TESTDIR`.
    pub fn substitutes(&self, name: &str) -> bool {
        self.mentions(&format!("'{name}'"))
    }

    /// Whether the tests' hgrc has this section header or entry.
    pub fn configures(&self, line: &[u8]) -> bool {
        let key = line.split_inclusive(|&byte| byte == b'=').next().unwrap_or(line);
        self.mentions(&format!("'{}", key.as_bstr()))
    }

    /// Whether Python finds modules in the folders of the tests and their helpers.
    pub fn imports_from_test_folders(&self) -> bool {
        self.0.is_some() && self.mentions("IMPL_PATH")
    }
}
