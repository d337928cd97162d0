//! The code follows `docs/architecture.md`:
//!
//! - The modules of the command import one another only in the order of the page's diagram.
//! - No crate has an import cycle.
//! - The libraries do not depend on one another.

mod imports;
mod rules;

use crate::support::{Folder, repository};

fn the_code_follows_the_architecture() {
    let violations = rules::violations(&repository());
    assert!(violations.is_empty(), "\n{}", violations.join("\n"));
}

/// A small workspace that follows the rules.
const WORKSPACE: [(&str, &str); 15] = [
    ("Cargo.toml", "workspace.members = ['harness', 'warm', 'sandbox']"),
    ("docs/architecture.md", "    cli -> run -> settings -> the libraries"),
    ("warm/Cargo.toml", "package.name = 'harness-warm'\n"),
    ("warm/src/lib.rs", ""),
    ("sandbox/Cargo.toml", "package.name = 'harness-sandbox'\n"),
    ("sandbox/src/lib.rs", "mod keeper; pub use keeper::Keeper; pub struct Limits;"),
    ("sandbox/src/keeper.rs", "pub struct Keeper;"),
    ("harness/Cargo.toml", "package.name = 'harness'\ndependencies.harness-warm = '1'\n"),
    ("harness/src/lib.rs", "mod cargo_test; mod cli; mod error; mod run; mod settings;"),
    ("harness/src/cargo_test.rs", "use crate::run::Worker; pub struct CargoTest;"),
    ("harness/src/cli.rs", "pub use crate::error::Error; pub struct Flags;"),
    ("harness/src/run/mod.rs", "mod worker; pub use worker::Worker; pub struct Event;"),
    ("harness/src/run/worker.rs", "pub struct Worker;"),
    ("harness/src/settings.rs", "pub struct Settings;"),
    ("harness/src/error.rs", "pub struct Error;"),
];

/// The violations of that workspace, once each text is added to the end of its file.
fn violations_with(additions: &[(&str, &str)]) -> Vec<String> {
    let mut files = std::collections::BTreeMap::<&str, String>::new();
    for (name, text) in WORKSPACE.iter().chain(additions) {
        files.entry(name).or_default().push_str(text);
    }
    let folder = Folder::new();
    files.iter().for_each(|(name, text)| folder.write(name, text));
    rules::violations(&folder.path(""))
}

fn an_import_against_the_order_is_caught_however_it_is_written() {
    for code in [
        "use crate::cli::Flags;",
        "use crate::{error::Error, cli::{Flags as Options}};",
        "use super::cli; fn f(_: Vec<cli::Flags>) {}",
        "use crate::cli::{self as front}; fn f() { front::Flags::parse(); }",
        "use crate::cli::*; fn f(_: Flags) {}",
        "fn f() { use crate::cli::Flags; }",
        "fn f() { println!(\"{}\", (crate::cli::Flags::NAME)); }",
        "#[cfg(windows)] mod inner { use super::super::cli::Flags; }",
    ] {
        assert_eq!(
            violations_with(&[("harness/src/settings.rs", code)]),
            ["harness: settings imports Flags from cli, against the order"],
            "{code}"
        );
    }
    for (file, code, violation) in [
        ("settings.rs", "use crate::cli::Error;", "settings imports Error from cli"),
        ("settings.rs", "use crate::run::Worker;", "settings imports Worker from run"),
        ("error.rs", "use crate::settings::Settings;", "error imports Settings from settings"),
        (
            "settings.rs",
            "use crate::cargo_test::CargoTest;",
            "settings imports CargoTest from cargo_test",
        ),
    ] {
        let found = violations_with(&[(&format!("harness/src/{file}"), code)]);
        assert_eq!(found, [format!("harness: {violation}, against the order")]);
    }
}

fn imports_in_order_and_in_unit_tests_are_allowed() {
    let found = violations_with(&[
        ("harness/src/cli.rs", "use crate::{run::Worker, settings::Settings};"),
        ("harness/src/run/worker.rs", "use crate::{error::Error, settings::Settings};"),
        ("harness/src/settings.rs", "#[cfg(test)] mod tests { use crate::cli::Flags; }"),
        ("harness/src/error.rs", "/// See [`crate::cli::Flags`].\npub(super) fn f(cli: u8) {}"),
    ]);
    assert_eq!(found, [""; 0]);
}

fn cycles_are_caught_between_parent_and_child_and_through_re_exports() {
    assert_eq!(
        violations_with(&[("harness/src/run/worker.rs", "use super::Event;")]),
        ["harness: import cycle: run -> run::worker (Worker) -> run (Event)"]
    );
    assert_eq!(
        violations_with(&[
            ("sandbox/src/lib.rs", "#[path = \"unix.rs\"] mod os; pub use os::*;"),
            ("sandbox/src/keeper.rs", "use crate::spawn;"),
            ("sandbox/src/unix.rs", "pub fn spawn(_: crate::Keeper) {}"),
        ]),
        ["harness-sandbox: import cycle: keeper -> os (spawn) -> keeper (Keeper)"]
    );
}

fn a_cycle_between_folders_is_caught_although_their_files_have_none() {
    let found = violations_with(&[
        ("warm/src/lib.rs", "mod a; mod b;"),
        ("warm/src/a.rs", "pub mod low; use crate::b::B;"),
        ("warm/src/a/low.rs", "pub struct Low;"),
        ("warm/src/b.rs", "pub struct B(crate::a::low::Low);"),
    ]);
    assert_eq!(found, ["harness-warm: import cycle: a -> b (B) -> a (Low)"]);
}

fn a_library_that_depends_on_another_is_caught() {
    for dependency in [
        "dependencies.harness-warm.workspace = true",
        "target.'cfg(unix)'.dependencies.other.package = 'harness-warm'",
    ] {
        assert_eq!(
            violations_with(&[("sandbox/Cargo.toml", dependency)]),
            ["harness-sandbox: a library may not depend on harness-warm"]
        );
    }
}

fn a_diagram_that_names_no_real_module_is_caught() {
    assert_eq!(
        violations_with(&[("docs/architecture.md", " -> shell")]),
        ["harness: the diagram names `shell`, which is no module"]
    );
}

tests![
    the_code_follows_the_architecture,
    an_import_against_the_order_is_caught_however_it_is_written,
    imports_in_order_and_in_unit_tests_are_allowed,
    cycles_are_caught_between_parent_and_child_and_through_re_exports,
    a_cycle_between_folders_is_caught_although_their_files_have_none,
    a_library_that_depends_on_another_is_caught,
    a_diagram_that_names_no_real_module_is_caught,
];
