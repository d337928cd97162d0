//! The project that a test belongs to: its files' defaults under the flags.

use std::collections::{BTreeMap, HashMap};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use harness_probes::Definition;

use super::config::{Config, DialectName, FILE_NAME, LimitsTable};
use super::{Cramrc, DEFAULT_TIMEOUT, Size, Timeout};
use crate::dialect::{CramOptions, Flavor, HgOptions};
use crate::error::{Error, Result};
use crate::files::absolute;
use harness_transcript::Substitution;
use harness_transcript::Syntax;

const USUAL_FOLDER: &str = "t-files";

/// What flags say about every project.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    pub timeout: Option<Timeout>,
    pub slow_timeout: Option<Timeout>,
    pub shell: Option<String>,
    pub shell_options: Option<String>,
    pub indent: Option<u8>,
    pub limits: LimitsTable,
    pub warm: Option<bool>,
    /// Each as `NAME` or `no-NAME`.
    pub forced_features: Vec<String>,
    /// Folders to put on the tests' `PATH`.
    pub path: Vec<PathBuf>,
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

#[derive(Debug)]
pub struct Project {
    /// Counts the projects of a run.
    pub number: usize,
    /// The folder of `harness.toml`, or the current one.
    pub root: PathBuf,
    pub has_config: bool,
    pub test_folders: Option<Vec<PathBuf>>,
    pub flavor: Flavor,
    pub syntax: Syntax,
    pub jobs: Option<usize>,
    pub timeout: Option<Duration>,
    pub slow_timeout: Option<Duration>,
    /// The program and its options.
    pub shell: Vec<OsString>,
    pub limits: Limits,
    pub warm: Vec<String>,
    pub discover_warm: bool,
    pub path: Vec<PathBuf>,
    pub env: BTreeMap<String, String>,
    pub substitutions: Vec<Substitution>,
    pub features: BTreeMap<String, Definition>,
    pub forced_features: Vec<String>,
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
        let current_dir = std::env::current_dir()
            .map_err(|cause| Error(format!("the current folder: {cause}")))?;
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

    /// Where the project of the current folder keeps its tests; none if that is not known.
    pub fn configured_folders(&mut self) -> Result<Vec<PathBuf>> {
        let project = self.here()?;
        let usual = || {
            Some(project.root.join(USUAL_FOLDER))
                .into_iter()
                .filter(|folder| folder.is_dir())
                .collect()
        };
        let folders: Vec<PathBuf> = project.test_folders.clone().unwrap_or_else(usual);
        match folders.iter().find(|folder| !folder.exists()) {
            Some(missing) => Err(Error::at(
                self.shorten(missing),
                "harness.toml names this in `tests`, but it does not exist",
            )),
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

        let flavor = if let Some(options) = &flags.cram {
            Flavor::Cram(options.clone())
        } else if cramrc_path.is_some() || config.dialect == Some(DialectName::Cram) {
            let (preserve_env, dos2unix) = (cramrc.flag("preserve-env")?, cramrc.flag("dos2unix")?);
            Flavor::Cram(CramOptions { preserve_env, dos2unix, keep_utf8: false })
        } else {
            Flavor::Mercurial(HgOptions {
                pinned: config.hg.version,
                packages: config.hg.packages,
                runtestdir: flags.hg.runtestdir.clone().or(config.runtestdir.as_ref().map(in_root)),
                config: config
                    .hg
                    .config
                    .into_iter()
                    .map(|setting| setting.0)
                    .chain(flags.hg.config.clone())
                    .collect(),
                ..flags.hg.clone()
            })
        };
        let shell = match (&flags.shell, config.shell) {
            (Some(flag), _) => shell_words(flag, &self.current_dir)?,
            (None, Some(configured)) => shell_words(&configured, &root)?,
            (None, None) => shell_words(
                &cramrc.value("shell")?.unwrap_or(flavor.default_shell().to_owned()),
                &root,
            )?,
        };
        let shell_options =
            flags.shell_options.clone().or(cramrc.value("shell-opts")?).unwrap_or_default();
        let discover_warm = flags.warm == Some(true) && config.warm.is_empty();
        let warm = match flags.warm {
            Some(false) => Vec::new(),
            Some(true) if config.warm.is_empty() => flavor.usual_warm_programs(),
            _ => config.warm,
        };
        let timeout = |flag: Option<Timeout>, file: Option<Timeout>, default| {
            flag.or(file).map_or(Some(default), |given| given.0)
        };
        Ok(Project {
            number: self.by_sources.len(),
            has_config: config_path.is_some(),
            test_folders: config.tests.map(|folders| folders.iter().map(in_root).collect()),
            syntax: flavor.syntax(
                flags.indent.or(config.indent).or(cramrc.value("indent")?).unwrap_or(2).into(),
            ),
            flavor,
            jobs: config.jobs.map(usize::from),
            timeout: timeout(flags.timeout, config.timeout, DEFAULT_TIMEOUT),
            slow_timeout: timeout(
                flags.slow_timeout,
                config.slowtimeout,
                Duration::from_secs(1500),
            ),
            shell: shell.into_iter().chain(split_words(&shell_options)?).collect(),
            limits: Limits {
                output: flags.limits.output.or(config.limits.output).unwrap_or(Size(64 << 20)),
                transcript: flags
                    .limits
                    .transcript
                    .or(config.limits.transcript)
                    .unwrap_or(Size(32 << 20)),
                cases: flags.limits.cases.or(config.limits.cases).unwrap_or(1024),
                nesting: flags.limits.nesting.or(config.limits.nesting).unwrap_or(64),
            },
            warm,
            discover_warm,
            path: flags.path.iter().cloned().chain(config.path.iter().map(in_root)).collect(),
            env: config.env,
            substitutions: config.substitutions.into_iter().map(|table| table.0).collect(),
            features: config.features,
            forced_features: flags.forced_features.clone(),
            root,
        })
    }
}

fn split_words(text: &str) -> Result<Vec<OsString>> {
    let words = shlex::split(text).ok_or_else(|| Error(format!("unclosed quote in `{text}`")))?;
    Ok(words.into_iter().map(OsString::from).collect())
}

/// A path, or a command such as `busybox sh`.
fn shell_words(shell: &str, base: &Path) -> Result<Vec<OsString>> {
    let mut words = if shell.contains('/') && base.join(shell).is_file() {
        vec![shell.into()]
    } else {
        split_words(shell)?
    };
    let program = words.first_mut().ok_or_else(|| Error("the shell's name is empty".into()))?;
    if program.as_encoded_bytes().contains(&b'/') {
        *program = absolute(base, program.as_ref()).into();
    }
    Ok(words)
}
