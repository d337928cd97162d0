//! run-tests.py's `report.json`: `testreport =`, then an object with an entry for each test.

use std::collections::BTreeMap;

use super::record::{Report, TestRecord};
use crate::run::Verdict;

pub fn render(report: &Report) -> String {
    let mut results = BTreeMap::new();
    for test in report.tests() {
        // If a test ran several times, a failure wins over its other results.
        if let Some(result) = result(test)
            && !matches!(results.get(&test.name), Some(("failure", _)))
        {
            results.insert(&test.name, (result, test));
        }
    }
    let entries = results.into_iter().map(|(name, (result, test))| (&**name, entry(result, test)));
    format!("testreport ={}", object(entries, ""))
}

fn result(test: &TestRecord) -> Option<&'static str> {
    match test.verdict {
        Verdict::Passed | Verdict::Flaky | Verdict::Updated => Some("success"),
        Verdict::Failed => Some("failure"),
        Verdict::Skipped if test.is_ignored => None,
        Verdict::Skipped => Some("skip"),
        Verdict::Interrupted => None,
    }
}

fn entry(result: &str, test: &TestRecord) -> String {
    let mut fields = BTreeMap::from([("result", string(result))]);
    if let Some(time) = test.time {
        let times = [
            ("start", time.start),
            ("end", time.start + time.wall),
            ("time", time.wall),
            ("cuser", time.user),
            ("csys", time.system),
        ];
        fields.extend(times.map(|(key, seconds)| (key, format!("\"{seconds:.3}\""))));
        fields.insert("diff", string(if result == "failure" { &test.diff } else { "" }));
    }
    object(fields.into_iter(), "    ")
}

fn object<'a>(members: impl Iterator<Item = (&'a str, String)>, indent: &str) -> String {
    let lines: Vec<String> =
        members.map(|(key, value)| format!("{indent}    {}: {value}", string(key))).collect();
    if lines.is_empty() { "{}".into() } else { format!("{{\n{}\n{indent}}}", lines.join(",\n")) }
}

/// A JSON string with everything outside ASCII escaped, since the file's readers open it in the
/// locale's encoding.
fn string(text: &str) -> String {
    let json = serde_json::Value::from(text).to_string();
    let unit = |unit: u16| match u8::try_from(unit) {
        Ok(byte) if byte.is_ascii() => char::from(byte).to_string(),
        _ => format!("\\u{unit:04x}"),
    };
    if json.is_ascii() { json } else { json.encode_utf16().map(unit).collect() }
}
