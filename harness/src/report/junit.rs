//! JUnit XML, within the schema of Jenkins's xUnit plugin (`junit-10.xsd`).

use super::record::{Platform, Report, TestRecord};
use super::xml::Text;
use crate::run::{ProblemKind, Verdict};
use crate::settings::JunitShape;

pub fn render(report: &Report, shape: JunitShape) -> String {
    let suites: String = report.platforms.iter().map(|platform| suite(platform, shape)).collect();
    let root = match shape {
        JunitShape::Platforms => format!("<testsuites>\n{suites}</testsuites>\n"),
        JunitShape::RunTests | JunitShape::Cram(_) => suites,
    };
    format!("<?xml version=\"1.0\" encoding=\"utf-8\"?>\n{root}")
}

fn suite(platform: &Platform, shape: JunitShape) -> String {
    let name = Text(match shape {
        JunitShape::RunTests => "run-tests",
        JunitShape::Cram(program) => program.name(),
        JunitShape::Platforms => &platform.name,
    });
    let [failures, interrupted, skipped] =
        [Verdict::Failed, Verdict::Interrupted, Verdict::Skipped].map(|kind| platform.count(kind));
    // A run that was stopped between two tests must not read as a success, so it gets an extra test
    // case with an error.
    let needs_run_error = !platform.is_complete() && failures + interrupted == 0;
    let errors = interrupted + usize::from(needs_run_error);
    let tests = platform.tests.len() + usize::from(needs_run_error);
    let mut xml = format!(
        "<testsuite errors=\"{errors}\" failures=\"{failures}\" name=\"{name}\" \
         skipped=\"{skipped}\" tests=\"{tests}\""
    );
    if let Some(first) = platform.runs.first().filter(|_| shape != JunitShape::RunTests) {
        let time: f64 = platform.runs.iter().map(|run| run.seconds).sum();
        let (began, host) = (Text(&first.began), Text(&first.host));
        xml += &format!(r#" timestamp="{began}" hostname="{host}" time="{time:.3}""#);
    }
    xml += ">\n";
    xml.extend(platform.tests.iter().map(|test| case(test, platform, shape)));
    if needs_run_error {
        xml += "  <testcase name=\"(run)\">\n    \
            <error message=\"stopped before every test had run\" type=\"interrupted\"/>\n  \
            </testcase>\n";
    }
    xml + "</testsuite>\n"
}

fn case(test: &TestRecord, platform: &Platform, shape: JunitShape) -> String {
    let (class, name) = match shape {
        JunitShape::RunTests => (None, test.name.as_str()),
        JunitShape::Cram(_) => (Some(&test.file), test.name.rsplit('/').next().unwrap_or_default()),
        JunitShape::Platforms => (Some(&platform.name), test.name.as_str()),
    };
    let class = class.map(|class| format!(r#" classname="{}""#, Text(class))).unwrap_or_default();
    let time = test.time.map(|time| format!(r#" time="{:.3}""#, time.wall)).unwrap_or_default();
    let start = format!(r#"  <testcase{class} name="{}"{time}"#, Text(name));
    let reason = Text(&test.reason);
    let details = test.details();
    let details = Text(&details);
    let element = |tag: &str, kind: &str, content: &dyn std::fmt::Display| {
        format!(r#"<{tag} message="{reason}" type="{kind}">{content}</{tag}>"#)
    };
    let changed = test.problems.iter().any(|problem| problem.kind == ProblemKind::OutputChanged);
    let kind = if changed { "output-mismatch" } else { "error" };
    let child = match test.verdict {
        Verdict::Passed | Verdict::Updated => return start + "/>\n",
        Verdict::Skipped => format!(r#"<skipped message="{reason}">{reason}</skipped>"#),
        Verdict::Failed => element("failure", kind, &details),
        // Jenkins reads the text of a flaky failure only from this child.
        Verdict::Flaky => {
            element("flakyFailure", kind, &format!("<stackTrace>{details}</stackTrace>"))
        }
        Verdict::Interrupted => element("error", "interrupted", &details),
    };
    format!("{start}>\n    {child}\n  </testcase>\n")
}
