//! Programs built with LLVM's source coverage, by rustc or clang.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;

use bstr::ByteSlice;
use walkdir::WalkDir;

use super::lcov::Lcov;
use super::tool;
use crate::error::{CoverageError, ToolError};
use crate::files::with_suffix;
use crate::text::path_bytes;

/// LLVM's two tools, and the programs whose profiles they read.
pub struct Llvm {
    profdata: PathBuf,
    cov: PathBuf,
    programs: Vec<PathBuf>,
}

/// The pairs of tools on this machine. A raw profile needs those of about its compiler's version.
fn installed_tools(root: &Path) -> Vec<[PathBuf; 2]> {
    const TOOLS: [&str; 2] = ["llvm-profdata", "llvm-cov"];
    if let [Some(profdata), Some(cov)] = ["LLVM_PROFDATA", "LLVM_COV"].map(std::env::var_os) {
        return vec![[profdata.into(), cov.into()]];
    }
    let rustup = tool::run(Command::new("rustc").arg("--print=target-libdir").current_dir(root));
    let rustup =
        rustup.map(|path| Path::new(&*path.trim_ascii().to_str_lossy()).with_file_name("bin"));
    let suffixes = (12..40).rev().map(|version| format!("-{version}")).chain([String::new()]);
    let on_path = suffixes.map(|suffix| TOOLS.map(|name| PathBuf::from(name.to_owned() + &suffix)));
    let all = rustup.into_iter().map(|folder| TOOLS.map(|name| folder.join(name))).chain(on_path);
    all.filter_map(|[profdata, cov]| Some([which::which(profdata).ok()?, which::which(cov).ok()?]))
        .collect()
}

fn is_instrumented(program: &Path) -> bool {
    let has_section = |content: Vec<u8>| {
        ["__llvm_covmap", ".lcovmap"].iter().any(|name| content.contains_str(name))
    };
    program.is_file() && which::which(program).is_ok() && fs::read(program).is_ok_and(has_section)
}

/// The measured programs among `candidates` or, if there is none, near the top of the project.
pub fn find_programs(candidates: impl Iterator<Item = PathBuf>, root: &Path) -> Vec<PathBuf> {
    let candidates: BTreeSet<_> =
        candidates.filter_map(|it| dunce::canonicalize(it).ok()).collect();
    let own = std::env::current_exe().and_then(dunce::canonicalize).ok();
    // This program holds the sections' names too.
    let is_wanted = |path: &PathBuf| Some(path) != own.as_ref() && is_instrumented(path);
    let found: Vec<PathBuf> = candidates.into_iter().filter(is_wanted).collect();
    if !found.is_empty() {
        return found;
    }
    // Cargo keeps old builds in `deps`.
    let entries = WalkDir::new(root).max_depth(4).into_iter();
    let entries = entries.filter_entry(|entry| entry.file_name() != "deps").flatten();
    entries.map(walkdir::DirEntry::into_path).filter(is_wanted).collect()
}

impl Llvm {
    /// Chooses the tools that can read `profile`.
    pub fn new(profile: &Path, programs: Vec<PathBuf>, root: &Path) -> Result<Llvm, CoverageError> {
        if programs.is_empty() {
            return Err(CoverageError::NoProgram);
        }
        let mut last_failure = None;
        for [profdata, cov] in installed_tools(root) {
            match tool::run(Command::new(&profdata).arg("show").arg(profile)) {
                Ok(_) => return Ok(Llvm { profdata, cov, programs }),
                Err(failure) => last_failure = last_failure.or(Some(failure)),
            }
        }
        Err(CoverageError::NoLlvm(last_failure))
    }

    /// When the last of the programs was built.
    pub fn built(&self) -> Option<SystemTime> {
        self.programs.iter().filter_map(|program| program.metadata().ok()?.modified().ok()).max()
    }

    /// Joins raw or merged profiles into `output`.
    pub fn merge(&self, profiles: &[PathBuf], output: &Path) -> Result<(), ToolError> {
        let list = with_suffix(output, ".list");
        // Each has a weight, so that a comma in its path is not taken for the end of one.
        let line = |path: &PathBuf| [b"1,", path_bytes(path), b"\n"].concat();
        fs::write(&list, profiles.iter().flat_map(line).collect::<Vec<u8>>())?;
        let mut command = Command::new(&self.profdata);
        command.args(["merge", "-sparse", "-f"]).arg(list).arg("-o").arg(output);
        tool::run(&mut command).map(drop)
    }

    fn cov(&self, subcommand: &str, profile: &Path) -> Command {
        let objects = self.programs.iter().flat_map(|it| [OsString::from("-object"), it.into()]);
        let mut command = Command::new(&self.cov);
        command.args([subcommand, "-instr-profile"]).arg(profile).args(objects.skip(1));
        command
    }

    /// The counts for every file that the programs were built from.
    pub fn counts(&self, profile: &Path) -> Result<Lcov, ToolError> {
        // The output can be far longer than `tool::run` keeps.
        let output = with_suffix(profile, ".info");
        let mut command = self.cov("export", profile);
        command.args(["-format=lcov", "-skip-functions"]).stdout(File::create(&output)?);
        let ended = command.output()?;
        let counts = Lcov::parse(&fs::read(&output)?).ok().filter(|_| ended.status.success());
        fs::remove_file(output)?;
        let message = crate::text::show(ended.stderr.trim_ascii());
        let Lcov(files) = counts.ok_or(ToolError::Failed { program: self.cov.clone(), message })?;
        let mut by_real_path = Lcov::default();
        for (file, counts) in files {
            by_real_path.add(Lcov([(dunce::canonicalize(&file).unwrap_or(file), counts)].into()));
        }
        Ok(by_real_path)
    }

    /// Writes the sources with their counts into `folder`, as `text` or `html`.
    pub fn show(
        &self,
        profile: &Path,
        format: &str,
        folder: &Path,
        sources: &[&Path],
    ) -> Result<(), ToolError> {
        let mut command = self.cov("show", profile);
        tool::run(command.args(["-format", format, "-output-dir"]).arg(folder).args(sources))
            .map(drop)
    }
}
