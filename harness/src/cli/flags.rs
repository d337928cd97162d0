//! Groups of flags that several commands share.

use std::ffi::OsString;

use std::path::{self, PathBuf};

use clap::Args;
use clap::builder::NonEmptyStringValueParser;
use clap::builder::{PathBufValueParser, TypedValueParser};

use crate::error::{Result, UsageError};
use crate::files::{absolute, expand_home};
use crate::settings::{
    Accelerator, Cover, Format, HgOptions, HgSetting, JunitShape, LimitsTable, ModulePolicy, Order,
    Overrides, Reports, Selection, Shard, Size, Whole,
};

/// The exit status for wrong usage or configuration.
pub const USAGE_STATUS: u8 = 2;

/// Prints clap's help or error, and gives its exit status.
pub fn usage_status(error: &clap::Error) -> u8 {
    let _ = error.print();
    if error.use_stderr() { USAGE_STATUS } else { 0 }
}

/// Makes a path absolute, since tests run in other folders. It also expands the `~` of
/// `--flag=~/path`, which a shell does not.
fn absolute_path() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new()
        .try_map(|path| path::absolute(".").map(|here| absolute(&here, &expand_home(path))))
}

#[derive(Args, Debug, Default)]
pub struct SelectionFlags {
    /// Files, folders or NAME.t#CASE [default: the project's tests]
    #[arg(value_name = "TESTS")]
    tests: Vec<OsString>,
    /// Run only tests that hold all these words
    #[arg(short, long, value_name = "WORDS", display_order = 5)]
    keywords: Option<String>,
    /// Run only the tests that failed last time
    #[arg(short, long, display_order = 6)]
    retest: bool,

    /// Start at the first test that failed last time
    #[arg(short = 'R', long, help_heading = "Selecting")]
    restart: bool,
    /// Run the tests named in this file, one a line
    #[arg(long, value_name = "FILE", help_heading = "Selecting")]
    test_list: Vec<PathBuf>,
    /// Run only tests that differ from this revision, in Mercurial or Git
    #[arg(long, value_name = "REV", help_heading = "Selecting")]
    changed: Option<String>,
    #[command(flatten)]
    affected: AffectedFlags,
    /// Skip tests that match NAME, glob:GLOB or re:REGEX
    #[arg(long, value_name = "PATTERN", help_heading = "Selecting")]
    exclude: Vec<String>,
    /// Skip the tests named in this file
    #[arg(long, value_name = "FILE", help_heading = "Selecting")]
    blacklist: Vec<PathBuf>,
    /// Run the tests named in this file despite --blacklist and --keywords
    #[arg(long, value_name = "FILE", help_heading = "Selecting")]
    whitelist: Vec<PathBuf>,
    /// Run this shard, counted from 1
    #[arg(long, value_name = "I", requires = "shard_total", help_heading = "Selecting")]
    shard_index: Option<Whole<1>>,
    /// Split the tests into this many shards
    #[arg(long, value_name = "N", requires = "shard_index", help_heading = "Selecting")]
    shard_total: Option<Whole<1>>,
    /// Balance and order tests by this file; a run without shards updates it
    #[arg(long, value_name = "FILE", help_heading = "Selecting")]
    timings: Option<PathBuf>,
    /// Start tests in random order, and print the seed
    #[arg(long, help_heading = "Selecting")]
    random: bool,
    /// Repeat an order of --random
    #[arg(long, value_name = "N", requires = "random", help_heading = "Selecting")]
    seed: Option<u64>,
    /// Start the slowest first, by run-tests.py's .testtimes too
    #[arg(long, conflicts_with = "random", help_heading = "Selecting")]
    order_by_runtime: bool,
    /// Write .err files and report.json here instead of beside the tests
    #[arg(long, value_name = "DIR", help_heading = "Reporting")]
    outputdir: Option<PathBuf>,
}

impl SelectionFlags {
    pub fn check(self) -> Result<Selection> {
        let shard = self
            .shard_index
            .zip(self.shard_total)
            .map(|(index, total)| Shard { index: index.0, total: total.0 });
        if let Some(Shard { index, total }) = shard.filter(|shard| shard.index > shard.total) {
            return Err(UsageError::ShardIndex { index, total }.into());
        }
        let order = match (self.random, self.order_by_runtime) {
            (true, _) => {
                Order::Random { seed: self.seed.unwrap_or_else(|| fastrand::u32(..).into()) }
            }
            (false, true) => Order::ByRuntime,
            (false, false) => Order::LongestFirst,
        };
        Ok(Selection {
            names: self.tests,
            test_lists: self.test_list,
            may_be_empty: false,
            keywords: self.keywords,
            blacklists: self.blacklist,
            whitelists: self.whitelist,
            excludes: self.exclude,
            changed_since: self.changed,
            affected: self.affected.affected,
            coverage_map: self.affected.coverage_map,
            retest: self.retest,
            restart: self.restart,
            order,
            shard,
            name_filter: None,
            timings: self.timings,
            outputdir: self.outputdir,
        })
    }
}

#[derive(Args, Debug, Default)]
pub struct AffectedFlags {
    /// Run only tests that can notice the edits since the last --cover, quickest first
    #[arg(long, help_heading = "Coverage")]
    pub affected: bool,
    /// Where --cover notes what each test ran, for --affected [default: in the cache]
    #[arg(long, value_name = "FILE", help_heading = "Coverage")]
    pub coverage_map: Option<PathBuf>,
}

#[derive(Args, Debug, Default)]
pub struct CoverFlags {
    /// Measure which code the tests run; write .coverage and lcov.info
    #[arg(short, long, help_heading = "Coverage")]
    cover: bool,
    /// Like --cover, and write the marked sources to annotated/
    #[arg(short = 'C', long, help_heading = "Coverage")]
    annotate: bool,
    /// Like --cover, and write web pages to htmlcov/
    #[arg(short = 'H', long, help_heading = "Coverage")]
    htmlcov: bool,
}

impl CoverFlags {
    pub fn settings(&self, selection: &Selection) -> Result<Option<Cover>> {
        let is_wanted = self.cover || self.annotate || self.htmlcov;
        if selection.coverage_map.is_some() && !is_wanted && !selection.affected {
            return Err(UsageError::UnusedCoverageMap.into());
        }
        Ok(is_wanted.then_some(Cover { annotate: self.annotate, html: self.htmlcov }))
    }
}

/// The flags that change which features hold.
#[derive(Args, Debug, Default)]
pub struct MachineFlags {
    /// Test this hg instead of the one on PATH
    #[arg(long, value_name = "HG", value_parser = absolute_path(), display_order = 8)]
    with_hg: Option<PathBuf>,

    /// Take a feature as present, or with no-NAME as missing, without probing
    #[arg(long, value_name = "NAME", help_heading = "Running")]
    feature: Vec<String>,
    /// Run tests that `#require slow`
    #[arg(long, help_heading = "Selecting")]
    allow_slow_tests: bool,
    #[command(flatten)]
    warm: WarmFlags,

    /// Mercurial's helper folder, $RUNTESTDIR [default: each test's own folder]
    #[arg(long, value_name = "DIR", value_parser = absolute_path(), help_heading = "Mercurial")]
    runtestdir: Option<PathBuf>,
    /// Add this to each test's hgrc
    #[arg(long, value_name = "SECTION.NAME=VALUE", help_heading = "Mercurial")]
    extra_config_opt: Vec<HgSetting>,
    /// Test the hg of the checkout that holds the tests
    #[arg(short, long, conflicts_with = "with_hg", help_heading = "Mercurial")]
    local: bool,
    /// Run Mercurial without its C modules
    #[arg(long, conflicts_with = "rust", help_heading = "Mercurial")]
    pure: bool,
    /// Run Mercurial with its Rust modules
    #[arg(long, conflicts_with = "no_rust", help_heading = "Mercurial")]
    rust: bool,
    /// Take Rust modules out of $HGMODULEPOLICY
    #[arg(long, help_heading = "Mercurial")]
    no_rust: bool,
    /// Call this chg in place of hg
    #[arg(
        long,
        value_name = "CHG",
        value_parser = absolute_path(),
        conflicts_with_all = ["with_rhg", "warm"],
        help_heading = "Mercurial"
    )]
    with_chg: Option<PathBuf>,
    /// Call this rhg in place of hg
    #[arg(
        long,
        value_name = "RHG",
        value_parser = absolute_path(),
        conflicts_with = "warm",
        help_heading = "Mercurial"
    )]
    with_rhg: Option<PathBuf>,
    /// Use IPv6 for $LOCALIP and servers, if this machine has it
    #[arg(long, help_heading = "Mercurial")]
    ipv6: bool,
}

impl MachineFlags {
    pub fn overrides(self) -> Overrides {
        let policies = [
            (self.pure, ModulePolicy::Pure),
            (self.rust, ModulePolicy::Rust),
            (self.no_rust, ModulePolicy::NoRust),
        ];
        Overrides {
            warm: self.warm.choice(),
            forced_features: self.feature,
            hg: HgOptions {
                with_hg: self.with_hg,
                local: self.local,
                accelerator: self
                    .with_chg
                    .map(Accelerator::Chg)
                    .or(self.with_rhg.map(Accelerator::Rhg)),
                policy: policies.into_iter().find(|(given, _)| *given).map(|(_, policy)| policy),
                runtestdir: self.runtestdir,
                config: self.extra_config_opt,
                allow_slow: self.allow_slow_tests,
                ipv6: self.ipv6,
                ..HgOptions::default()
            },
            ..Overrides::default()
        }
    }
}

#[derive(Args, Debug, Default)]
pub struct WarmFlags {
    /// Start Python programs sooner, by preloading them
    #[arg(long, overrides_with = "no_warm", display_order = 9)]
    warm: bool,
    /// Start every program cold, whatever harness.toml says
    #[arg(long, help_heading = "Running")]
    no_warm: bool,
}

impl WarmFlags {
    pub fn choice(&self) -> Option<bool> {
        (self.warm || self.no_warm).then_some(self.warm)
    }
}

#[derive(Args, Debug, Default)]
pub struct LimitFlags {
    /// Stop a test that prints more [default: 64MiB]
    #[arg(long, value_name = "SIZE", help_heading = "Limits")]
    max_output: Option<Size>,
    /// Refuse a larger transcript [default: 32MiB]
    #[arg(long, value_name = "SIZE", help_heading = "Limits")]
    max_transcript: Option<Size>,
    /// Refuse a file with more cases [default: 1024]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_cases: Option<Whole<0>>,
    /// Refuse `#if` nested deeper [default: 64]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_nesting: Option<Whole<0>>,
}

impl LimitFlags {
    pub fn table(&self) -> LimitsTable {
        LimitsTable {
            output: self.max_output,
            transcript: self.max_transcript,
            cases: self.max_cases,
            nesting: self.max_nesting,
        }
    }
}

#[derive(Args, Debug)]
pub struct ReportFlags {
    /// Write the results as JSON, which `harness merge` reads
    #[arg(long, value_name = "FILE", conflicts_with = "list_tests", help_heading = "Reporting")]
    report: Option<PathBuf>,
    /// Write the results as one web page
    #[arg(long, value_name = "FILE", conflicts_with = "list_tests", help_heading = "Reporting")]
    html: Option<PathBuf>,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE", help_heading = "Reporting")]
    xunit: Option<PathBuf>,
    /// Write run-tests.py's report.json, beside the tests or in --outputdir
    #[arg(long, help_heading = "Reporting")]
    json: bool,
    /// What reports call this machine [default: the system and processor]
    #[arg(
        long,
        value_name = "NAME",
        value_parser = NonEmptyStringValueParser::new(),
        help_heading = "Reporting"
    )]
    platform: Option<String>,
}

impl ReportFlags {
    pub fn settings(self) -> Reports {
        Reports {
            files: Format::wanted([
                (Format::Json, self.report),
                (Format::Junit(JunitShape::RunTests), self.xunit),
                (Format::Html, self.html),
            ]),
            testreport: self.json,
            platform: self.platform,
            ..Reports::default()
        }
    }
}
