//! What a run was asked to do, as checked plain values.
//!
//! [`Settings`] hold for the whole run. Each test also belongs to a [`Project`], which joins the
//! `harness.toml` above it with the flags' [`Overrides`].

mod config;
mod cramrc;
mod dialect;
mod output;
mod project;
mod run;
mod units;
mod variables;

pub use config::{FILE_NAME as CONFIG_FILE_NAME, LimitsTable, SetupFiles};
pub use cramrc::Cramrc;
pub use dialect::{
    Accelerator, CramOptions, CramProgram, DialectSettings, HgOptions, ModulePolicy,
};
pub use output::{Cover, CoverageFiles, Display, Format, JunitShape, Progress, Reports, Style};
pub use project::{DEFAULT_TIMEOUT, Overrides, Project, Projects, Warm};
pub use run::{Order, Repeat, Selection, Settings, Shard, Update};
pub use units::{HgSetting, Indent, Size, Timeout, Whole};
pub use variables::{EnvValue, Piece, is_variable_name};
