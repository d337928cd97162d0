//! `harness cram`, and the executable called as `cram` or `prysk`.

use std::env;
use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::{ColorChoice, Parser};

use super::flags::{LimitFlags, WarmFlags};
use super::{run_tests, usage_status};
use crate::dialect::CramOptions;
use crate::error::{Error, Result};
use crate::files::expand_home;
use crate::settings::{
    Cramrc, Display, Format, JunitShape, Order, Overrides, Reports, Selection, Settings, Style,
    Timeout, Update,
};
use crate::text::show_path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Name {
    Cram,
    Prysk,
}

/// Runs tests with the command line and rules of cram and prysk.
#[derive(Debug, Parser)]
#[command(
    name = "cram",
    version,
    args_override_self = true,
    infer_long_args = true,
    max_term_width = 100
)]
pub struct Cli {
    /// Files, or folders to search for .t files
    #[arg(required = true)]
    tests: Vec<OsString>,
    /// Show no diffs
    #[arg(short, long)]
    quiet: bool,
    /// Show a line for each test
    #[arg(short, long)]
    verbose: bool,
    /// Ask whether to accept changed output
    #[arg(short, long)]
    interactive: bool,
    /// Answer yes to every question
    #[arg(short, long)]
    yes: bool,
    /// Answer no to every question
    #[arg(short, long)]
    no: bool,
    /// Show output as it comes; compare nothing
    #[arg(short, long)]
    debug: bool,
    /// Leave the locale, time zone and width as they are
    #[arg(short = 'E', long)]
    preserve_env: bool,
    /// Keep the tests' temporary folders
    #[arg(long)]
    keep_tmpdir: bool,
    /// Run transcripts with this shell [default: /bin/sh]
    #[arg(long, value_name = "PATH")]
    shell: Option<String>,
    /// Options for the shell
    #[arg(long, value_name = "OPTS", allow_hyphen_values = true)]
    shell_opts: Option<String>,
    /// The number of spaces before commands and output [default: 2]
    #[arg(long, value_name = "NUM")]
    indent: Option<u8>,
    /// Write JUnit XML to this file
    #[arg(long, value_name = "PATH")]
    xunit_file: Option<PathBuf>,
    /// When to use colour [default: auto]
    #[arg(long, value_name = "WHEN")]
    color: Option<ColorChoice>,
    /// Read CRLF in output as LF
    #[arg(long)]
    dos2unix: bool,
    /// As prysk, escape all bytes outside ASCII in new output
    #[arg(long)]
    escape7bit: bool,
    /// Run this many tests at once [default: 1]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Stop a test after this long; 0 never does [default: 360]
    #[arg(long, value_name = "SECONDS")]
    timeout: Option<Timeout>,
    #[command(flatten)]
    warm: WarmFlags,
    #[command(flatten)]
    limits: LimitFlags,
}

impl Name {
    /// Each program's variable and file, this one's first.
    fn sources(self) -> [(&'static str, &'static str); 2] {
        let (cram, prysk) = (("CRAM", ".cramrc"), ("PRYSK", ".pryskrc"));
        if self == Name::Cram { [cram, prysk] } else { [prysk, cram] }
    }

    fn extra_arguments(self) -> Result<Vec<OsString>> {
        let Some((name, text)) =
            self.sources().iter().find_map(|(name, _)| Some((*name, env::var(name).ok()?)))
        else {
            return Ok(Vec::new());
        };
        let words =
            shlex::split(&text).ok_or_else(|| Error(format!("unclosed quote in ${name}")))?;
        Ok(words.into_iter().map(OsString::from).collect())
    }

    fn defaults(self) -> Result<Cramrc> {
        let named = self
            .sources()
            .iter()
            .find_map(|(name, _)| env::var_os(format!("{name}RC")))
            .map(|path| expand_home(path.into()));
        let path = named.or_else(|| {
            self.sources().iter().map(|(_, file)| PathBuf::from(file)).find(|path| path.exists())
        });
        path.filter(|path| path.is_file())
            .map_or_else(|| Ok(Cramrc::default()), |path| Cramrc::read(&path))
    }
}

impl Cli {
    fn fill_from(&mut self, file: &Cramrc) -> Result<()> {
        for (flag, key) in [
            (&mut self.quiet, "quiet"),
            (&mut self.verbose, "verbose"),
            (&mut self.interactive, "interactive"),
            (&mut self.yes, "yes"),
            (&mut self.no, "no"),
            (&mut self.debug, "debug"),
            (&mut self.preserve_env, "preserve-env"),
            (&mut self.keep_tmpdir, "keep-tmpdir"),
            (&mut self.dos2unix, "dos2unix"),
            (&mut self.escape7bit, "escape7bit"),
        ] {
            *flag |= file.flag(key)?;
        }
        self.shell = self.shell.take().or(file.value("shell")?);
        self.shell_opts = self.shell_opts.take().or(file.value("shell-opts")?);
        self.indent = self.indent.or(file.value("indent")?);
        self.xunit_file = self.xunit_file.take().or(file.value("xunit-file")?);
        self.color = self.color.or(file.value("color")?);
        self.jobs = self.jobs.or(file.value("jobs")?);
        self.timeout = self.timeout.or(file.value("timeout")?);
        Ok(())
    }

    fn check(&self) -> Result<()> {
        let conflicts = [
            ("yes", "no", self.yes && self.no),
            ("quiet", "interactive", self.quiet && self.interactive),
            ("debug", "quiet", self.debug && self.quiet),
            ("debug", "interactive", self.debug && self.interactive),
            ("debug", "verbose", self.debug && self.verbose),
            ("debug", "xunit-file", self.debug && self.xunit_file.is_some()),
        ];
        if let Some((one, other, _)) = conflicts.iter().find(|(.., both)| *both) {
            return Err(Error(format!("options --{one} and --{other} are mutually exclusive")));
        }
        match self.tests.iter().map(Path::new).find(|path| !path.exists()) {
            Some(missing) => Err(Error(format!("no such file: {}", show_path(missing)))),
            None => Ok(()),
        }
    }

    fn settings(self, name: Name) -> Settings {
        let rules = CramOptions {
            preserve_env: self.preserve_env,
            dos2unix: self.dos2unix,
            keep_utf8: name == Name::Prysk && !self.escape7bit,
        };
        Settings {
            selection: Selection {
                names: self.tests,
                order: Order::AsGiven,
                ..Selection::default()
            },
            overrides: Overrides {
                timeout: self.timeout,
                shell: self.shell,
                shell_options: self.shell_opts,
                indent: self.indent,
                limits: self.limits.table(),
                warm: self.warm.choice(),
                cram: Some(rules),
                ..Overrides::default()
            },
            jobs: Some(self.jobs.map_or(1, usize::from)),
            update: if self.interactive { Update::AskPerFile } else { Update::Never },
            updated_tests_fail: true,
            debug: self.debug,
            keep_tmpdir: self.keep_tmpdir,
            display: Display {
                style: Style::Cram { answer: (self.yes || self.no).then_some(self.yes) },
                color: self.color.unwrap_or_default(),
                verbose: self.verbose,
                hide_diffs: self.quiet,
                ..Display::default()
            },
            reports: Reports {
                files: Format::wanted([(Format::Junit(JunitShape::Cram), self.xunit_file)]),
                ..Reports::default()
            },
            ..Settings::default()
        }
    }
}

pub fn command() -> clap::Command {
    <Cli as clap::CommandFactory>::command()
}

pub fn main(name: Name, arguments: &[OsString]) -> Result<u8> {
    let program = OsString::from(if name == Name::Cram { "cram" } else { "prysk" });
    let mut cli = match Cli::try_parse_from(
        [program].into_iter().chain(arguments.iter().cloned()).chain(name.extra_arguments()?),
    ) {
        Ok(cli) => cli,
        Err(error) => return Ok(usage_status(&error)),
    };
    cli.fill_from(&name.defaults()?)?;
    cli.check()?;
    run_tests(cli.settings(name))
}
