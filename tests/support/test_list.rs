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
//! A test or a module that needs something of the system names it, as `#require` would:
//! `name: "no-windows"`. Where that is missing, its tests are shown and counted as ignored.
//!
//! A forgotten step does not go unnoticed. Each `main.rs` denies dead code, so a function that is
//! not listed does not compile, and [`check_sources`] finds what the compiler cannot see.
//!
//! The probes' tests include this file too, so it uses nothing else from this folder.

use std::path::Path;
use std::process::ExitCode;
use std::{env, fs, panic};

use harness_probes::{Machine, Setup};
use libtest_mimic::{Arguments, Completion, Trial};

pub struct Test {
    /// As Rust's own runner would name it: `module::function`.
    pub name: String,
    pub function: fn(),
    /// The features that it needs.
    pub features: Vec<&'static str>,
}

/// Lists the test functions of a module.
macro_rules! tests {
    ($($function:ident $(: $features:literal)?),+ $(,)?) => {
        pub fn tests() -> Vec<crate::test_list::Test> {
            let (_crate_name, module) = module_path!().split_once("::").expect("it is a module");
            vec![$(crate::test_list::Test {
                name: format!("{module}::{}", stringify!($function)),
                function: $function,
                features: concat!($($features)?).split_whitespace().collect(),
            }),+]
        }
    };
}

/// Lists the child modules that hold tests.
macro_rules! test_modules {
    ($($module:ident $(: $features:literal)?),+ $(,)?) => {
        pub(crate) fn tests() -> Vec<crate::test_list::Test> {
            let mut all = Vec::new();
            $(for mut test in $module::tests() {
                test.features.extend(concat!($($features)?).split_whitespace());
                all.push(test);
            })+
            all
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

/// Why this machine cannot run a test that needs these features, if it cannot.
fn unmet(features: &[&str]) -> Option<String> {
    let machine = Machine::new(Setup::from_process());
    features.iter().find_map(|written| {
        let name = written.strip_prefix("no-").unwrap_or(written);
        machine.answer(name).unwrap().unmet(name == *written)
    })
}

fn trial(Test { name, function, features }: Test) -> Trial {
    Trial::ignorable_test(name, move || {
        let gated = || match unmet(&features) {
            Some(reason) if cfg!(target_os = "linux") => skip("HARNESS_TEST_TOOLS", &reason),
            // Other systems are not expected to have every feature.
            Some(reason) => panic::resume_unwind(Box::new(Skip(reason))),
            None => function(),
        };
        let Err(payload) = panic::catch_unwind(gated) else {
            return Ok(Completion::Completed);
        };
        match payload.downcast::<Skip>() {
            Ok(skip) => Ok(Completion::ignored_with(skip.0)),
            Err(failure) => panic::resume_unwind(failure),
        }
    })
}

/// Runs the tests that the command line selects. `sources` is the folder that holds `main.rs`.
pub fn run(tests: Vec<Test>, sources: &'static str) -> ExitCode {
    let names: Vec<String> = tests.iter().map(|test| test.name.clone()).collect();
    let mut tests: Vec<Trial> = tests.into_iter().map(trial).collect();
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
            assert!(
                is_listed || !has_line("tests!["),
                "{path:?}: its tests never run, because no `mod` line names the file"
            );
        }
    }
}
