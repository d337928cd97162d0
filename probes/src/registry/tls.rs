//! The TLS versions and certificates that hg can use, which depend on the Python that runs it.

use super::group::Check::{Fact, FactAnd};
use super::group::{Group, probe};
use crate::finding::{Finding, join_evidence, optional, present_if};
use crate::host::Host;

const USE_OPENSSL: &str = "run a current hg on a Python built with a current OpenSSL";
const ALLOW_OLD: &str =
    "install the openssl command, and allow the protocol in the system's OpenSSL policy";
const INSTALL_CERTIFICATES: &str =
    "install ca-certificates, or certifi for the Python that runs hg";

pub(super) static GROUP: Group = Group {
    name: "TLS",
    starts_programs: true,
    probes: &[
        probe("ssl", "Python's ssl module", USE_OPENSSL, Fact("python:ssl")),
        probe("sslcontext", "Python's ssl.SSLContext", USE_OPENSSL, Fact("python:sslcontext")),
        probe(
            "tls1.0",
            "TLS 1.0",
            ALLOW_OLD,
            FactAnd("python:tls1.0", |host| old_protocol(host, "tls1.0", "-tls1")),
        ),
        probe(
            "tls1.1",
            "TLS 1.1",
            ALLOW_OLD,
            FactAnd("python:tls1.1", |host| old_protocol(host, "tls1.1", "-tls1_1")),
        ),
        probe(
            "tls1.2",
            "TLS 1.2",
            USE_OPENSSL,
            FactAnd("python:tls1.2", |host| hg_supports(host, "tls1.2")),
        ),
        probe(
            "tls1.3",
            "TLS 1.3",
            USE_OPENSSL,
            FactAnd("python:tls1.3", |host| hg_supports(host, "tls1.3")),
        ),
        probe(
            "defaultcacerts",
            "a default place for CA certificates",
            INSTALL_CERTIFICATES,
            Fact("certificates:located"),
        ),
        probe(
            "defaultcacertsloaded",
            "CA certificates that load by default",
            INSTALL_CERTIFICATES,
            Fact("certificates:loaded"),
        ),
    ],
    families: &[],
};

/// Python may support a protocol that an old hg does not know, so hg is asked too.
fn hg_supports(host: &Host, protocol: &str) -> Finding {
    let Some(installation) = optional(host.hg.installation())? else {
        return Ok("there is no hg to ask".into());
    };
    let listed = installation.security.iter().any(|name| name == protocol);
    present_if(
        listed,
        format!("hg {} {protocol}", if listed { "supports" } else { "does not support" }),
    )
}

/// TLS 1.0 and 1.1 are deprecated, so the system may forbid them even where hg supports them.
fn old_protocol(host: &Host, protocol: &str, openssl_flag: &str) -> Finding {
    join_evidence([hg_supports(host, protocol)?, has_ciphers(host, openssl_flag)?])
}

/// A system's policy can turn off a protocol that is built in, by leaving it no cipher.
fn has_ciphers(host: &Host, protocol: &str) -> Finding {
    let output = host.output_of("openssl", &["ciphers", "-s", protocol])?;
    let count = output.require_success()?.stdout.trim().split_terminator(':').count();
    present_if(count > 0, format!("`openssl ciphers -s {protocol}` lists {count} ciphers"))
}
