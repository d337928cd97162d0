//! All that differs between Mercurial's rules and cram's.
//!
//! A [`Dialect`] knows enough to find and parse tests. [`Dialect::prepare`] then makes a
//! [`PreparedDialect`] for one run, which sets up each test's folder and environment.

mod configured;
mod cram;
mod environment;
mod interface;
mod mercurial;

pub use configured::apply_configured;
pub use cram::{CramSign, signs_of_cram};
pub use environment::{
    Inherited, find_shell, get, own_environment, remove_repository_variables, set,
};
pub use interface::{
    Dialect, Launch, PreparedDialect, RunContext, ScriptInput, ScriptStyle, SharedFolder,
    SkipMessage, TestContext,
};
pub use mercurial::{find_hg, may_be_program};

use crate::settings::{DialectSettings, Project};

/// The dialect that a project's settings name.
pub fn of(project: &Project) -> &dyn Dialect {
    match &project.dialect {
        DialectSettings::Mercurial(options) => options,
        DialectSettings::Cram(options) => options,
    }
}
