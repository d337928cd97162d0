//! `harness cram`, and the executable called as `cram` or `prysk`.

use std::env;
use std::ffi::OsString;

use std::path::{Path, PathBuf};

use clap::{ColorChoice, Parser};

use super::flags::{AffectedFlags, CoverFlags, LimitFlags, WarmFlags, usage_status};
use super::session::run_tests;
use crate::error::{Result, UsageError};
use crate::files::expand_home;
use crate::settings::{
    CramOptions, CramProgram, Cramrc, Display, Format, Indent, JunitShape, Order, Overrides,
    Reports, Selection, Settings, Style, Timeout, Update, Whole,
};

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
    indent: Option<Indent>,
    /// Write JUnit XML to this file
    #[arg(long, value_name = "PATH")]
    xunit_file: Option<PathBuf>,
    /// When to use colour [default: auto]
    // The short forms meant this flag before there was `--cover`.
    #[arg(long, value_name = "WHEN", aliases = ["c", "co"])]
    color: Option<ColorChoice>,
    /// Read CRLF in output as LF
    #[arg(long)]
    dos2unix: bool,
    /// As prysk, escape all bytes outside ASCII in new output
    #[arg(long)]
    escape7bit: bool,
    /// Run this many tests at once [default: 1]
    #[arg(short, long, value_name = "N")]
    jobs: Option<Whole<1>>,
    /// Start no more tests after a failure
    #[arg(long)]
    first: bool,
    /// Stop a test after this long; 0 never does [default: 360]
    #[arg(long, value_name = "TIME")]
    timeout: Option<Timeout>,
    #[command(flatten)]
    warm: WarmFlags,
    /// Run each test both warm and cold, and fail it if the results differ
    #[arg(long, conflicts_with_all = ["no_warm", "interactive", "debug"])]
    warm_check: bool,
    #[command(flatten)]
    cover: CoverFlags,
    #[command(flatten)]
    affected: AffectedFlags,
    #[command(flatten)]
    limits: LimitFlags,
}

/// The name of the variable that holds extra arguments, and that of the file of defaults. cram and
/// prysk each have such a pair, and the pair of `program` comes first.
fn sources(program: CramProgram) -> [(&'static str, &'static str); 2] {
    let (cram, prysk) = (("CRAM", ".cramrc"), ("PRYSK", ".pryskrc"));
    if program == CramProgram::Cram { [cram, prysk] } else { [prysk, cram] }
}

fn extra_arguments(program: CramProgram) -> Result<Vec<OsString>> {
    let given =
        sources(program).into_iter().find_map(|(name, _)| Some((name, env::var(name).ok()?)));
    let Some((name, text)) = given else { return Ok(Vec::new()) };
    let words = shlex::split(&text).ok_or(UsageError::UnclosedQuoteInVariable(name))?;
    Ok(words.into_iter().map(OsString::from).collect())
}

fn defaults(program: CramProgram) -> Result<Cramrc> {
    let named = sources(program).iter().find_map(|(name, _)| env::var_os(format!("{name}RC")));
    let usual =
        || sources(program).iter().map(|(_, file)| PathBuf::from(file)).find(|path| path.exists());
    let path = named.map(|path| expand_home(expand_variables(path))).or_else(usual);
    path.filter(|path| path.is_file())
        .map_or_else(|| Ok(Cramrc::default()), |path| Cramrc::read(&path))
}

/// Replaces `$NAME` and `${NAME}`, as cram does in `$CRAMRC`. An unset variable stays as it is.
fn expand_variables(path: OsString) -> PathBuf {
    let Some(text) = path.to_str().filter(|text| text.contains('$')) else { return path.into() };
    let variable = regex::Regex::new(r"\$(?:(\w+)|\{([^}]+)\})").expect("a fixed pattern");
    let value = |found: &regex::Captures| {
        let (whole, [name]) = found.extract();
        env::var(name).unwrap_or_else(|_| whole.to_owned())
    };
    variable.replace_all(text, value).into_owned().into()
}

impl Cli {
    /// Flags win over the file.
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
            (&mut self.first, "first"),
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
            return Err(UsageError::ExclusiveOptions(one, other).into());
        }
        match self.tests.iter().map(Path::new).find(|path| !path.exists()) {
            Some(missing) => Err(UsageError::NoSuchFile(missing.into()).into()),
            None => Ok(()),
        }
    }

    fn settings(self, program: CramProgram) -> Result<Settings> {
        let rules = CramOptions {
            program,
            preserve_env: self.preserve_env,
            dos2unix: self.dos2unix,
            escape_non_ascii: self.escape7bit,
        };
        let selection = Selection {
            names: self.tests,
            order: Order::AsGiven,
            affected: self.affected.affected,
            coverage_map: self.affected.coverage_map,
            ..Selection::default()
        };
        Ok(Settings {
            cover: self.cover.settings(&selection)?,
            selection,
            overrides: Overrides {
                timeout: self.timeout,
                shell: self.shell,
                shell_options: self.shell_opts,
                indent: self.indent,
                limits: self.limits.table(),
                warm: self.warm.choice().or(self.warm_check.then_some(true)),
                cram: Some(rules),
                ..Overrides::default()
            },
            jobs: Some(self.jobs.map_or(1, usize::from)),
            update: if self.interactive { Update::AskPerFile } else { Update::Never },
            stop_at_first_failure: self.first,
            warm_check: self.warm_check,
            debug: self.debug,
            keep_tmpdir: self.keep_tmpdir,
            display: Display {
                style: Style::Cram { program, answer: (self.yes || self.no).then_some(self.yes) },
                color: self.color.unwrap_or_default(),
                verbose: self.verbose,
                hide_diffs: self.quiet,
                ..Display::default()
            },
            reports: Reports {
                files: Format::wanted([(
                    Format::Junit(JunitShape::Cram(program)),
                    self.xunit_file,
                )]),
                ..Reports::default()
            },
            ..Settings::default()
        })
    }
}

pub fn command() -> clap::Command {
    <Cli as clap::CommandFactory>::command()
}

pub fn main(program: CramProgram, arguments: &[OsString]) -> Result<u8> {
    let arguments = [&[program.name().into()][..], arguments, &extra_arguments(program)?].concat();
    let mut cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(error) => return Ok(usage_status(&error)),
    };
    cli.fill_from(&defaults(program)?)?;
    cli.check()?;
    run_tests(cli.settings(program)?)
}
