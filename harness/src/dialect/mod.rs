//! All that differs between Mercurial's rules and cram's.
//!
//! A [`Flavor`] is the choice, which is enough to find and parse tests. [`Flavor::start`] makes
//! the [`Dialect`] that prepares each test's folder and environment.

mod cram;
mod mercurial;

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

pub use cram::CramOptions;
use harness_probes::{Answer, Setup};
use harness_warm::Program;
pub use mercurial::{Accelerator, HgOptions, ModulePolicy, changed_in_hg};

use crate::error::Result;
use crate::os;
use crate::shell::{Environment, Ports, Sandbox, ScriptStyle};
use crate::suite::Test;
use crate::text::shell_quote;
use harness_transcript::Syntax;
use harness_transcript::{Rules, Substitution};

#[derive(Clone, Debug)]
pub enum Flavor {
    Mercurial(HgOptions),
    Cram(CramOptions),
}

/// What a folder offers when it is named instead of a test.
pub struct Listing {
    pub tests: Vec<OsString>,
    /// Whether the folders in it may hold tests, not fixtures.
    pub descend: bool,
}

/// What a dialect is given once per run.
pub struct Ground<'a> {
    /// The environment that tests start from.
    pub environment: Environment,
    /// Where tests run.
    pub tests_root: &'a Path,
    /// An empty folder for the dialect's own files.
    pub own_dir: &'a Path,
    /// The folder of the first test.
    pub test_dir: &'a Path,
    pub shell: &'a Path,
    /// Tells the user that something is being installed. Without it, nothing is.
    pub notice: Option<&'a dyn Fn(&str)>,
}

/// What a dialect is given for each test.
pub struct Place<'a> {
    pub test: &'a Test,
    /// Unique in the run.
    pub serial: usize,
    pub timeout: Option<Duration>,
    /// The folder of the warm-start clients, if this attempt uses them.
    pub warm_bin: Option<&'a Path>,
    pub ports: &'a mut Ports,
    pub sandbox: &'a mut Sandbox,
}

/// How to start one test.
pub struct Launch {
    pub folder: PathBuf,
    /// Inside the sandbox.
    pub script_path: PathBuf,
    pub script_style: ScriptStyle,
    pub environment: Environment,
    pub umask: Option<u32>,
    pub pid_file: Option<PathBuf>,
    pub substitutions: Vec<Substitution>,
}

pub trait Dialect: Send + Sync {
    fn rules(&self) -> &Rules;

    /// Makes the test's folder and files.
    fn prepare(&self, place: Place) -> io::Result<Launch>;

    /// What probes look at.
    fn probe_setup(&self) -> Setup;

    /// What the probe of this feature looks at once a test has run, if a test can change it.
    fn probe_setup_after(&self, _launch: &Launch, _name: &str) -> Option<Setup> {
        None
    }

    /// The environment that all tests have in common, before each gets its own variables.
    fn shared_environment(&self) -> Environment;

    /// The programs to start warm under this name, if the dialect puts it on `PATH` itself.
    fn supplied_programs(&self, _name: &str) -> Option<Vec<Program>> {
        None
    }

    /// Lets the suite's own hooks rewrite each command's output.
    fn rewrite(&self, _test_dir: &Path, _outputs: &mut [&mut Cow<[u8]>]) -> Result<(), String> {
        Ok(())
    }

    /// A feature that the suite's own hooks define. `built_in` says whether we know it too.
    fn suite_feature(
        &self,
        _test_dir: &Path,
        _name: &str,
        _built_in: bool,
    ) -> Result<Option<Answer>, String> {
        Ok(None)
    }

    /// What someone needs to repeat a failure.
    fn failure_note(&self) -> Option<String> {
        None
    }
}

impl Flavor {
    pub fn syntax(&self, indent: usize) -> Syntax {
        let full = matches!(self, Flavor::Mercurial(_));
        Syntax { indent, directives: full, inline_python: full }
    }

    /// The rules for checks that run nothing.
    pub fn rules(&self) -> Rules {
        match self {
            Flavor::Mercurial(_) => mercurial::RULES,
            Flavor::Cram(options) => options.rules(),
        }
    }

    pub fn default_shell(&self) -> &'static str {
        match self {
            Flavor::Mercurial(_) => "sh",
            Flavor::Cram(_) => "/bin/sh",
        }
    }

    pub fn skips_empty_files(&self) -> bool {
        matches!(self, Flavor::Cram(_))
    }

    /// Whether a file is a Python program whose output is kept in `NAME.py.out`.
    pub fn is_program(&self, file: &Path) -> bool {
        matches!(self, Flavor::Mercurial(_))
            && file.extension().is_some_and(|extension| extension == "py")
    }

    /// Picks the tests among the names of a folder's files.
    pub fn list(&self, mut names: Vec<OsString>) -> Listing {
        match self {
            Flavor::Mercurial(options) => mercurial::list(options, names),
            Flavor::Cram(_) => {
                names.retain(|name| name.as_encoded_bytes().ends_with(b".t"));
                Listing { tests: names, descend: true }
            }
        }
    }

    /// The programs that a bare `--warm` means.
    pub fn usual_warm_programs(&self) -> Vec<String> {
        match self {
            Flavor::Mercurial(_) => vec!["hg".into()],
            Flavor::Cram(_) => vec!["python3".into()],
        }
    }

    pub fn start(&self, ground: Ground) -> Result<Box<dyn Dialect>> {
        Ok(match self {
            Flavor::Mercurial(options) => Box::new(mercurial::Mercurial::start(options, ground)?),
            Flavor::Cram(options) => Box::new(cram::Cram::start(options, ground)?),
        })
    }
}

/// Writes a script that runs these words with its own arguments after them. Unlike a link, it
/// keeps an interpreter inside its virtual environment.
pub fn write_launcher(path: &Path, words: &[&OsStr]) -> io::Result<()> {
    let words: Vec<Vec<u8>> =
        words.iter().map(|word| shell_quote(word.as_encoded_bytes())).collect();
    let script = [b"#!/bin/sh\nexec ", &words.join(&b' ')[..], b" \"$@\"\n"].concat();
    os::write_executable(path, &script).map(drop)
}

pub fn set(environment: &mut Environment, name: &str, value: impl AsRef<OsStr>) {
    environment.insert(name.into(), value.as_ref().to_owned());
}

/// Puts folders before those on `PATH`. One whose name holds a colon cannot stand there.
pub fn prepend_path(environment: &mut Environment, folders: &[&Path]) {
    let usable = folders
        .iter()
        .map(|folder| folder.as_os_str())
        .filter(|name| !name.as_encoded_bytes().contains(&b':'));
    let path = usable
        .chain(environment.get(OsStr::new("PATH")).map(OsString::as_os_str))
        .collect::<Vec<_>>()
        .join(OsStr::new(":"));
    set(environment, "PATH", path);
}

pub fn find_program(name: impl AsRef<OsStr>, environment: &Environment) -> Option<PathBuf> {
    let found =
        which::which_in(name, environment.get(OsStr::new("PATH")), std::env::current_dir().ok()?);
    std::path::absolute(found.ok()?).ok()
}

/// Gives every test the same language, time zone and width.
fn fix_locale(environment: &mut Environment) {
    for (name, value) in
        [("LANG", "C"), ("LC_ALL", "C"), ("LANGUAGE", "C"), ("TZ", "GMT"), ("COLUMNS", "80")]
    {
        set(environment, name, value);
    }
}

/// A name for a test's folder that is safe in an unquoted `cd $TESTTMP`.
fn folder_name(name: &[u8]) -> String {
    let safe = |&byte: &u8| {
        if byte.is_ascii_alphanumeric() || b"._-+".contains(&byte) { char::from(byte) } else { '_' }
    };
    name.iter().take(200).map(safe).collect()
}

fn probe_setup(environment: &Environment, work_dir: &Path) -> Setup {
    let mut setup = Setup::default();
    setup.env = environment.clone();
    setup.work_dir = work_dir.to_owned();
    setup
}
