//! Other version control systems, which Mercurial converts from or embeds as subrepositories.

use super::family::{Numbering, VersionCheck, VersionFamily};
use super::group::Check::{By, FactAtLeast};
use super::group::{Group, probe};
use crate::finding::{Finding, NotPresent, join_evidence, present_if};
use crate::host::Host;

const INSTALL_BREEZY: &str = "pip install breezy, for the Python that runs hg";

pub(super) static GROUP: Group = Group {
    name: "other version control",
    starts_programs: true,
    probes: &[
        probe(
            "git",
            "Git",
            "install git",
            By(|host| host.output_of("git", &["--version"])?.prints("git version")),
        ),
        probe("svn", "Subversion, with svnadmin", "install subversion", By(subversion)),
        probe("bzr", "Breezy 3.1 or later, as a library and as brz", INSTALL_BREEZY, By(breezy)),
        probe(
            "bzr114",
            "the Breezy library, successor of Bazaar 1.14",
            INSTALL_BREEZY,
            FactAtLeast("package:breezy", &[1, 14]),
        ),
        probe(
            "cvs",
            "CVS with its server",
            "install cvs",
            By(|host| cvs(host, "Concurrent Versions System")),
        ),
        probe(
            "cvs112",
            "CVS 1.12 with its server",
            "install cvs 1.12",
            By(|host| cvs(host, "Concurrent Versions System (CVS) 1.12")),
        ),
        probe(
            "cvsnt",
            "CVSNT with its server",
            "install cvsnt",
            By(|host| with_server(host, "cvsnt", "Concurrent Versions System (CVSNT)")),
        ),
        probe(
            "darcs",
            "Darcs 2.2 or later",
            "install darcs",
            By(|host| host.output_of("darcs", &["--version"])?.version_at_least("", &[2, 2])),
        ),
        probe(
            "mtn",
            "Monotone 1.0 or later",
            "install monotone",
            By(|host| host.output_of("mtn", &["--version"])?.version_at_least("monotone", &[1])),
        ),
        probe(
            "baz",
            "baz, of GNU Arch",
            "install baz",
            By(|host| host.output_of("baz", &["--version"])?.prints("baz Bazaar version")),
        ),
        probe(
            "tla",
            "tla, of GNU Arch",
            "install tla",
            By(|host| host.output_of("tla", &["--version"])?.prints("The GNU Arch Revision")),
        ),
        probe("p4", "Perforce's p4 and p4d", "install p4 and p4d", By(perforce)),
        probe(
            "lfs-test-server",
            "Git LFS's lfs-test-server",
            "install lfs-test-server from the Git LFS project",
            By(|host| host.has_program("lfs-test-server")),
        ),
    ],
    families: &[
        VersionFamily {
            prefix: "git",
            subject: "Git",
            listed: &[(1..=1, 9..=9)],
            numbering: Numbering::LongMinor,
            check: VersionCheck::By(|host, minimum| {
                host.output_of("git", &["--version"])?.version_at_least("git version", minimum)
            }),
        },
        VersionFamily {
            prefix: "svn",
            subject: "Subversion",
            listed: &[(1..=1, 3..=3), (1..=1, 5..=5)],
            numbering: Numbering::LongMinor,
            check: VersionCheck::By(|host, minimum| {
                host.output_of("svn", &["--version"])?.version_at_least("svn, version", minimum)
            }),
        },
    ],
};

fn subversion(host: &Host) -> Finding {
    join_evidence([
        host.output_of("svn", &["--version"])?.prints("svn, version")?,
        host.output_of("svnadmin", &["--version"])?.prints("svnadmin, version")?,
    ])
}

fn perforce(host: &Host) -> Finding {
    join_evidence([
        host.output_of("p4", &["-V"])?.prints("Rev. P4/")?,
        host.output_of("p4d", &["-V"])?.prints("Rev. P4D/")?,
    ])
}

fn cvs(host: &Host, banner: &str) -> Finding {
    if host.env().is_not_empty("MSYSTEM").is_ok() {
        return Err(NotPresent::Missing("CVS is not used under MSYS".into()));
    }
    with_server(host, "cvs", banner)
}

/// CVS can be built as a client only. A full build says "(client/server)" after its version.
fn with_server(host: &Host, program: &str, banner: &str) -> Finding {
    let output = host.output_of(program, &["--version"])?;
    let serves = output.require_success()?.text_after(banner)?.contains("server");
    let evidence = output.prints("Concurrent Versions System")?;
    present_if(serves, format!("{evidence}, {} a server", if serves { "with" } else { "without" }))
}

fn breezy(host: &Host) -> Finding {
    join_evidence([
        host.output_of("brz", &["--version"])?.prints("Breezy (brz)")?,
        host.python.fact_at_least("package:breezy", &[3, 1])?,
    ])
}
