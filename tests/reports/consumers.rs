//! Whatever a test is called and prints, it stays text for the program that reads the report.

use std::process::Command;

use bstr::ByteSlice;
use serde_json::Value;

use super::{json, tests_in, text};
use crate::support::{Finished, Folder, HARNESS, require_tool, skip_for_missing_tool};

/// A file's name cannot hold NUL, and only Linux takes one that is not UTF-8.
const NAME: (&[u8], &str) = if cfg!(target_os = "linux") {
    (b"::error::<script>]]>\"&,%\n\xff\\ # TODO.t", r#"::error::<script>]]>"&,%\x0a\xff\ # TODO.t"#)
} else {
    (b"::error::<script>]]>\"&,%\n\\ # TODO.t", r#"::error::<script>]]>"&,%\x0a\ # TODO.t"#)
};
const MARKUP: &str = "</pre><script>document.title = 'run'</script>]]>&lt;";
const PLATFORM: &str = "<script>\"]]>";

/// One test of each verdict that needs no help from outside, and the hostile one.
fn suite() -> Folder {
    let folder = Folder::new();
    // The raw bytes reach the diff as prose and as expected output, the printed ones escaped.
    let hostile = [
        b"::error::prose \0\xff\xef\xbf\xbf\x1b[0m\n  $ cat \"$TESTDIR/printed\"\n  old \0\xff\n",
        &b"  $ cat \"$TESTDIR/printed\"; exit 3\n  $ true\n"[..],
    ];
    folder.write(NAME.0.to_os_str().unwrap(), hostile.concat());
    folder.write("printed", [MARKUP.as_bytes(), b"\n::error::\0\xff\nok 9\nBail out!\n"].concat());
    folder.write("pass.t", "  $ true\n");
    folder.write("skip.t", "  $ printf 'skipped: <script>]]>\\000\\377\\n'; exit 80\n");
    folder
        .write("flaky.t", "  $ test -e \"$TESTDIR/seen\" || { touch \"$TESTDIR/seen\"; false; }\n");
    folder
}

fn run(folder: &Folder, arguments: &[&str]) -> Finished {
    let finished = folder.run(&["--retries", "1", "--platform", PLATFORM], arguments);
    finished.expect(1, &[]);
    finished
}

#[track_caller]
fn assert_holds_the_output(diff: &str) {
    for words in [MARKUP, r"::error::prose \x00\xff", r"-  old \x00\xff", r"+  ::error::\x00\xff"] {
        assert!(diff.contains(words), "no {words:?} in:\n{diff}");
    }
}

fn json_keeps_every_verdict_and_hostile_text() {
    let folder = suite();
    run(&folder, &["--report", "r.json", "--json"]);
    let tests = tests_in(&folder, "r.json");
    let verdicts: Vec<&Value> = tests.iter().map(|test| &test["verdict"]).collect();
    assert_eq!(verdicts, ["failed", "flaky", "passed", "skipped"]);
    assert_eq!(tests[0]["name"], NAME.1);
    assert_eq!(tests[0]["problems"][0]["line"], 2);
    assert_holds_the_output(tests[0]["diff"].as_str().unwrap());
    assert_eq!(tests[3]["reason"], r"<script>]]>\x00\xff");
    assert_eq!(json(&folder, "r.json")["platforms"][0]["name"], PLATFORM);

    let testreport = text(&folder, "report.json");
    assert!(testreport.is_ascii());
    let results: Value =
        serde_json::from_str(testreport.strip_prefix("testreport =").unwrap()).unwrap();
    assert_eq!(results[NAME.1]["diff"], tests[0]["diff"]);
    assert_eq!(results["flaky.t"]["result"], "success");
}

/// The cases of a JUnit file. Skips the test if no Python has junitparser.
pub fn read_junit(folder: &Folder, name: &str) -> Vec<Value> {
    let has_module = |python: &&str| {
        let probe = Command::new(python).args(["-c", "import junitparser"]).output();
        probe.is_ok_and(|output| output.status.success())
    };
    let Some(python) = ["python3", "/usr/bin/python3"].into_iter().find(has_module) else {
        skip_for_missing_tool("the Python module junitparser");
    };
    let script = include_str!("read_junit.py");
    let output = Command::new(python).args(["-c", script]).arg(folder.path(name)).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn junit_follows_the_schema_and_junitparser_reads_it() {
    let folder = suite();
    run(&folder, &["--xunit", "native.xml", "--report", "r.json"]);
    folder.run(&["merge"], &["r.json", "--xunit", "merged.xml"]).expect(1, &[]);
    folder.run(&["cram"], &["--xunit-file", "cram.xml", "."]).expect(1, &[]);
    for (file, suite) in
        [("native.xml", "run-tests"), ("merged.xml", PLATFORM), ("cram.xml", "cram")]
    {
        let cases = read_junit(&folder, file);
        let results: Vec<&Value> = cases.iter().map(|case| &case["result"]).collect();
        assert_eq!(results, ["Failure", "", "", "Skipped"], "{file}");
        assert_eq!([&cases[0]["suite"], &cases[0]["name"]], [suite, NAME.1]);
        assert_holds_the_output(cases[0]["text"].as_str().unwrap());
    }
    assert!(text(&folder, "native.xml").contains("<flakyFailure "));
    assert!(text(&folder, "native.xml").contains("><stackTrace>--- "));
}

fn prove_reads_tap() {
    require_tool("prove");
    let folder = suite();
    let tap = run(&folder, &["--tap"]).text;
    assert_holds_the_output(&tap);
    folder.write("all.tap", tap);
    let prove = |arguments: &[&str]| -> Finished {
        let mut command = Command::new("prove");
        command.arg("--norc").args(arguments).current_dir(folder.path("")).output().unwrap().into()
    };
    let read = prove(&["--exec", "cat", "all.tap"]);
    read.expect(
        1,
        &["Failed 1/4 subtests", "less 1 skipped subtest: 2 okay", "Tests: 4 Failed: 1"],
    );
    assert!(!read.text.contains("Parse errors"), "{}", read.text);
    let interpreter = format!("{} --tap", HARNESS);
    prove(&["--exec", &interpreter, "pass.t", "skip.t"]).expect(0, &["Files=2, Tests=2", "PASS"]);
}

fn github_obeys_only_our_commands() {
    let folder = suite();
    let mut command = folder.command(["--retries", "1"]);
    let log = Finished::from(command.env("GITHUB_ACTIONS", "true").output().unwrap()).text;
    let (first, rest) = log.split_once('\n').unwrap();
    let token = first.strip_prefix("::stop-commands::").unwrap();
    let (ignored, obeyed) = rest.split_once(&format!("\n::{token}::\n")).unwrap();
    assert!(ignored.contains("\n ::error::prose"));
    let mut obeyed: Vec<&str> = obeyed.lines().collect();
    assert_eq!(obeyed.pop(), Some("# Ran 3 tests, 1 skipped, 1 failed."));
    obeyed.sort();
    let file = NAME.1.replace('%', "%25").replace(':', "%3A").replace(',', "%2C");
    let starts = [
        format!("::error file={file},line=2,title="),
        format!("::error file={file},line=4,title="),
        "::warning file=flaky.t,line=1,title=".into(),
    ];
    assert_eq!(obeyed.len(), starts.len(), "{log}");
    assert!(obeyed.iter().zip(&starts).all(|(line, start)| line.starts_with(start)), "{log}");
}

/// Uses the page as a person would, and leaves what it saw in the title.
const DRIVER: &str = r##"<script>
const visible = () => [...document.querySelectorAll("#tests .name")]
  .filter((cell) => cell.offsetParent).map((cell) => cell.textContent);
const texts = (selector) => [...document.querySelectorAll(selector)].map((e) => e.textContent);
const seen = { title: document.title, scripts: document.scripts.length, all: visible() };
Object.assign(seen, { heads: texts("#tests th"), diff: texts("pre")[0], bars: texts(".lane span") });
document.querySelector("input[value=failed]").click();
seen.unfailed = visible();
const search = document.getElementById("search");
search.value = "SKIP.T";
search.dispatchEvent(new Event("input", { bubbles: true }));
seen.found = visible();
document.title = [...new TextEncoder().encode(JSON.stringify(seen))].join(" ");
</script>"##;

fn chromium_shows_and_filters_the_page() {
    require_tool("chromium");
    let folder = suite();
    run(&folder, &["--report", "one.json"]);
    folder.run(&[], &["pass.t", "--platform", "other", "--report", "two.json"]).expect(0, &[]);
    folder.run(&["merge"], &["one.json", "two.json", "--html", "r.html"]).expect(1, &[]);
    folder.write("driven.html", text(&folder, "r.html") + DRIVER);
    let output = Command::new("chromium")
        .args(["--headless", "--no-sandbox", "--disable-gpu", "--dump-dom", "--timeout=60000"])
        .args(["--disable-background-networking", "--no-proxy-server"])
        .arg("--host-resolver-rules=MAP * ~NOTFOUND")
        .arg(format!("--user-data-dir={}", folder.path("profile").display()))
        .arg(folder.path("driven.html"))
        .env("HOME", folder.path("home"))
        .output();
    let page = Finished::from(output.unwrap()).text;
    let title = page.split_once("<title>").and_then(|(_, rest)| rest.split_once("</title>"));
    let bytes = title.expect(&page).0.split(' ').map(|byte| byte.parse().expect(&page));
    let seen: Value = serde_json::from_slice(&bytes.collect::<Vec<u8>>()).unwrap();

    assert_eq!(seen["title"], "1 failure - harness");
    assert_eq!(seen["scripts"], 2, "the page's own and the driver");
    assert_eq!(seen["heads"], Value::from(["test", PLATFORM, "other"]));
    assert_eq!(seen["all"], Value::from([NAME.1, "flaky.t", "pass.t", "skip.t"]));
    assert_eq!(seen["unfailed"], Value::from(["flaky.t", "pass.t", "skip.t"]));
    assert_eq!(seen["found"], Value::from(["skip.t"]));
    assert_eq!(seen["bars"].as_array().unwrap().len(), 5);
    assert_holds_the_output(seen["diff"].as_str().unwrap());
}

tests![
    json_keeps_every_verdict_and_hostile_text,
    junit_follows_the_schema_and_junitparser_reads_it,
    prove_reads_tap,
    github_obeys_only_our_commands,
    chromium_shows_and_filters_the_page
];
