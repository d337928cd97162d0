//! Running tests on a pool of workers, and telling an [`Observer`] what happens.
//!
//! From the outside in:
//!
//! | module | its job |
//! |---|---|
//! | `schedule` | prepares the projects, starts the workers and passes their news on |
//! | `setup` | runs `before` and `after` around them |
//! | `update` | rewrites a file once all its cases have finished |
//! | `worker` | tries a test as often as it takes: warm, cold, and again |
//! | `stable` | runs a changed test again, to loosen what varies |
//! | `execute` | makes one attempt: the sandbox, the script and the shell |
//! | `compare`, `verdict` | turn an attempt's output into its verdict |
//! | `warm`, `measure` | connect a run to warm start and to coverage |
//! | `outcome`, `event` | what reporters get to see |

mod attempt;
mod compare;
mod context;
mod err_file;
mod event;
mod execute;
mod features;
mod inputs;
mod measure;
mod notes;
mod outcome;
mod project;
mod queue;
mod schedule;
mod script;
mod setup;
mod snapshot;
mod stable;
mod update;
mod verdict;
mod warm;
mod worker;

pub use event::{Choice, Counts, Event, Note, Observer, RunStart, Summary};
pub use features::{FeatureError, Unmet, conditions, split_negation};
pub use inputs::{REWRITE_FLAG, rewrite};
pub use measure::{choose_affected, find_sources};
pub use outcome::{
    Command, Detail, EarlyEnd, Excerpt, Obstacle, Outcome, Problem, ProblemKind, Reason,
    SetupCause, SetupFailure, UpdateRefusal, Verdict, WarmRerun,
};
pub use project::{
    HGHAVE_FLAG, PreparedProject, UNBUILT_FLAG, WARM_ASKED_VARIABLE, create_run_dir, machine,
};
pub use schedule::run;
pub use verdict::MAX_LINES_TO_DIFF;
