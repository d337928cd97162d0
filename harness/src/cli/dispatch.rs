//! Which program this process is to be, by the name it was called under and its first argument.

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use super::flags::USAGE_STATUS;
use super::{cram, manuals, native};
use crate::error::{Error, Result};
use crate::inspect::have;
use crate::notice::Notice;
use crate::run::{HGHAVE_FLAG, REWRITE_FLAG, UNBUILT_FLAG, rewrite};
use crate::settings::CramProgram;
use crate::{helpers, os, report};

pub fn main() -> ExitCode {
    internal_role().unwrap_or_else(|| exit_code(dispatch(std::env::args_os().collect())))
}

fn exit_code(result: Result<u8>) -> ExitCode {
    ExitCode::from(result.unwrap_or_else(|error| {
        report::error(&error);
        USAGE_STATUS
    }))
}

/// A run starts its own executable again: as a warm-start client, as a keeper, and as the commands
/// that tests get. If this process is one of those, this does its work and returns its exit status.
/// Every `main` that runs tests must call this first.
pub fn internal_role() -> Option<ExitCode> {
    let roles = [harness_warm::client_main, harness_sandbox::keeper_main, os::launcher_main];
    if let Some(status) = roles.into_iter().find_map(|role| role()) {
        return Some(status);
    }
    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    match &arguments[..] {
        [flag, test_dir, hg, forced, rest @ ..] if flag == HGHAVE_FLAG => {
            Some(exit_code(have::inside_test(test_dir.as_ref(), hg.as_ref(), forced, rest)))
        }
        [flag, rest @ ..] if flag == helpers::FLAG => Some(ExitCode::from(helpers::main(rest))),
        [flag, name, ..] if flag == UNBUILT_FLAG => {
            report::notice(&Notice::ProgramNotBuilt(name.into()));
            Some(ExitCode::from(127))
        }
        [flag, source, folder, name] if flag == REWRITE_FLAG => {
            let written = rewrite(source.as_ref(), folder.as_ref(), name.as_ref());
            Some(exit_code(written.map(|()| 0).map_err(|cause| Error::at(name.as_ref(), cause))))
        }
        [flag, share] if flag == manuals::FLAG => {
            let written =
                manuals::write(share.as_ref()).map_err(|cause| Error::at(share.as_ref(), cause));
            Some(exit_code(written.map(|()| 0)))
        }
        _ => None,
    }
}

fn dispatch(arguments: Vec<OsString>) -> Result<u8> {
    let called_as = arguments.first().and_then(|program| Path::new(program).file_name()?.to_str());
    let called_as = called_as.map(|name| name.trim_end_matches(std::env::consts::EXE_SUFFIX));
    match (called_as, arguments.get(1).and_then(|argument| argument.to_str())) {
        (Some("cram"), _) => cram::main(CramProgram::Cram, &arguments[1..]),
        (Some("prysk"), _) => cram::main(CramProgram::Prysk, &arguments[1..]),
        (Some("hghave"), _) => have::main(&arguments[1..]),
        (_, Some("cram")) => cram::main(CramProgram::Cram, &arguments[2..]),
        (_, Some("have")) => have::main(&arguments[2..]),
        _ => native::main(arguments),
    }
}
