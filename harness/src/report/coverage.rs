//! The words for coverage, and for why `--affected` has chosen a test.

use std::fmt::{self, Display, Formatter};

use crate::coverage::{Cause, Gap, Row, Totals};
use crate::text::{count, show, show_path};

pub struct CoverageTable<'a>(pub &'a [Row]);

/// The notice that `--affected` leaves nothing out.
pub struct AllSelected<'a>(pub &'a Cause);

impl Display for CoverageTable<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let total = Row {
            path: "total".into(),
            lines: self.0.iter().map(|row| row.lines).sum(),
            missed: self.0.iter().map(|row| row.missed).sum(),
        };
        let rows = || self.0.iter().chain([&total]);
        let width = rows().map(|row| show_path(&row.path).chars().count()).fold(8, usize::max);
        write!(out, "{:width$}   lines  missed  covered", "Coverage")?;
        for Row { path, lines, missed } in rows() {
            // Rounding down, so that only full coverage is 100%.
            let tenths = (1000 * (lines - missed)).checked_div(*lines).unwrap_or(0);
            let (name, percent) = (show_path(path), tenths as f64 / 10.0);
            write!(out, "\n{name:width$} {lines:7} {missed:7} {percent:7.1}%")?;
        }
        Ok(())
    }
}

impl Display for Totals {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        const MAX_NAMED: usize = 3;
        CoverageTable(&self.rows).fmt(out)?;
        for (gap, tests) in &self.gaps {
            let mut names = tests.clone();
            names.sort();
            if names.len() > MAX_NAMED {
                names.splice(MAX_NAMED.., ["...".into()]);
            }
            let (number, names) = (count(tests.len(), "test"), names.join(", "));
            write!(out, "\nThe coverage of {number} is incomplete, because {gap}: {names}")?;
        }
        Ok(())
    }
}

impl Display for Gap {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_str(match self {
            Gap::Skipped => "it was skipped",
            Gap::NothingMeasured => "it ran no measured code",
            Gap::LostData => "a process was killed or stopped measuring",
            Gap::UnmeasuredPython => "a Python lacks coverage.py",
            Gap::ClearsEnvironment => "`env -i` turns measuring off",
            Gap::OldProgram => "the program is older than its sources",
            Gap::EditedDuringRun => "a source file changed during the run",
        })
    }
}

impl Display for Cause {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let text = match self {
            Cause::NoMap => "there is no coverage map; make one with --cover".into(),
            Cause::EmptyMap => "no test in the coverage map ran any measured code".into(),
            Cause::OtherOptions => "the coverage map was made with other flags or settings".into(),
            Cause::Added(file) => format!("{file} is new"),
            Cause::Removed(file) => format!("{file} is gone"),
            Cause::Data(file) => format!("{file} changed, and any test may read it"),
            Cause::Unmeasured { file, function: None } => {
                format!("{file} changed outside its functions")
            }
            Cause::Unmeasured { file, function: Some(name) } => {
                format!("{name} in {file} changed, and is in no measured program")
            }
            Cause::NotRecorded => "it is not in the coverage map".into(),
            Cause::FailedLastTime => "it failed last time".into(),
            Cause::Needs(file) => format!("{file} changed"),
            Cause::Loads(file) => format!("it loads {file}, which changed outside its functions"),
            Cause::Runs { file, function } => {
                format!("it runs {function} in {file}, which changed")
            }
            Cause::Incomplete(gap) => format!("its record is incomplete: {gap}"),
        };
        out.write_str(&show(text.as_bytes()))
    }
}

impl Display for AllSelected<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "--affected selects every test: {}", self.0)
    }
}
