//! The transcripts in this folder, which test the commands, the scenarios in `t-files`, and the
//! examples in the manual.

use std::path::PathBuf;

fn main() -> std::process::ExitCode {
    let mut names = vec![PathBuf::from("../tests")];
    // The scenarios need Mercurial, and so Python, which Wine lacks.
    let python = harness_probes::find_python(std::env::var_os("PATH").as_deref(), ".".as_ref());
    names.extend((python.is_some() || cfg!(unix)).then(|| "../t-files".into()));
    // Other systems are not expected to have every feature, and the manual shows Linux.
    if !cfg!(target_os = "linux") {
        return harness::CargoTest::new(names).run();
    }
    let pages = std::fs::read_dir("../docs").into_iter().flatten().flatten();
    let pages = pages.map(|entry| entry.path()).chain(["../README.md".into()]);
    let has_session = |text: String| text.contains("```console");
    names.extend(pages.filter(|page| std::fs::read_to_string(page).is_ok_and(has_session)));
    harness::CargoTest::new(names).forbid_skip().run()
}
