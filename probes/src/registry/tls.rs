//! TLS as the Python that runs hg has it.

use super::Check::{Fact, FactAnd};
use super::{Group, probe};
use crate::finding::{Finding, present_if};
use crate::host::Host;

const USE_OPENSSL: &str = "run hg on a Python built with a current OpenSSL";
const ALLOW_OLD: &str =
    "install the openssl command, and allow the protocol in the system's OpenSSL policy";
const INSTALL_CERTIFICATES: &str =
    "install ca-certificates, or certifi for the Python that runs hg";

pub(super) static GROUP: Group = Group {
    name: "TLS",
    starts_programs: true,
    probes: &[
        probe(
            "ssl",
            "Python's ssl module",
            USE_OPENSSL,
            Fact("python:ssl"),
        ),
        probe(
            "sslcontext",
            "Python's ssl.SSLContext",
            USE_OPENSSL,
            Fact("python:sslcontext"),
        ),
        probe(
            "tls1.0",
            "TLS 1.0",
            ALLOW_OLD,
            FactAnd("python:tls1.0", |host| has_ciphers(host, "-tls1")),
        ),
        probe(
            "tls1.1",
            "TLS 1.1",
            ALLOW_OLD,
            FactAnd("python:tls1.1", |host| has_ciphers(host, "-tls1_1")),
        ),
        probe("tls1.2", "TLS 1.2", USE_OPENSSL, Fact("python:tls1.2")),
        probe("tls1.3", "TLS 1.3", USE_OPENSSL, Fact("python:tls1.3")),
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

/// A system's policy can turn off a protocol that is built in, by leaving it no cipher.
fn has_ciphers(host: &Host, protocol: &str) -> Finding {
    let run = host.tool("openssl", &["ciphers", "-s", protocol])?;
    let count = run.succeeded()?.stdout.trim().split_terminator(':').count();
    present_if(
        count > 0,
        format!("`openssl ciphers -s {protocol}` lists {count} ciphers"),
    )
}
