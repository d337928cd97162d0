//! The `hghave` command.

use std::ffi::OsString;
use std::io::{self, Write};

use clap::Parser;
use serde_json::json;

use crate::answer::{Answer, Status, split_negation};
use crate::machine::Machine;

/// The version of the format that `--json` prints.
const JSON_VERSION: u32 = 1;

// Exit statuses. When several apply, the highest wins.
const EXIT_ALL_HOLD: u8 = 0;
const EXIT_UNMET: u8 = 1;
const EXIT_USAGE: u8 = 2;

/// Check that this machine has some features
#[derive(Parser)]
#[command(name = "hghave", version, no_binary_name = true)]
#[command(
    after_help = "Exit status: 0 all hold, 1 one does not or its probe broke, 2 unknown name or wrong usage."
)]
struct Flags {
    /// A feature that must be present, or no-FEATURE for one that must be absent
    #[arg(value_name = "FEATURE")]
    requirements: Vec<String>,
    /// List every feature with its description, without probing
    #[arg(long, conflicts_with_all = ["requirements", "test_features"])]
    list_features: bool,
    /// Run every probe and report those that break
    #[arg(long, conflicts_with = "requirements")]
    test_features: bool,
    /// Also print the answers, with evidence and remedies, as JSON on standard output
    #[arg(long)]
    json: bool,
}

/// What the command prints, and how it exits.
#[derive(Default)]
struct Report {
    status: u8,
    stdout: String,
    stderr: String,
}

/// The command line, for man pages and completions.
#[doc(hidden)]
pub fn command() -> clap::Command {
    <Flags as clap::CommandFactory>::command()
}

/// Runs `hghave` with these arguments, which exclude the program's name, and gives its exit status.
pub fn run(machine: &Machine, args: impl IntoIterator<Item = OsString>) -> u8 {
    let report = match Flags::try_parse_from(args) {
        Ok(flags) if flags.list_features => list_features(machine, flags.json),
        Ok(flags) if flags.test_features => test_features(machine, flags.json),
        Ok(flags) => check_requirements(machine, &flags.requirements, flags.json),
        Err(error) if error.use_stderr() => {
            Report { status: EXIT_USAGE, stderr: error.to_string(), ..Report::default() }
        }
        Err(help) => Report { stdout: help.to_string(), ..Report::default() },
    };
    let _ = io::stderr().write_all(report.stderr.as_bytes());
    let mut stdout = io::stdout().lock();
    match stdout.write_all(report.stdout.as_bytes()).and_then(|()| stdout.flush()) {
        // A reader that stops early, such as `head`, is no error.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            let _ = writeln!(io::stderr(), "hghave: cannot write to standard output: {error}");
            EXIT_USAGE
        }
        _ => report.status,
    }
}

fn list_features(machine: &Machine, as_json: bool) -> Report {
    let mut features = machine.features();
    features.sort_by(|a, b| a.name.cmp(&b.name));
    let stdout = if as_json {
        format!("{:#}\n", json!({ "version": JSON_VERSION, "features": features }))
    } else {
        features
            .iter()
            .map(|feature| format!("{}: {}\n", feature.name, feature.description))
            .collect()
    };
    Report { stdout, ..Report::default() }
}

fn test_features(machine: &Machine, as_json: bool) -> Report {
    let features = machine.features();
    let names: Vec<&str> = features.iter().map(|feature| feature.name.as_str()).collect();
    let answers: Vec<Answer> = machine.answers(&names).into_iter().flatten().collect();
    let mut report = Report::default();
    let broken = answers.iter().filter(|answer| answer.status == Status::Broken);
    for reason in broken.filter_map(|answer| answer.unmet(true)) {
        report.status = EXIT_UNMET;
        report.stderr += &format!("{reason}\n");
    }
    if as_json {
        report.stdout = format!("{:#}\n", json!({ "version": JSON_VERSION, "features": answers }));
    }
    report
}

fn check_requirements(machine: &Machine, requirements: &[String], as_json: bool) -> Report {
    let (names, wanted): (Vec<_>, Vec<_>) =
        requirements.iter().map(|text| split_negation(text)).unzip();
    let mut report = Report::default();
    let (mut answers, mut unknowns) = (Vec::new(), Vec::new());
    for (answer, wanted) in machine.answers(&names).into_iter().zip(wanted) {
        match answer {
            Ok(answer) => {
                if let Some(reason) = answer.unmet(wanted) {
                    let prefix = if answer.status == Status::Broken { "" } else { "skipped: " };
                    report.status = report.status.max(EXIT_UNMET);
                    report.stderr += &format!("{prefix}{reason}\n");
                }
                answers.push(answer);
            }
            Err(unknown) => {
                report.status = EXIT_USAGE;
                report.stderr += &format!("skipped: unknown feature: {}\n", unknown.name);
                // The suggestion gets its own line. Test runners take all that follows
                // "unknown feature:" on the line above for the feature's name.
                if let Some(near) = &unknown.suggestion {
                    let negation = if wanted { "" } else { "no-" };
                    report.stderr += &format!("(did you mean {negation}{near}?)\n");
                }
                unknowns.push(unknown);
            }
        }
    }
    if as_json {
        let holds = report.status == EXIT_ALL_HOLD;
        let document = json!({
            "version": JSON_VERSION,
            "holds": holds,
            "features": answers,
            "unknown": unknowns,
        });
        report.stdout = format!("{document:#}\n");
    }
    report
}
