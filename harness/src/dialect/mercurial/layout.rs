//! The programs and paths that Mercurial's tests are told about.

use std::path::{Path, PathBuf};

use super::run_tests_version::RunTestsVersion;
use crate::platform::HOST;
use crate::settings::HgOptions;
use crate::text::path_bytes;

/// Each test gets four consecutive ports, under these names.
pub const PORT_VARIABLES: [&str; 4] = ["HGPORT", "HGPORT1", "HGPORT2", "HGPORT3"];

/// What is the same for all tests of a run.
pub struct RunLayout {
    pub options: HgOptions,
    pub run_tests: RunTestsVersion,
    pub hg: Option<PathBuf>,
    /// The folder of an hg that is not on `PATH` already.
    pub hg_folder: Option<PathBuf>,
    pub python: Option<PathBuf>,
    /// The folder of our `python3`, and of `hg` where that needs a link.
    pub own_bin: PathBuf,
    /// `$HGTMP`, which holds the tests' folders.
    pub root: PathBuf,
    pub ipv6: bool,
}

impl RunLayout {
    /// `$RUNTESTDIR`, the folder of Mercurial's test helpers.
    pub fn runtestdir<'a>(&'a self, test_dir: &'a Path) -> &'a Path {
        self.options.runtestdir.as_deref().unwrap_or(test_dir)
    }

    pub fn local_ip(&self) -> &'static str {
        if self.ipv6 { "::1" } else { "127.0.0.1" }
    }

    /// Probes and hooks run outside any test, but must see the tests' hgrc and not the user's.
    pub fn paths_for_probes<'a>(&self, test_dir: &'a Path) -> TestPaths<'a> {
        TestPaths {
            testtmp: self.root.clone(),
            hgrc: self.own_bin.with_file_name("hgrc"),
            daemon_pids: PathBuf::new(),
            test_dir,
            python: self.python.clone(),
        }
    }
}

/// What belongs to one test.
pub struct TestPaths<'a> {
    pub testtmp: PathBuf,
    pub hgrc: PathBuf,
    pub daemon_pids: PathBuf,
    pub test_dir: &'a Path,
    pub python: Option<PathBuf>,
}

impl TestPaths<'_> {
    pub fn quoted_python(&self) -> Vec<u8> {
        double_quoted(self.python.as_deref().unwrap_or("python3".as_ref()))
    }
}

/// One shell word in the form that tests expect to see in `$HGEDITOR` and `ui.ssh`.
pub fn double_quoted(path: &Path) -> Vec<u8> {
    let escape = |&byte: &u8| b"\"$`\\".contains(&byte).then_some(b'\\').into_iter().chain([byte]);
    let path = HOST.with_slashes(path);
    [b'"'].into_iter().chain(path_bytes(&path).iter().flat_map(escape)).chain([b'"']).collect()
}
