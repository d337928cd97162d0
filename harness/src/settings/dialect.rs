//! Which dialect a project uses, and that dialect's options. The rules themselves are in `dialect`.

use std::path::PathBuf;

use super::units::HgSetting;

#[derive(Clone, Debug)]
pub enum DialectSettings {
    Mercurial(HgOptions),
    Cram(CramOptions),
}

#[derive(Clone, Debug, Default)]
pub struct HgOptions {
    pub with_hg: Option<PathBuf>,
    /// Use the hg of the checkout that the tests are in.
    pub local: bool,
    /// The release to install when there is no hg.
    pub pinned: Option<String>,
    /// What to install together with that release.
    pub packages: Vec<String>,
    pub accelerator: Option<Accelerator>,
    pub policy: Option<ModulePolicy>,
    /// The folder of Mercurial's test helpers, if the tests are not in it.
    pub runtestdir: Option<PathBuf>,
    /// Additions to each test's hgrc.
    pub config: Vec<HgSetting>,
    pub allow_slow: bool,
    pub ipv6: bool,
    pub first_port: Option<u16>,
}

/// Which of Mercurial's compiled modules it should use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ModulePolicy {
    Pure,
    Rust,
    NoRust,
}

/// A program that stands in for `hg` and calls it when it must.
#[derive(Clone, Debug)]
pub enum Accelerator {
    Chg(PathBuf),
    Rhg(PathBuf),
}

#[derive(Clone, Debug, Default)]
pub struct CramOptions {
    pub program: CramProgram,
    pub preserve_env: bool,
    pub dos2unix: bool,
    /// Whether new lines have all bytes outside ASCII escaped, even under prysk.
    pub escape_non_ascii: bool,
}

/// The program that we stand in for. They differ in names and a few details.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum CramProgram {
    #[default]
    Cram,
    Prysk,
}

impl CramProgram {
    pub fn name(self) -> &'static str {
        match self {
            CramProgram::Cram => "cram",
            CramProgram::Prysk => "prysk",
        }
    }
}
