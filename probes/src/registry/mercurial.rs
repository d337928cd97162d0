use super::Check::{By, Fact};
use super::family::{Family, Numbering, VersionCheck};
use super::{Group, probe};
use crate::finding::{Finding, Lack, excerpt, present_if};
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
            By(|host| host.var_is_set("RHG_INSTALLED_AS_HG")),
        ),
        probe(
            "pyoxidizer",
            "an hg built with PyOxidizer",
            "use such an hg, and set PYOXIDIZED_INSTALLED_AS_HG",
            By(|host| host.var_is_set("PYOXIDIZED_INSTALLED_AS_HG")),
        ),
        probe(
            "pyoxidizer-in-memory",
            "a PyOxidizer hg that carries its resources",
            "use such an hg, and set PYOXIDIZED_IN_MEMORY_RSRC",
            By(|host| host.var_is_set("PYOXIDIZED_IN_MEMORY_RSRC")),
        ),
        probe(
            "pyoxidizer-in-filesystem",
            "a PyOxidizer hg with its resources in files",
            "use such an hg, and set PYOXIDIZED_FILESYSTEM_RSRC",
            By(|host| host.var_is_set("PYOXIDIZED_FILESYSTEM_RSRC")),
        ),
        probe(
            "fsmonitor",
            "a run with the fsmonitor extension",
            "enable fsmonitor with Watchman, and set HGFSMONITOR_TESTS",
            By(|host| host.var_is_set("HGFSMONITOR_TESTS")),
        ),
        probe(
            "extraextensions",
            "a run with additional extensions enabled",
            "enable an extension for all tests, and name it in HGTESTEXTRAEXTENSIONS",
            By(|host| host.var_is_set("HGTESTEXTRAEXTENSIONS")),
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
    families: &[Family {
        prefix: "hg",
        subject: "Mercurial",
        listed: &[(0..=0, 6..=9), (1..=8, 0..=9), (9..=9, 0..=8)],
        numbering: Numbering::LongMajor,
        check: VersionCheck::By(at_least),
    }],
};

fn chg(host: &Host) -> Finding {
    host.var_is_set("CHG_INSTALLED_AS_HG")
}

fn policy(host: &Host, holds: fn(&str) -> bool) -> Finding {
    let policy = &host.installation()?.module_policy;
    present_if(holds(policy), format!("hg's module policy is \"{}\"", excerpt(policy)))
}

fn pure(host: &Host) -> Finding {
    let requested = host
        .var_equals("HGMODULEPOLICY", "py")
        .or_else(|_| host.var_equals("HGTEST_RUN_TESTS_PURE", "--pure"));
    if requested.is_ok() {
        return requested;
    }
    // These policies take the C modules only if they were built.
    if host.installation()?.module_policy.ends_with("allow") {
        return host.fact("hg:pure");
    }
    policy(host, |policy| policy == "py")
}

fn zstd(host: &Host) -> Finding {
    let engines = &host.installation()?.compression_engines;
    present_if(
        engines.iter().any(|engine| engine == "zstd"),
        format!("hg compresses with {}", excerpt(&engines.join(", "))),
    )
}

fn lazy_imports(host: &Host) -> Finding {
    match chg(host).or_else(|_| host.var_equals("HGDEMANDIMPORT", "disable")) {
        Ok(obstacle) => Err(Lack::Missing(obstacle)),
        Err(_) => Ok("neither chg nor HGDEMANDIMPORT turns it off".into()),
    }
}

fn dirstate_v2(host: &Host) -> Finding {
    const KEY: &str = "format.use-dirstate-v2";
    let run = host.run_hg(&["config", KEY])?;
    let value = run.stdout.lines().last().unwrap_or_default().trim().to_lowercase();
    match run.status.code() {
        Some(0) => present_if(
            ["1", "yes", "true", "on", "always"].contains(&value.as_str()),
            format!("{KEY} is {}", excerpt(&value)),
        ),
        // A traceback has status 1 too.
        Some(1) if !run.stderr.contains("Traceback") => {
            Err(Lack::Missing(format!("{KEY} is not set")))
        }
        _ => Err(Lack::Broken(format!("{} config {}", run.program.display(), run.outcome()))),
    }
}

fn outer_repository(host: &Host) -> Finding {
    let work_dir = &host.setup.work_dir;
    let real = work_dir
        .canonicalize()
        .map_err(|error| Lack::Broken(format!("{}: {error}", work_dir.display())))?;
    match real.ancestors().find(|folder| folder.join(".hg").is_dir()) {
        Some(root) => Ok(format!("{} is a repository", root.display())),
        None => Err(Lack::Missing("no .hg in or above the folder where tests run".into())),
    }
}

fn test_repository(host: &Host) -> Finding {
    let store = host.parent_of_var("TESTDIR")?.join(".hg");
    let found = store.is_dir();
    present_if(found, format!("{} is {}a folder", store.display(), if found { "" } else { "not " }))
}

/// `hg version` works in every release and is the quickest command, so one start serves the family.
fn at_least(host: &Host, minimum: &[u64]) -> Finding {
    let run = host.run_hg(&["version", "--quiet"])?;
    let banner =
        run.succeeded().and_then(|run| run.after("Mercurial")).map_err(Lack::into_broken)?;
    // A build from an archive may say "unknown": it is taken for the oldest hg of today's kind.
    let version = Version::find(banner);
    let evidence = run.evidence(version.as_ref());
    present_if(version.unwrap_or_else(|| Version::new(&[0, 8])).at_least(minimum), evidence)
}
