//! The configuration that every test's hg starts with.

use super::layout::{RunLayout, TestPaths, double_quoted};
use crate::text::path_bytes;

/// Tests print this configuration with its line numbers, so the order is part of the format.
pub fn text(layout: &RunLayout, paths: &TestPaths) -> Vec<u8> {
    let beside_tests = paths.test_dir.join("dummyssh");
    let helpers = layout.options.runtestdir.as_ref().filter(|_| !beside_tests.exists());
    let dummyssh = helpers.map_or(beside_tests, |folder| folder.join("dummyssh"));
    let ssh = [b"ssh =", &paths.quoted_python()[..], &double_quoted(&dummyssh)].join(&b' ');
    let cache = |name: &str| {
        [b"usercache = ", path_bytes(&paths.testtmp.join(".cache").join(name))].concat()
    };
    let ipv6: &[u8] = if layout.ipv6 { b"ipv6 = True" } else { b"ipv6 = False" };

    let mut hgrc = Vec::new();
    let mut section = |name: &str, entries: &[&[u8]]| {
        for line in [format!("[{name}]").as_bytes()].iter().chain(entries) {
            if layout.run_tests.configures(line) {
                hgrc.extend(line.iter().chain(b"\n"));
            }
        }
    };
    section(
        "ui",
        &[
            b"slash = True",
            b"interactive = False",
            b"detailed-exit-code = True",
            b"merge = internal:merge",
            b"mergemarkers = detailed",
            b"promptecho = True",
            &ssh,
            b"timeout.warn=15",
        ],
    );
    section("chgserver", &[b"idletimeout=60"]);
    section("defaults", &[]);
    section("devel", &[b"all-warnings = true", b"default-date = 0 0"]);
    section("largefiles", &[&cache("largefiles")]);
    section("lfs", &[&cache("lfs")]);
    section("web", &[b"address = localhost", ipv6, b"server-header = testing stub value"]);
    for setting in &layout.options.config {
        hgrc.extend(format!("[{}]\n{}\n", setting.section, setting.entry).bytes());
    }
    hgrc
}
