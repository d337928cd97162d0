//! The file-system probes, in a POSIX folder and on a real exFAT mount.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::Command;

use harness_probes::Status::{Broken, Missing, Present};

use crate::fixture::{Fixture, is_empty, symlink};
use crate::test_list::skip;

const POSIX: &str =
    "symlink execbit suidbit hardlink fifo eol-in-paths unix-permissions rmcwd cacheable";

fn a_posix_folder_has_everything_and_is_left_empty() {
    let fixture = Fixture::new();
    fixture.expect(POSIX, Present);
    let probe = fixture.write("probe", "");
    let ignores_case = probe.with_file_name("PROBE").exists();
    fixture.expect("icasefs", if ignores_case { Present } else { Missing });
    assert!(is_empty(&fixture.setup.work_dir));
}

fn a_folder_that_cannot_be_used_breaks_the_probes() {
    let mut fixture = Fixture::new();
    fixture.setup.work_dir = fixture.path("nowhere");
    fixture.prints("git", "git version 2.0");
    fixture.expect(&format!("{POSIX} icasefs outer-repo git"), Broken);
}

fn modes_and_case_follow_the_system() {
    let fixture = Fixture::new();
    let unix_only = "execbit suidbit fifo eol-in-paths unix-permissions rmcwd system-sh";
    fixture.expect(unix_only, if cfg!(windows) { Missing } else { Present });
    fixture.expect("hardlink cacheable", Present);
    if cfg!(windows) {
        fixture.expect("icasefs windows", Present);
    }
    assert!(is_empty(&fixture.setup.work_dir));
}

/// Wine reports success and makes no link. Windows makes one, or refuses for want of a privilege.
fn symlink_is_present_only_if_a_link_can_be_followed() {
    let fixture = Fixture::new();
    let _ = symlink(fixture.write("target", "text"), fixture.path("link"));
    let works = fs::read(fixture.path("link")).is_ok_and(|content| content == b"text");
    fixture.expect("symlink", if works { Present } else { Missing });
}

fn probes_leave_the_process_as_it_was() {
    let state = || {
        let umask = Command::new("sh").args(["-c", "umask"]).output().unwrap();
        (umask.stdout, std::env::current_dir().unwrap(), std::env::vars_os().collect::<Vec<_>>())
    };
    let before = state();
    Fixture::new().expect(POSIX, Present);
    assert!(state() == before);
}

fn exfat_has_no_links_or_modes_and_ignores_case() {
    let mut fixture = Fixture::new();
    let mount = Exfat::mount(&fixture)
        .unwrap_or_else(|why| skip("HARNESS_TEST_EXFAT", &format!("cannot mount exFAT: {why}")));
    fixture.setup.work_dir = mount.folder.clone();
    fixture.expect("symlink execbit suidbit hardlink fifo unix-permissions eol-in-paths", Missing);
    fixture.expect("icasefs", Present);
    assert!(fixture.answer("symlink").evidence.starts_with("symlink(2): "));
    assert!(is_empty(&mount.folder));
}

/// exfat-fuse on a loop device, which needs root.
struct Exfat {
    device: String,
    folder: PathBuf,
}

impl Exfat {
    fn mount(fixture: &Fixture) -> Result<Exfat, String> {
        let (image, folder) = (fixture.path("image"), fixture.path("exfat"));
        File::create(&image).unwrap().set_len(8 << 20).unwrap();
        fs::create_dir(&folder).unwrap();
        run(Command::new("mkfs.exfat").arg(&image))?;
        let device = run(Command::new("losetup").args(["--find", "--show"]).arg(&image))?;
        let mount = Exfat { device, folder };
        run(Command::new("mount.exfat-fuse").arg(&mount.device).arg(&mount.folder))?;
        Ok(mount)
    }
}

impl Drop for Exfat {
    fn drop(&mut self) {
        let _ = run(Command::new("umount").arg("--lazy").arg(&self.folder));
        let _ = run(Command::new("losetup").args(["--detach", &self.device]));
    }
}

fn run(command: &mut Command) -> Result<String, String> {
    let program = command.get_program().display().to_string();
    let output = harness_probes::output_within(command, std::time::Duration::from_secs(60))
        .map_err(|error| format!("{program}: {error}"))?;
    let text = |bytes| String::from_utf8_lossy(bytes).trim().to_owned();
    if output.status.success() {
        Ok(text(&output.stdout))
    } else {
        Err(format!("{program}: {}", text(&output.stderr)))
    }
}

tests![
    a_posix_folder_has_everything_and_is_left_empty: "no-windows",
    a_folder_that_cannot_be_used_breaks_the_probes,
    modes_and_case_follow_the_system,
    symlink_is_present_only_if_a_link_can_be_followed,
    probes_leave_the_process_as_it_was: "no-windows",
    exfat_has_no_links_or_modes_and_ignores_case: "linux",
];
