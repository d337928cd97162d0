//! The project that a test belongs to: the settings from `harness.toml` and `.cramrc`, with the
//! flags applied on top.

use std::collections::{BTreeMap, HashMap};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use harness_probes::Definition;
use harness_transcript::Substitution;

use super::config::{
    Config, CoverageTable, DialectName, FILE_NAME, Group, HgTable, LimitsTable, SetupFiles,
};
use super::cramrc::Cramrc;
use super::dialect::{CramOptions, DialectSettings, HgOptions};
use super::units::{Indent, Size, Timeout};
use super::variables::EnvValue;
use crate::error::{Error, FileError, Result, UsageError};
use crate::files::absolute;
use crate::platform::HOST;

pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(360);
const DEFAULT_SLOW_TIMEOUT: Duration = Duration::from_secs(1500);

/// Where a project's tests are if `harness.toml` does not say, and this folder exists.
const USUAL_FOLDER: &str = "t-files";

/// What flags say about every project.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    pub timeout: Option<Timeout>,
    pub slow_timeout: Option<Timeout>,
    pub shell: Option<String>,
    pub shell_options: Option<String>,
    pub indent: Option<Indent>,
    pub limits: LimitsTable,
    pub warm: Option<bool>,
    /// Each as `NAME` or `no-NAME`.
    pub forced_features: Vec<String>,
    /// Folders to put on the tests' `PATH`.
    pub path: Vec<PathBuf>,
    /// Programs that tests must not find on the user's `PATH`, because that would be an old copy.
    pub unbuilt_programs: Vec<String>,
    pub hg: HgOptions,
    /// Set by cram's command line, which reads `.cramrc` itself.
    pub cram: Option<CramOptions>,
}

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub output: Size,
    pub transcript: Size,
    pub cases: usize,
    pub nesting: usize,
}

impl Limits {
    fn new(flags: LimitsTable, file: LimitsTable) -> Limits {
        Limits {
            output: flags.output.or(file.output).unwrap_or(Size(64 << 20)),
            transcript: flags.transcript.or(file.transcript).unwrap_or(Size(32 << 20)),
            cases: flags.cases.or(file.cases).map_or(1024, usize::from),
            nesting: flags.nesting.or(file.nesting).map_or(64, usize::from),
        }
    }
}

/// Which programs start warm.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Warm {
    Off,
    /// Those that `harness.toml` names.
    Listed(Vec<String>),
    /// `--warm` was given, and `harness.toml` names none.
    Discover,
}

/// The settings of all tests below one `harness.toml` or `.cramrc`.
#[derive(Debug)]
pub struct Project {
    /// Counts the projects of a run, from 0.
    pub number: usize,
    /// The folder of `harness.toml`, or the current one.
    pub root: PathBuf,
    /// Its `harness.toml`, as the user would type it.
    pub config_path: Option<PathBuf>,
    /// The entries of `tests`: folders, files and globs.
    pub test_folders: Option<Vec<PathBuf>>,
    pub dialect: DialectSettings,
    /// Whether the dialect is merely the default: no file or flag chooses or implies it.
    pub dialect_is_assumed: bool,
    pub indent: usize,
    pub jobs: Option<usize>,
    pub timeout: Option<Duration>,
    pub slow_timeout: Option<Duration>,
    /// The program and any words that belong to it, as in `busybox sh`. `None` is the dialect's.
    pub shell: Option<Vec<OsString>>,
    pub shell_options: Vec<OsString>,
    pub limits: Limits,
    pub warm: Warm,
    pub path: Vec<PathBuf>,
    pub unbuilt_programs: Vec<String>,
    pub env: BTreeMap<String, EnvValue>,
    /// If there is such a list, tests inherit no other variable. A name may end in `*`.
    pub inherit_env: Option<Vec<String>>,
    /// With absolute paths.
    pub setup: SetupFiles,
    pub groups: Vec<Group>,
    pub coverage: CoverageTable,
    /// Variables that reach tests although the runner would remove or replace them. A name may end
    /// in `*`.
    pub pass_env: Vec<String>,
    pub substitutions: Vec<Substitution>,
    pub features: BTreeMap<String, Definition>,
    /// Each as `NAME` or `no-NAME`.
    pub forced_features: Vec<String>,
}

impl Project {
    pub fn wants_warm_start(&self) -> bool {
        self.warm != Warm::Off
    }

    /// What an entry of `tests` matches, if it is a glob. Hidden files are left out.
    pub fn expand(&self, entry: &Path) -> Vec<PathBuf> {
        // The project's own path is no pattern.
        let base = self.root.ancestors().find(|base| entry.starts_with(base)).unwrap_or(entry);
        let rest = entry.strip_prefix(base).unwrap_or(entry);
        let pattern = Path::new(&glob::Pattern::escape(&base.to_string_lossy())).join(rest);
        let options =
            glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
        glob::glob_with(&pattern.to_string_lossy(), options)
            .into_iter()
            .flatten()
            .flatten()
            .collect()
    }
}

/// A folder's `harness.toml` and `.cramrc`.
type Sources = (Option<PathBuf>, Option<PathBuf>);

/// Finds each folder's project, and reads each file once.
pub struct Projects<'a> {
    overrides: &'a Overrides,
    pub current_dir: PathBuf,
    by_folder: HashMap<PathBuf, Arc<Project>>,
    by_sources: HashMap<Sources, Arc<Project>>,
}

impl<'a> Projects<'a> {
    pub fn new(overrides: &'a Overrides) -> Result<Projects<'a>> {
        let current_dir = std::env::current_dir().map_err(Error::CurrentFolder)?;
        Ok(Projects {
            overrides,
            current_dir,
            by_folder: HashMap::new(),
            by_sources: HashMap::new(),
        })
    }

    /// An absolute path as the user would type it here.
    pub fn shorten<'p>(&self, path: &'p Path) -> &'p Path {
        path.strip_prefix(&self.current_dir)
            .ok()
            .filter(|rest| !rest.as_os_str().is_empty())
            .unwrap_or(path)
    }

    pub fn here(&mut self) -> Result<Arc<Project>> {
        self.of(&self.current_dir.clone())
    }

    /// Where the project of the current folder keeps its tests; none if that is not known. A glob
    /// stays as it is written.
    pub fn configured_folders(&mut self) -> Result<Vec<PathBuf>> {
        let project = self.here()?;
        let usual = || {
            Some(project.root.join(USUAL_FOLDER))
                .into_iter()
                .filter(|folder| folder.is_dir())
                .collect()
        };
        let folders: Vec<PathBuf> = project.test_folders.clone().unwrap_or_else(usual);
        match folders.iter().find(|folder| !folder.exists() && project.expand(folder).is_empty()) {
            Some(missing) => Err(Error::at(self.shorten(missing), FileError::MissingTestFolder)),
            None => Ok(folders),
        }
    }

    /// The folder whose project answers questions that name no test.
    pub fn usual_test_folder(&mut self) -> Result<PathBuf> {
        let configured = self.configured_folders()?.into_iter().find(|folder| folder.is_dir());
        Ok(configured.unwrap_or_else(|| self.current_dir.clone()))
    }

    /// `folder` is absolute.
    pub fn of(&mut self, folder: &Path) -> Result<Arc<Project>> {
        if let Some(project) = self.by_folder.get(folder) {
            return Ok(project.clone());
        }
        let config =
            folder.ancestors().map(|above| above.join(FILE_NAME)).find(|path| path.is_file());
        // A `.cramrc` further up, in the home folder say, is not about these tests.
        let top = config.as_deref().and_then(Path::parent).unwrap_or(&self.current_dir);
        let near =
            folder.ancestors().take_while(|above| *above == folder || above.starts_with(top));
        let cramrc = near
            .flat_map(|above| Cramrc::FILE_NAMES.map(|name| above.join(name)))
            .find(|path| path.is_file());
        let sources = (config, cramrc.filter(|_| self.overrides.cram.is_none()));
        let project = match self.by_sources.get(&sources) {
            Some(project) => project.clone(),
            None => Arc::new(self.load(&sources)?),
        };
        self.by_sources.insert(sources, project.clone());
        self.by_folder.insert(folder.to_owned(), project.clone());
        Ok(project)
    }

    fn load(&self, (config_path, cramrc_path): &Sources) -> Result<Project> {
        let flags = self.overrides;
        let config = config_path
            .as_deref()
            .map(|path| Config::read(self.shorten(path)))
            .transpose()?
            .unwrap_or_default();
        let cramrc_path =
            cramrc_path.as_deref().filter(|_| config.dialect != Some(DialectName::Mercurial));
        let cramrc = cramrc_path
            .map(|path| Cramrc::read(self.shorten(path)))
            .transpose()?
            .unwrap_or_default();
        let root =
            config_path.as_deref().and_then(Path::parent).unwrap_or(&self.current_dir).to_owned();
        let in_root = |path: &PathBuf| absolute(&root, path);

        let dialect = if let Some(options) = &flags.cram {
            DialectSettings::Cram(options.clone())
        } else if cramrc_path.is_some() || config.dialect == Some(DialectName::Cram) {
            let (preserve_env, dos2unix) = (cramrc.flag("preserve-env")?, cramrc.flag("dos2unix")?);
            DialectSettings::Cram(CramOptions { preserve_env, dos2unix, ..CramOptions::default() })
        } else {
            let runtestdir = config.runtestdir.as_ref().map(in_root);
            DialectSettings::Mercurial(hg_options(&flags.hg, config.hg, runtestdir))
        };
        let dialect_is_assumed = config.dialect.is_none()
            && matches!(
                &dialect,
                DialectSettings::Mercurial(HgOptions {
                    with_hg: None,
                    local: false,
                    pinned: None,
                    runtestdir: None,
                    ..
                })
            );
        let shell = match (&flags.shell, config.shell) {
            (Some(flag), _) => Some(shell_words(flag, &self.current_dir)?),
            (None, Some(configured)) => Some(shell_words(&configured, &root)?),
            (None, None) => cramrc
                .value::<String>("shell")?
                .map(|shell| shell_words(&shell, &root))
                .transpose()?,
        };
        let shell_options = flags.shell_options.clone().or(cramrc.value("shell-opts")?);
        let warm = match (flags.warm, config.warm.is_empty()) {
            (Some(false), _) | (None, true) => Warm::Off,
            (Some(true), true) => Warm::Discover,
            (Some(true) | None, false) => Warm::Listed(config.warm),
        };
        let timeout = |flag: Option<Timeout>, file: Option<Timeout>, default| {
            flag.or(file).map_or(Some(default), |given| given.0)
        };
        Ok(Project {
            number: self.by_sources.len(),
            config_path: config_path.as_deref().map(|path| self.shorten(path).to_owned()),
            test_folders: config.tests.map(|folders| folders.iter().map(in_root).collect()),
            dialect,
            dialect_is_assumed,
            indent: flags
                .indent
                .or(config.indent)
                .or(cramrc.value("indent")?)
                .map_or(2, usize::from),
            jobs: config.jobs.map(usize::from),
            timeout: timeout(flags.timeout, config.timeout, DEFAULT_TIMEOUT),
            slow_timeout: timeout(flags.slow_timeout, config.slowtimeout, DEFAULT_SLOW_TIMEOUT),
            shell,
            shell_options: split_words(&shell_options.unwrap_or_default())?,
            limits: Limits::new(flags.limits, config.limits),
            warm,
            path: flags.path.iter().cloned().chain(config.path.iter().map(in_root)).collect(),
            unbuilt_programs: flags.unbuilt_programs.clone(),
            env: config.env,
            inherit_env: config.inherit_env,
            setup: SetupFiles {
                each: config.setup.each.as_ref().map(in_root),
                before: config.setup.before.as_ref().map(in_root),
                after: config.setup.after.as_ref().map(in_root),
            },
            groups: config.groups,
            coverage: config.coverage,
            pass_env: config.pass_env,
            substitutions: config.substitutions.into_iter().map(|table| table.0).collect(),
            features: config.features,
            forced_features: flags.forced_features.clone(),
            root,
        })
    }
}

fn hg_options(flags: &HgOptions, file: HgTable, runtestdir: Option<PathBuf>) -> HgOptions {
    HgOptions {
        pinned: file.version,
        packages: file.packages,
        runtestdir: flags.runtestdir.clone().or(runtestdir),
        config: [file.config, flags.config.clone()].concat(),
        ..flags.clone()
    }
}

fn split_words(text: &str) -> Result<Vec<OsString>> {
    let words = shlex::split(text).ok_or_else(|| UsageError::UnclosedQuote(text.into()))?;
    Ok(words.into_iter().map(OsString::from).collect())
}

/// A path, or a command such as `busybox sh`.
fn shell_words(shell: &str, base: &Path) -> Result<Vec<OsString>> {
    // Splitting would take a Windows path's backslashes for quoting.
    let shell = HOST.with_slashes(shell.as_ref()).to_string_lossy().into_owned();
    // A project may name `/bin/bash` for all platforms. On Windows that is a path only to MSYS2.
    let by_name = shell.strip_prefix("/usr").unwrap_or(&shell).strip_prefix("/bin/");
    let shell = by_name.filter(|_| HOST.is_windows()).unwrap_or(&shell);
    let mut words = if shell.contains('/') && base.join(shell).is_file() {
        vec![shell.into()]
    } else {
        split_words(shell)?
    };
    let program = words.first_mut().ok_or(UsageError::EmptyShellName)?;
    if HOST.has_folder(program) {
        *program = absolute(base, program.as_ref()).into();
    }
    Ok(words)
}
