//! What the calls of one test did.

use std::collections::BTreeMap;
use std::fmt;
use std::time::{Duration, Instant};

/// What the calls of one test did.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// When the first call that started warm was made.
    pub first_warm_call: Option<Instant>,
    /// How many calls were forked from a server.
    pub warm_calls: usize,
    /// How many calls started cold, by the program's name and the reason.
    pub cold_calls: BTreeMap<(String, ColdReason), usize>,
    /// The processor time of the forks and their children, in user mode.
    pub user_time: Duration,
    /// The processor time of the forks and their children, in the kernel.
    pub system_time: Duration,
    /// The command lines of the processes that forks had left running, and that were killed.
    pub killed: Vec<String>,
}

/// Why a call, or every call of a program, starts cold.
///
/// It displays as a clause that can follow "because".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ColdReason {
    /// This system is not Linux.
    UnsupportedSystem,
    /// The program's `#!` line does not name Python.
    NotPython,
    /// The script is run by its path and names Python by its path, so no client is involved.
    CalledByPath,
    /// Python was given an option that a server cannot match.
    InterpreterOption,
    /// A variable such as `PYTHONDEVMODE` changes how Python starts or ends.
    DebuggingMode,
    /// The script is missing, or is a folder, an archive or bytecode.
    NotSource,
    /// The call has a terminal.
    Terminal,
    /// The call has a closed standard stream, or more open files than can be handed over.
    UnusualFiles,
    /// The call has another user, namespace, priority or resource limit than the runner.
    OtherPrivileges,
    /// No server suits the call's environment, and one call does not justify starting one.
    NewEnvironment,
    /// A folder of the test's on `PYTHONPATH` has a module that Python imports as it starts.
    ShadowedModule,
    /// The server could not be started, or has died.
    ServerFailed,
}

impl ColdReason {
    /// What the user can change to make such calls start warm, if anything.
    pub fn advice(self) -> Option<&'static str> {
        Some(match self {
            Self::NotPython => "if it wraps a Python script, put that script's folder on PATH",
            Self::CalledByPath => "call it by its name, or begin it with `#!/usr/bin/env python3`",
            Self::InterpreterOption => "use only the options -b, -B, -O, -s and -u",
            Self::DebuggingMode => "set that variable only for the commands that need it",
            Self::OtherPrivileges => "set limits and priority for the whole run, outside the tests",
            Self::ServerFailed => "set HARNESS_WARM_LOG to a file name to see why",
            Self::UnsupportedSystem
            | Self::NotSource
            | Self::Terminal
            | Self::ShadowedModule
            | Self::UnusualFiles
            | Self::NewEnvironment => return None,
        })
    }
}

impl fmt::Display for ColdReason {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::UnsupportedSystem => "warm start needs Linux",
            Self::NotPython => "it is not a Python script",
            Self::CalledByPath => "it is called by its path, and names Python by its path",
            Self::InterpreterOption => "Python was given an unusual option",
            Self::DebuggingMode => "a variable such as PYTHONDEVMODE was set",
            Self::NotSource => "the script was not a file of source code",
            Self::Terminal => "it had a terminal",
            Self::UnusualFiles => "it had a closed standard stream, or very many open files",
            Self::OtherPrivileges => "it had another user, namespace, priority or limit",
            Self::NewEnvironment => "no server had been started for its environment yet",
            Self::ShadowedModule => "PYTHONPATH supplied a module that Python imports as it starts",
            Self::ServerFailed => "its server failed",
        })
    }
}
