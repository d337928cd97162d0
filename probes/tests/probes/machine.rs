//! How a `Machine` finds, runs and remembers probes.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use harness_probes::Status::{Broken, Missing, Present};
use harness_probes::{Profile, ProfileError};

use crate::fixture::{Fixture, is_empty};

fn a_probe_runs_once_and_only_when_asked() {
    let fixture = Fixture::new();
    fixture.tool("git", "sleep 0.1; echo git version 2.0");
    fixture.prints("gpg", "GnuPG 2.2");
    let machine = fixture.machine();
    assert!(machine.knows("git") && !machine.features().is_empty());
    assert!(fixture.starts("git").is_empty());
    std::thread::scope(|scope| {
        for name in ["git19", "git", "git", "git19"] {
            let machine = &machine;
            scope.spawn(move || assert_eq!(machine.answer(name).unwrap().status, Present));
        }
    });
    assert_eq!((fixture.starts("git").len(), fixture.starts("gpg").len()), (1, 0));
    let asked: Vec<_> = machine.answered().into_iter().map(|answer| answer.name).collect();
    assert_eq!(asked, ["git", "git19"]);
}

fn probes_asked_together_run_together() {
    let fixture = Fixture::new();
    // Each finishes only once the other has started.
    fixture.tool("git", ": > a; until [ -f b ]; do sleep 0.01; done; echo git version 2.0");
    fixture.tool("gpg", ": > b; until [ -f a ]; do sleep 0.01; done; echo GnuPG");
    fixture.expect("git gpg", Present);
}

fn a_bare_machine_answers_every_name_with_evidence_and_a_remedy() {
    let fixture = Fixture::new();
    let machine = fixture.machine();
    let features = machine.features();
    let names: Vec<&str> = features.iter().map(|feature| feature.name.as_str()).collect();
    assert_eq!(names.iter().collect::<BTreeSet<_>>().len(), names.len());
    for (feature, answer) in features.iter().zip(machine.answers(&names)) {
        let answer = answer.unwrap();
        assert_eq!(answer.description, feature.description);
        assert!(answer.status != Broken && !answer.evidence.is_empty(), "{answer:?}");
        let curable = answer.status == Missing && answer.group != "constants";
        assert_eq!(answer.remedy.is_some(), curable, "{answer:?}");
    }
    assert!(is_empty(&fixture.setup.work_dir));
}

fn variables_are_read_from_the_setup() {
    for (feature, variable, gives, does_not) in [
        ("slow", "HGTEST_SLOW", "slow", Some("1")),
        ("warm", "HARNESS_WARM", "1", Some("")),
        ("network-io", "HGTESTS_ALLOW_NETIO", "1", Some("0")),
        ("pure", "HGMODULEPOLICY", "py", Some("c")),
        ("pure", "HGTEST_RUN_TESTS_PURE", "--pure", Some("")),
        ("msys", "MSYSTEM", "MINGW64", Some("")),
        ("chg", "CHG_INSTALLED_AS_HG", "1", None),
        ("rhg", "RHG_INSTALLED_AS_HG", "1", None),
        ("pyoxidizer", "PYOXIDIZED_INSTALLED_AS_HG", "1", None),
        ("pyoxidizer-in-memory", "PYOXIDIZED_IN_MEMORY_RSRC", "1", None),
        ("pyoxidizer-in-filesystem", "PYOXIDIZED_FILESYSTEM_RSRC", "1", None),
        ("fsmonitor", "HGFSMONITOR_TESTS", "", None),
        ("extraextensions", "HGTESTEXTRAEXTENSIONS", "a", None),
    ] {
        let mut fixture = Fixture::new();
        fixture.expect(feature, Missing);
        fixture.set(variable, gives);
        fixture.expect(feature, Present);
        if let Some(value) = does_not {
            fixture.set(variable, value);
            fixture.expect(feature, Missing);
        }
    }
}

fn families_reach_past_their_lists_where_the_spelling_is_plain() {
    let fixture = Fixture::new();
    for (name, description) in [
        ("hg99", "Mercurial 9.9 or later"),
        ("hg100", "Mercurial 10.0 or later"),
        ("hg112", "Mercurial 11.2 or later"),
        ("py320", "Python 3.20 or later"),
        ("py40", "Python 4.0 or later"),
        ("pygments220", "Pygments 2.20 or later"),
        ("svn114", "Subversion 1.14 or later"),
    ] {
        assert_eq!(fixture.answer(name).description, description);
    }
    for name in ["hg", "hg7", "hg710", "hg1000", "py306", "py3111", "hg7.2", "git+9", "py٣٦"] {
        assert!(!fixture.machine().knows(name), "{name}");
    }
}

fn near_names_are_suggested() {
    let machine = Fixture::new().machine();
    for (typed, near) in [
        ("symlinks", Some("symlink")),
        ("EXECBIT", Some("execbit")),
        ("tls12", Some("tls1.2")),
        ("py3.11", Some("py311")),
        ("teleportation", None),
        ("", None),
    ] {
        assert_eq!(machine.suggest(typed).as_deref(), near, "{typed}");
    }
    let unknown = machine.answer("gti").unwrap_err();
    assert_eq!(unknown.to_string(), "unknown feature: gti (did you mean git?)");
}

fn forcing_replaces_the_probe_and_any_earlier_answer() {
    let fixture = Fixture::new();
    fixture.prints("git", "git version 2.0");
    let mut machine = fixture.machine();
    assert_eq!(machine.answer("false").unwrap().status, Missing);
    let listed = machine.features().len();
    for (name, present, status) in
        [("false", true, Present), ("git", false, Missing), ("gpu", true, Present)]
    {
        machine.force(name, present);
        assert_eq!(machine.answers(&[name])[0].as_ref().unwrap().status, status);
    }
    assert!(fixture.starts("git").is_empty());
    assert_eq!(machine.features().len(), listed + 1);
}

fn a_profile_survives_json_and_bad_ones_are_refused() {
    let fixture = Fixture::new();
    let profile = Profile::new("a \"b\"", [fixture.answer("true"), fixture.answer("git")]);
    let json = profile.to_json();
    assert_eq!(Profile::from_json(&json).unwrap(), profile);

    let refusal = |text: &str| Profile::from_json(text).unwrap_err();
    assert!(matches!(refusal("{\"version\": 2}"), ProfileError::Version(2)));
    assert!(matches!(refusal(&json.replace("\"true\"", "\"git\"")), ProfileError::Duplicate(_)));
    assert!(refusal(&json.replace("present", "yes")).to_string().contains("line"));
    assert!(refusal("{}").to_string().contains("`version`"));
}

fn require_returns_only_when_a_feature_is_unmet() {
    fn passes(requirement: &str) -> bool {
        harness_probes::require!("true", requirement; false);
        true
    }
    assert!(passes("no-false"));
    assert!(!passes("false"));
}

fn require_never_skips_for_an_unknown_name() {
    let message = panic_message_of(|| harness_probes::require!("false", "symlnik"));
    assert!(message.contains("unknown feature: symlnik (did you mean symlink?)"), "{message}");
}

/// Runs a function that must panic, without printing the panic as if the test had failed.
fn panic_message_of(function: fn()) -> String {
    let (this_thread, print) = (std::thread::current().id(), std::panic::take_hook());
    let is_running = Arc::new(AtomicBool::new(true));
    let is_expected = Arc::clone(&is_running);
    // The hook is shared with the other tests, whose panics must still be printed.
    std::panic::set_hook(Box::new(move |panic| {
        if std::thread::current().id() != this_thread || !is_expected.load(Ordering::Relaxed) {
            print(panic);
        }
    }));
    let result = std::panic::catch_unwind(function);
    is_running.store(false, Ordering::Relaxed);
    *result.unwrap_err().downcast().unwrap()
}

tests![
    a_probe_runs_once_and_only_when_asked,
    probes_asked_together_run_together,
    a_bare_machine_answers_every_name_with_evidence_and_a_remedy,
    variables_are_read_from_the_setup,
    families_reach_past_their_lists_where_the_spelling_is_plain,
    near_names_are_suggested,
    forcing_replaces_the_probe_and_any_earlier_answer,
    a_profile_survives_json_and_bad_ones_are_refused,
    require_returns_only_when_a_feature_is_unmet,
    require_never_skips_for_an_unknown_name
];
