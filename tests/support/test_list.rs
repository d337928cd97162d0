//! Lists tests and runs them, so that a test can skip itself and be shown as ignored.
//!
//! Rust's own test runner cannot ignore a test once it has started. A test that returns early for
//! want of a tool is shown as "ok", although it proved nothing. These tests therefore run on
//! libtest-mimic, and the price is that they have to be listed. To add a test:
//!
//! 1. Write a function without arguments and without the `test` attribute.
//! 2. Name it in the `tests![...]` at the end of its file.
//! 3. If the file is new, name it in its parent's `test_modules![...]`.
//!
//! A forgotten step does not go unnoticed. Each `main.rs` denies dead code, so a function that is
//! not listed does not compile, and [`check_sources`] finds what the compiler cannot see.
//!
//! The probes' tests include this file too, so it uses nothing else from this folder.

use std::path::Path;
use std::process::ExitCode;
use std::{env, fs, panic};

use libtest_mimic::{Arguments, Completion, Trial};

/// Lists the test functions of a module. An entry may have a `cfg` attribute.
macro_rules! tests {
    ($($(#[$attribute:meta])* $function:ident),+ $(,)?) => {
        pub fn tests() -> Vec<libtest_mimic::Trial> {
            vec![$(
                $(#[$attribute])*
                crate::test_list::trial(module_path!(), stringify!($function), $function)
            ),+]
        }
    };
}

/// Lists the child modules that hold tests. An entry may have a `cfg` attribute.
macro_rules! test_modules {
    ($($(#[$attribute:meta])* $module:ident),+ $(,)?) => {
        pub(crate) fn tests() -> Vec<libtest_mimic::Trial> {
            [$($(#[$attribute])* $module::tests()),+].into_iter().flatten().collect()
        }
    };
}

/// The reason for a skip, on its way from [`skip`] to [`trial`].
struct Skip(String);

/// Ends the test as ignored. If the environment sets `variable` to `required`, as CI does, the
/// test fails instead. Call this on the test's own thread.
#[track_caller]
pub fn skip(variable: &str, reason: &str) -> ! {
    let required = env::var_os(variable).is_some_and(|value| value == "required");
    assert!(!required, "{reason}, and {variable}=required forbids a skip");
    // This unwinds as a panic does, so the test cleans up, but it prints no message.
    panic::resume_unwind(Box::new(Skip(reason.to_owned())))
}

/// Wraps a test function, and names it as Rust's own runner would: `module::function`.
pub fn trial(module_path: &str, name: &str, function: fn()) -> Trial {
    let (_crate_name, module) = module_path.split_once("::").expect("tests live in modules");
    Trial::ignorable_test(format!("{module}::{name}"), move || {
        let Err(payload) = panic::catch_unwind(function) else {
            return Ok(Completion::Completed);
        };
        match payload.downcast::<Skip>() {
            Ok(skip) => Ok(Completion::ignored_with(skip.0)),
            Err(failure) => panic::resume_unwind(failure),
        }
    })
}

/// Runs the tests that the command line selects. `sources` is the folder that holds `main.rs`.
pub fn run(mut tests: Vec<Trial>, sources: &'static str) -> ExitCode {
    let names: Vec<String> = tests.iter().map(|test| test.name().to_owned()).collect();
    tests.push(Trial::test("every_test_is_listed", move || {
        check_sources(Path::new(sources), "", &names);
        Ok(())
    }));
    libtest_mimic::run(&Arguments::from_args(), tests).exit_code()
}

/// Fails on tests that the compiler drops silently: a function with the `test` attribute, and a
/// file that no `mod` line names. `prefix` is the module path of `folder`.
fn check_sources(folder: &Path, prefix: &str, names: &[String]) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let stem = path.file_stem().unwrap().to_string_lossy();
        let module = if stem == "mod" { prefix.to_owned() } else { format!("{prefix}{stem}::") };
        if path.join("mod.rs").exists() {
            check_sources(&path, &module, names);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let source = fs::read_to_string(&path).unwrap();
            let has_line = |start: &str| source.lines().any(|line| line.starts_with(start));
            assert!(!has_line("#[test]"), "{path:?}: replace #[test] with an entry in tests![]");
            let is_listed = names.iter().any(|name| name.starts_with(&module));
            let is_conditional = has_line("#![cfg(");
            assert!(
                is_listed || is_conditional || !has_line("tests!["),
                "{path:?}: its tests never run, because no `mod` line names the file"
            );
        }
    }
}
