//! The Mercurial under test: its version, how it was built, and how it is configured.

use super::family::{Numbering, VersionCheck, VersionFamily};
use super::group::Check::{By, Fact};
use super::group::{Group, probe};
use crate::finding::{Finding, NotPresent, excerpt, present_if};
use crate::host::Host;
use crate::version::Version;

const USE_C_MODULES: &str = "use an hg built with its C modules, and unset HGMODULEPOLICY";

pub(super) static GROUP: Group = Group {
    name: "Mercurial",
    starts_programs: true,
    probes: &[
        probe("pure", "Mercurial without its C modules", "set HGMODULEPOLICY=py", By(pure)),
        probe(
            "rust",
            "Mercurial with its Rust modules",
            "use an hg built with --rust, and set HGMODULEPOLICY=rust+c",
            By(|host| policy(host, |policy| policy.contains("rust"))),
        ),
        probe("zstd", "Zstandard compression in Mercurial", USE_C_MODULES, By(zstd)),
        probe("xdiff", "Mercurial's xdiff engine", USE_C_MODULES, Fact("hg:xdiff")),
        probe(
            "setprocname",
            "Mercurial renaming its own process",
            USE_C_MODULES,
            Fact("hg:setprocname"),
        ),
        probe(
            "demandimport",
            "Mercurial importing modules lazily",
            "unset HGDEMANDIMPORT, and do not use chg",
            By(lazy_imports),
        ),
        probe(
            "dirstate-v2",
            "new repositories with dirstate-v2",
            "set format.use-dirstate-v2=yes in hg's configuration",
            By(dirstate_v2),
        ),
        probe(
            "chg",
            "chg in the place of hg",
            "use chg as hg, and set CHG_INSTALLED_AS_HG",
            By(chg),
        ),
        probe(
            "rhg",
            "rhg in the place of hg",
            "use rhg as hg, and set RHG_INSTALLED_AS_HG",
            By(|host| host.env().is_set("RHG_INSTALLED_AS_HG")),
        ),
        probe(
            "pyoxidizer",
            "an hg built with PyOxidizer",
            "use such an hg, and set PYOXIDIZED_INSTALLED_AS_HG",
            By(|host| host.env().is_set("PYOXIDIZED_INSTALLED_AS_HG")),
        ),
        probe(
            "pyoxidizer-in-memory",
            "a PyOxidizer hg that carries its resources",
            "use such an hg, and set PYOXIDIZED_IN_MEMORY_RSRC",
            By(|host| host.env().is_set("PYOXIDIZED_IN_MEMORY_RSRC")),
        ),
        probe(
            "pyoxidizer-in-filesystem",
            "a PyOxidizer hg with its resources in files",
            "use such an hg, and set PYOXIDIZED_FILESYSTEM_RSRC",
            By(|host| host.env().is_set("PYOXIDIZED_FILESYSTEM_RSRC")),
        ),
        probe(
            "fsmonitor",
            "a run with the fsmonitor extension",
            "enable fsmonitor with Watchman, and set HGFSMONITOR_TESTS",
            By(|host| host.env().is_set("HGFSMONITOR_TESTS")),
        ),
        probe(
            "extraextensions",
            "a run with additional extensions enabled",
            "enable an extension for all tests, and name it in HGTESTEXTRAEXTENSIONS",
            By(|host| host.env().is_set("HGTESTEXTRAEXTENSIONS")),
        ),
        probe(
            "outer-repo",
            "a repository around the folder where tests run",
            "run tests inside a Mercurial working copy",
            By(outer_repository),
        ),
        probe(
            "test-repo",
            "tests that are in a Mercurial checkout",
            "keep the tests in a top-level folder of a Mercurial clone",
            By(test_repository),
        ),
    ],
    families: &[VersionFamily {
        prefix: "hg",
        subject: "Mercurial",
        listed: &[(0..=0, 6..=9), (1..=8, 0..=9), (9..=9, 0..=8)],
        numbering: Numbering::LongMajor,
        check: VersionCheck::By(version_at_least),
    }],
};

fn chg(host: &Host) -> Finding {
    host.env().is_set("CHG_INSTALLED_AS_HG")
}

/// Present if hg's module policy, its choice between C, Rust and pure Python, passes the test.
fn policy(host: &Host, holds: fn(&str) -> bool) -> Finding {
    let policy = &host.hg.installation()?.module_policy;
    present_if(holds(policy), format!("hg's module policy is \"{}\"", excerpt(policy)))
}

fn pure(host: &Host) -> Finding {
    let requested = host
        .env()
        .equals("HGMODULEPOLICY", "py")
        .or_else(|_| host.env().equals("HGTEST_RUN_TESTS_PURE", "--pure"));
    if requested.is_ok() {
        return requested;
    }
    // A policy such as `allow` uses the C modules if they were built, so only an import can tell.
    if host.hg.installation()?.module_policy.ends_with("allow") {
        return host.python.fact("hg:pure");
    }
    policy(host, |policy| policy == "py")
}

fn zstd(host: &Host) -> Finding {
    let engines = &host.hg.installation()?.compression_engines;
    present_if(
        engines.iter().any(|engine| engine == "zstd"),
        format!("hg compresses with {}", excerpt(&engines.join(", "))),
    )
}

fn lazy_imports(host: &Host) -> Finding {
    match chg(host).or_else(|_| host.env().equals("HGDEMANDIMPORT", "disable")) {
        Ok(reason) => Err(NotPresent::Missing(reason)),
        Err(_) => Ok("neither chg nor HGDEMANDIMPORT turns it off".into()),
    }
}

fn dirstate_v2(host: &Host) -> Finding {
    const KEY: &str = "format.use-dirstate-v2";
    let output = host.hg.run(&["config", KEY])?;
    let value = output.stdout.lines().last().unwrap_or_default().trim().to_lowercase();
    // hg exits with 1 if the key is not set, but also if it crashes. What it wrote to standard
    // error may be a traceback or a harmless warning, so ask again with the key certainly set.
    let config_command_works = || {
        let with_key = host.hg.run(&["--config", &format!("{KEY}=no"), "config", KEY]);
        with_key.is_ok_and(|output| output.is_success())
    };
    match output.exit_code {
        0 => present_if(
            ["1", "yes", "true", "on", "always"].contains(&value.as_str()),
            format!("{KEY} is {}", excerpt(&value)),
        ),
        1 if output.stderr.is_empty() || config_command_works() => {
            Err(NotPresent::Missing(format!("{KEY} is not set")))
        }
        _ => Err(NotPresent::Broken(format!(
            "{} config {}",
            output.program.display(),
            output.describe_exit()
        ))),
    }
}

fn outer_repository(host: &Host) -> Finding {
    let work_dir = host.work_dir();
    let real = dunce::canonicalize(work_dir)
        .map_err(|error| NotPresent::Broken(format!("{}: {error}", work_dir.display())))?;
    match real.ancestors().find(|folder| folder.join(".hg").is_dir()) {
        Some(root) => Ok(format!("{} is a repository", root.display())),
        None => Err(NotPresent::Missing("no .hg in or above the folder where tests run".into())),
    }
}

fn test_repository(host: &Host) -> Finding {
    let store = host.folder_above("TESTDIR")?.join(".hg");
    let found = store.is_dir();
    present_if(found, format!("{} is {}a folder", store.display(), if found { "" } else { "not " }))
}

/// Asks `hg version`, which works in every release and is hg's quickest command.
fn version_at_least(host: &Host, minimum: &[u64]) -> Finding {
    let output = host.hg.run(&["version", "--quiet"])?;
    let banner = output
        .require_success()
        .and_then(|output| output.text_after("Mercurial"))
        .map_err(NotPresent::into_broken)?;
    // A build from a source archive may give its version as "unknown". It counts as 0.8, so that
    // tests which need a recent hg are skipped.
    let version = Version::find(banner);
    let evidence = output.evidence(version.as_ref());
    present_if(version.unwrap_or_else(|| Version::new(&[0, 8])).at_least(minimum), evidence)
}
