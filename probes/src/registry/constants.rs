//! Features that are the same on every machine. Mercurial's tests use these names.

use super::group::Check::By;
use super::group::{Check, Group, probe};
use crate::finding::present_if;

const ALWAYS: Check = By(|_| present_if(true, "holds everywhere"));
const NEVER: Check = By(|_| present_if(false, "holds nowhere"));

pub(super) static GROUP: Group = Group {
    name: "constants",
    starts_programs: false,
    probes: &[
        probe("true", "what every machine has", "", ALWAYS),
        probe("false", "what no machine has", "", NEVER),
        probe("known-bad-output", "output that is wrong but expected for now", "", ALWAYS),
        probe("missing-correct-output", "output that is right but not produced yet", "", NEVER),
        probe("killdaemons", "stopping the daemons that a test started", "", ALWAYS),
        probe("serve", "running `hg serve` as a daemon", "", ALWAYS),
    ],
    families: &[],
};
