//! Where Cargo has built the programs under test.
//!
//! If their folder is not first on `PATH`, tests find an older copy that was once installed, and a
//! broken program passes. So this never just guesses:
//!
//! 1. Since 1.94, Cargo names each program in a variable `CARGO_BIN_EXE_name`. So does nextest.
//! 2. An older Cargo usually builds them in the folder above the test's own. That counts only for
//!    programs that are really there.
//! 3. `cargo metadata` says which programs the workspace has. One of this package's that was not
//!    found is an error. For another package's, tests get a stand-in that fails.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde::Deserialize;

use crate::error::{Error, FileError, Result};

pub struct Binaries {
    /// The folders to put first on `PATH`.
    pub folders: Vec<PathBuf>,
    /// The workspace's programs that are in none of them.
    pub unbuilt: Vec<String>,
}

#[derive(Deserialize)]
struct Metadata {
    packages: Vec<Package>,
}

#[derive(Deserialize)]
struct Package {
    name: String,
    targets: Vec<Target>,
}

#[derive(Deserialize)]
struct Target {
    name: String,
    kind: Vec<String>,
    #[serde(default, rename = "required-features")]
    required_features: Vec<String>,
}

/// `named` are the programs that the user gave to `CargoTest::binary`, the latest first.
pub fn find(named: &[PathBuf]) -> Result<Binaries> {
    let from_cargo: Vec<PathBuf> = env::vars_os()
        .filter(|(name, _)| name.as_encoded_bytes().starts_with(b"CARGO_BIN_EXE_"))
        .map(|(_, path)| path.into())
        .collect();
    let mut folders: Vec<PathBuf> = Vec::new();
    let beside_test = folder_above_test().filter(|_| from_cargo.is_empty());
    for folder in named
        .iter()
        .chain(&from_cargo)
        .filter_map(|path| path.parent())
        .chain(beside_test.as_deref())
    {
        // Tests run in other folders.
        let folder =
            std::path::absolute(Path::new(".").join(folder)).map_err(Error::CurrentFolder)?;
        if !folders.contains(&folder) {
            folders.push(folder);
        }
    }

    let Some(metadata) = metadata() else {
        if let Some(missing) = named.iter().chain(&from_cargo).find(|path| !path.is_file()) {
            return Err(Error::at(missing, FileError::MissingBinary));
        }
        return if folders.is_empty() {
            Err(Error::NoCargoBinaries)
        } else {
            Ok(Binaries { folders, unbuilt: Vec::new() })
        };
    };
    // A folder whose name holds the separator of `PATH` cannot stand there.
    let usable: Vec<&PathBuf> =
        folders.iter().filter(|folder| env::join_paths([folder]).is_ok()).collect();
    let is_built = |name: &str| {
        usable
            .iter()
            .any(|folder| folder.join(format!("{name}{}", env::consts::EXE_SUFFIX)).is_file())
    };
    let own_package = env::var("CARGO_PKG_NAME").unwrap_or_default();
    let mut unbuilt = Vec::new();
    for package in metadata.packages {
        let programs = package
            .targets
            .into_iter()
            .filter(|target| target.kind.iter().any(|kind| kind == "bin"));
        for program in programs.filter(|program| !is_built(&program.name)) {
            if package.name == own_package && program.required_features.is_empty() {
                return Err(Error::NoCargoBinary(program.name));
            }
            unbuilt.push(program.name);
        }
    }
    unbuilt.sort();
    unbuilt.dedup();
    Ok(Binaries { folders, unbuilt })
}

/// `target/debug`, if this test is `target/debug/deps/NAME`.
fn folder_above_test() -> Option<PathBuf> {
    let test = env::current_exe().ok()?;
    Some(test.parent().filter(|folder| folder.ends_with("deps"))?.parent()?.to_owned())
}

/// `None` if the test was not started by Cargo, or its sources are not on this machine.
fn metadata() -> Option<Metadata> {
    let mut cargo = Command::new(env::var_os("CARGO")?);
    cargo.args(["metadata", "--no-deps", "--offline", "--format-version=1"]);
    let output =
        cargo.current_dir(env::var_os("CARGO_MANIFEST_DIR")?).stdin(Stdio::null()).output();
    serde_json::from_slice(&output.ok()?.stdout).ok()
}
