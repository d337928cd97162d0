//! Putting a test's fixtures and `file=` blocks into its folder.
//!
//! A fixture may hold a link to one of the user's files. So nothing is ever written through a link:
//! one that is in the way is replaced.

use std::collections::HashSet;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use harness_sandbox::remove_tree;
use harness_transcript::{Input, Located, Plan, Transcript};
use walkdir::WalkDir;

use super::outcome::Obstacle;
use crate::os;
use crate::suite::{FileFault, Test};

/// A `file=` block that replaces an earlier one of the same name, when the test gets there.
pub struct Rewrite {
    /// It is made before the step with this number.
    pub step: usize,
    /// Where the new content is kept until then.
    pub source: PathBuf,
    /// The test's folder, and the file's name in it.
    pub folder: PathBuf,
    pub name: PathBuf,
}

/// The first argument that makes the executable carry out a [`Rewrite`]. Its three paths follow.
pub const REWRITE_FLAG: &str = "--internal-rewrite";

/// A file that is replaced keeps its mode, as the test may have made it executable.
pub fn rewrite(source: &Path, folder: &Path, name: &Path) -> io::Result<()> {
    let old = folder.join(name).symlink_metadata().ok().filter(|found| found.is_file());
    let path = clear_the_way(folder, name)?;
    fs::copy(source, &path)?;
    old.map_or(Ok(()), |old| fs::set_permissions(path, old.permissions()))
}

/// Fills `folder`. What must wait for its turn is kept at paths that start with `spare`.
pub fn place(
    test: &Test,
    transcript: &Transcript,
    plan: &Plan,
    folder: &Path,
    spare: &Path,
) -> Result<Vec<Rewrite>, Located<Obstacle>> {
    let (mut rewrites, mut written) = (Vec::new(), HashSet::new());
    for &index in &plan.inputs {
        let result = match transcript.input(index) {
            Some(Input::Fixture(path)) if !test.fixture(&path).exists() => {
                let fault = FileFault::MissingFixture(os::os_string(path).into());
                return Err(Located::at(index, Obstacle::Fault(fault)));
            }
            Some(Input::Fixture(path)) => copy_fixture(&test.fixture(&path), folder),
            Some(Input::File { name, content }) if written.insert(name.clone()) => {
                clear_the_way(folder, name.as_ref()).and_then(|path| fs::write(path, content))
            }
            Some(Input::File { name, content }) => {
                let step = plan.steps.partition_point(|step| step.source.start < index);
                let source = spare.with_extension(index.to_string());
                rewrites.push(Rewrite {
                    step,
                    source: source.clone(),
                    folder: folder.into(),
                    name: name.into(),
                });
                fs::write(source, content)
            }
            None => Ok(()),
        };
        result.map_err(|cause| Located::at(index, Obstacle::CannotPlace(cause.into())))?;
    }
    Ok(rewrites)
}

fn remove(path: &Path) -> io::Result<()> {
    remove_tree(path).map_err(|mut left| io::Error::other(left.swap_remove(0)))
}

fn make_real_folder(path: &Path) -> io::Result<()> {
    if path.symlink_metadata().is_ok_and(|found| found.is_dir()) {
        return Ok(());
    }
    remove(path).and_then(|()| fs::create_dir(path))
}

/// Returns the path for a new entry, with real folders above it and nothing in its place.
fn clear_the_way(folder: &Path, relative: &Path) -> io::Result<PathBuf> {
    let name = relative.file_name().ok_or(io::ErrorKind::InvalidFilename)?;
    let mut path = folder.to_owned();
    for part in relative.parent().into_iter().flatten() {
        path.push(part);
        make_real_folder(&path)?;
    }
    path.push(name);
    remove(&path).map(|()| path)
}

fn copy_fixture(fixture: &Path, folder: &Path) -> io::Result<()> {
    let base = if fixture.is_dir() { fixture } else { fixture.parent().unwrap_or(fixture) };
    // With `--tmpdir`, the test's own folder may be inside the fixture.
    let run_folder = folder.ancestors().nth(2).unwrap_or(folder);
    let entries = WalkDir::new(fixture).min_depth(usize::from(fixture.is_dir())).into_iter();
    for entry in entries.filter_entry(|entry| entry.path() != run_folder) {
        let entry = entry?;
        let (source, relative) = (entry.path(), entry.path().strip_prefix(base).unwrap_or(base));
        // The fixture itself is followed if it is a link. Links inside it are not.
        let found = if entry.depth() == 0 { source.metadata()? } else { entry.metadata()? };
        let copy = || {
            if found.is_symlink() {
                return os::copy_link(source, &clear_the_way(folder, relative)?);
            } else if found.is_dir() {
                make_real_folder(&folder.join(relative))?;
            } else if found.is_file() {
                fs::copy(source, clear_the_way(folder, relative)?)?;
            } else {
                return Err(io::Error::other("it is neither a file, a folder nor a link"));
            }
            os::make_writable(&folder.join(relative), found.permissions())
        };
        copy().map_err(|cause| io::Error::other(format!("{}: {cause}", source.display())))?;
    }
    Ok(())
}
