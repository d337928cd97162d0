//! The transcripts in this folder, which test the commands, and the scenarios in `t-files`.

fn main() -> std::process::ExitCode {
    // The scenarios need Mercurial, and so Python, which Wine lacks.
    let has_python = harness_probes::find_python(std::env::var_os("PATH").as_deref(), ".".as_ref());
    let tests = match has_python {
        None if cfg!(windows) => harness::CargoTest::new(["../tests"]),
        _ => harness::CargoTest::new(["../tests", "../t-files"]),
    };
    // Other systems are not expected to have every feature.
    if cfg!(target_os = "linux") { tests.forbid_skip().run() } else { tests.run() }
}
