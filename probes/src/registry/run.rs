//! Choices made for this run, which reach the probes as environment variables.

use super::group::Check::By;
use super::group::{Group, probe};

pub(super) static GROUP: Group = Group {
    name: "the run",
    starts_programs: false,
    probes: &[
        probe(
            "slow",
            "permission to run slow tests",
            "pass --allow-slow-tests to the runner, which sets HGTEST_SLOW=slow",
            By(|host| host.env().equals("HGTEST_SLOW", "slow")),
        ),
        probe(
            "network-io",
            "permission to reach outside hosts",
            "set HGTESTS_ALLOW_NETIO=1",
            By(|host| host.env().equals("HGTESTS_ALLOW_NETIO", "1")),
        ),
        probe(
            "warm",
            "Python programs started from a warm fork server",
            "run harness with --warm",
            By(|host| host.env().is_not_empty("HARNESS_WARM")),
        ),
    ],
    families: &[],
};
