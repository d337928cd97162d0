//! The flags of run-tests.py that we leave out, each with what to do instead.

use clap::{Arg, ArgAction, ArgMatches};

use crate::error::{Result, UsageError};

const BUILD: &str = "harness does not build or install Mercurial; \
    install it in a virtual environment and pass --with-hg";
const TIMELINE: &str = "use --time, or the timeline of --html";

const REFUSED: [(&str, Option<char>, &str); 12] = [
    (
        "chg",
        None,
        "harness does not build chg; run `make -C contrib/chg` and pass --with-chg, or try --warm",
    ),
    ("chg-debug", None, "put `export CHGDEBUG=1` in the test"),
    ("rhg", None, "harness does not build rhg; run `make build-rhg` and pass --with-rhg"),
    ("pyoxidized", None, BUILD),
    ("py-installer", None, BUILD),
    ("hg-wheel", None, BUILD),
    ("hg-msi", None, BUILD),
    ("offline", None, "with --with-hg or an hg on PATH nothing is downloaded, so leave it out"),
    (
        "exceptions",
        None,
        "set HGEXCEPTIONSDIR and pass --extra-config-opt extensions.logexceptions=PATH",
    ),
    ("profile-runner", None, "run harness under a profiler such as perf"),
    ("showchannels", None, TIMELINE),
    ("tail-report", None, TIMELINE),
];

pub fn arguments() -> impl Iterator<Item = Arg> {
    REFUSED.into_iter().map(|(name, short, _)| {
        Arg::new(name).long(name).short(short).action(ArgAction::Append).num_args(0..=1).hide(true)
    })
}

pub fn check(matches: &ArgMatches) -> Result<()> {
    match REFUSED.iter().find(|(name, ..)| matches.contains_id(name)) {
        Some((flag, _, advice)) => Err(UsageError::UnsupportedFlag { flag, advice }.into()),
        None => Ok(()),
    }
}
