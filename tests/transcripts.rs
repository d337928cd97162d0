//! The transcripts in this folder, which test the commands, and the scenarios in `t-files`.

fn main() -> std::process::ExitCode {
    harness::CargoTest::new(["../tests", "../t-files"]).forbid_skip().run()
}
