//! The `hghave` program: its output and exit statuses.

use std::process::Command;

use serde_json::{Value, json};

use crate::fixture::Fixture;

/// The exit status, standard output and standard error.
pub fn hghave(fixture: &Fixture, args: &str) -> (i32, String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_hghave"))
        .args(args.split_whitespace())
        .env_clear()
        .envs(&fixture.setup.env)
        .current_dir(&fixture.setup.work_dir)
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

fn statuses_and_messages() {
    let fixture = Fixture::new();
    for (args, status, stderr) in [
        ("", 0, ""),
        ("true no-false hardlink", 0, ""),
        ("git true", 1, "skipped: missing feature: Git\n"),
        (
            "no-hardlink git",
            1,
            "skipped: system supports hard links\nskipped: missing feature: Git\n",
        ),
        (
            "teleportation git",
            2,
            "skipped: unknown feature: teleportation\nskipped: missing feature: Git\n",
        ),
        ("no-symlnik", 2, "skipped: unknown feature: symlnik\n(did you mean no-symlink?)\n"),
    ] {
        assert_eq!(hghave(&fixture, args), (status, String::new(), stderr.to_owned()), "{args}");
    }
    for wrong in ["--frob", "--list-features git", "--list-features --test-features"] {
        assert_eq!(hghave(&fixture, wrong).0, 2, "{wrong}");
    }
}

fn a_broken_probe_satisfies_neither_form() {
    let mut fixture = Fixture::new();
    assert_eq!(hghave(&fixture, "--test-features"), (0, String::new(), String::new()));
    fixture.tool("git", "sleep 600");
    for (limit, why) in
        [("0.1", "did not finish within 0.1 s"), ("soon", "HGHAVE_TIMEOUT is \"soon\"")]
    {
        fixture.set("HGHAVE_TIMEOUT", limit);
        for args in ["git", "no-git", "--test-features"] {
            let (status, _, stderr) = hghave(&fixture, args);
            assert_eq!(status, 1);
            let reported =
                |line: &str| line.starts_with("hghave check failed: git: ") && line.contains(why);
            assert!(stderr.lines().any(reported), "{stderr}");
        }
    }
}

fn the_list_is_sorted_and_probes_nothing() {
    let fixture = Fixture::new();
    fixture.prints("git", "");
    let (status, listing, _) = hghave(&fixture, "--list-features");
    assert_eq!(status, 0);
    assert!(listing.contains("\nhg63: Mercurial 6.3 or later\n"));
    assert!(listing.lines().map(|line| line.split(':').next()).is_sorted());
    let document: Value =
        serde_json::from_str(&hghave(&fixture, "--list-features --json").1).unwrap();
    assert_eq!(document["features"].as_array().unwrap().len(), listing.lines().count());
    assert!(fixture.starts("git").is_empty());
}

fn json_has_the_evidence_and_keeps_the_status() {
    let (status, stdout, _) = hghave(&Fixture::new(), "--json no-git gti");
    assert_eq!(status, 2);
    let expected = json!({
        "version": 1,
        "holds": false,
        "features": [{
            "name": "git",
            "group": "other version control",
            "description": "Git",
            "status": "missing",
            "evidence": "git is not on PATH",
            "remedy": "install git",
        }],
        "unknown": [{ "name": "gti", "suggestion": "git" }],
    });
    assert_eq!(serde_json::from_str::<Value>(&stdout).unwrap(), expected);
}

tests![
    statuses_and_messages,
    a_broken_probe_satisfies_neither_form,
    the_list_is_sorted_and_probes_nothing,
    json_has_the_evidence_and_keeps_the_status
];
