//! The feature tables in the manual are generated from the registry.

use std::fs;
use std::path::Path;

use harness_probes::{Feature, Machine, Setup};

const BEGIN: &str = "<!-- Generated: UPDATE_DOCS=1 cargo test -p harness-probes docs -->\n";
const END: &str = "<!-- End of the generated part -->\n";

/// What the members of a version family share, such as "Mercurial".
fn family(feature: &Feature) -> Option<&str> {
    let (subject, version) = feature.description.strip_suffix(" or later")?.split_once(' ')?;
    feature.name.ends_with(&version.replace('.', "")).then_some(subject)
}

fn tables() -> String {
    let features = Machine::new(Setup::default()).features();
    let mut text = String::new();
    for group in features.chunk_by(|a, b| a.group == b.group) {
        let (initial, rest) = group[0].group.split_at(1);
        text +=
            &format!("\n## {}{rest}\n\n| name | holds with |\n|---|---|\n", initial.to_uppercase());
        for run in group.chunk_by(|a, b| family(a).is_some() && family(a) == family(b)) {
            match run {
                [first, _, _, _, .., last] => {
                    let subject = family(first).unwrap();
                    text += &format!(
                        "| `{}` … `{}` | that version of {subject} or later |\n",
                        first.name, last.name
                    );
                }
                _ => text.extend(
                    run.iter().map(|one| format!("| `{}` | {} |\n", one.name, one.description)),
                ),
            }
        }
    }
    text + "\n"
}

fn the_feature_tables_are_current() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/features.md");
    let page = fs::read_to_string(&path).unwrap();
    let (before, rest) = page.split_once(BEGIN).unwrap();
    let (_, after) = rest.split_once(END).unwrap();
    let current = [before, BEGIN, &tables(), END, after].concat();
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(&path, current).unwrap();
    } else {
        assert!(page == current, "docs/features.md is stale: run this test with UPDATE_DOCS=1");
    }
}

tests![the_feature_tables_are_current];
