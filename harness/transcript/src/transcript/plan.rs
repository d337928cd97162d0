//! The commands that one case runs on one machine.

use std::ops::Range;

use super::lines::Transcript;
use crate::fault::{Fault, FaultKind};
use crate::located::Located;
use crate::syntax::{Directive, Kind, Purpose, Syntax};

/// The answer to a list of names, all of which must hold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition<R> {
    /// Every name holds.
    Holds,
    /// A name does not hold. The reason is the caller's own, and comes back in [`Planned::Skip`].
    Fails(R),
}

/// The caller's function that evaluates the names of a directive or a conditional line.
///
/// `R` is its reason why a name does not hold, and `E` its error, such as an unknown name. This
/// crate only passes them on.
pub type Conditions<'a, R, E> = dyn Fn(&[String]) -> Result<Condition<R>, E> + 'a;

/// What runs a [`Step`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    /// A command for the test's shell.
    Shell,
    /// A statement that starts an interpreter.
    Python,
    /// A statement for the interpreter of the step before.
    MorePython,
    /// No command, but what the shell prints as it exits.
    Exit,
}

/// A command and the output that is expected of it, as line indices.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    /// What runs it.
    pub language: Language,
    /// The command and its continuation lines.
    pub source: Range<usize>,
    /// The output lines directly under the command.
    pub expected: Range<usize>,
    /// Output lines that prose or a directive cuts off from the command. They never match.
    pub stray: Vec<usize>,
}

/// What one case runs.
#[derive(Debug, Default)]
pub struct Plan {
    /// The commands, in order.
    pub steps: Vec<Step>,
    /// The `#if` and `#else` lines whose branch runs.
    pub branches: Vec<usize>,
    /// The lines at which an [`Input`](crate::Input) begins, in the branches that run.
    pub inputs: Vec<usize>,
    /// Whether a directive names `slow`, which earns the longer time limit.
    pub slow: bool,
    /// Lines in a branch that runs which belong to no command.
    pub faults: Vec<Fault>,
}

/// Whether a case runs.
#[derive(Debug)]
pub enum Planned<R> {
    /// It runs these commands.
    Run(Plan),
    /// A `#require` does not hold, for this reason.
    Skip(R),
}

impl Transcript {
    /// The steps of the case whose `conditions` these are. An error of theirs comes back with the
    /// line of its directive.
    ///
    /// Check [`Transcript::faults`] first: unbalanced directives are not reported here.
    pub fn plan<R, E>(&self, conditions: &Conditions<R, E>) -> Result<Planned<R>, Located<E>> {
        let mut plan = Plan::default();
        // For each open `#if`: whether the text around it runs, and whether its condition holds.
        let mut open: Vec<(bool, bool)> = Vec::new();
        let mut active = true;
        let mut in_python = false;
        let mut nothing_runs = None;
        let files = self.blocks.iter().filter(|block| matches!(block.purpose, Purpose::File(_)));
        let mut files = files.map(|block| block.opening).peekable();
        for index in self.indices() {
            plan.inputs.extend(files.next_if_eq(&index).filter(|_| active));
            let Kind::Directive(directive) = self.kind(index) else {
                if active {
                    plan.add_line(self, index, &mut in_python);
                    if plan.steps.is_empty() && nothing_runs.is_none() {
                        nothing_runs = self.nothing_runs(index);
                    }
                }
                continue;
            };
            let mut evaluate = || {
                let names = self.arguments(index);
                plan.slow |= names.iter().any(|name| name == "slow");
                conditions(&names).map_err(|error| Located::at(index, error))
            };
            match directive {
                Directive::Require if active => {
                    if let Condition::Fails(reason) = evaluate()? {
                        return Ok(Planned::Skip(reason));
                    }
                }
                Directive::If => {
                    // Also in a branch that does not run, so that a misspelt name cannot hide there.
                    let holds = matches!(evaluate()?, Condition::Holds);
                    open.push((active, holds));
                    active &= holds;
                }
                Directive::Else => {
                    active = open.last().is_some_and(|&(outer, held)| outer && !held)
                }
                Directive::Endif => active = open.pop().is_none_or(|(outer, _)| outer),
                Directive::Fixture if active => plan.inputs.push(index),
                Directive::Require | Directive::Testcases | Directive::Fixture => {}
            }
            if active && matches!(directive, Directive::If | Directive::Else) {
                plan.branches.push(index);
            }
        }
        if let Some(fault) = nothing_runs.filter(|_| plan.steps.is_empty()) {
            plan.faults = vec![fault];
        }
        Ok(Planned::Run(plan))
    }

    /// Makes a step for what an exit trap prints, which is expected at the very end of the file.
    ///
    /// The output lines there are taken out of the strays of the `last` step. Returns `None` if
    /// that step's own output ends the file, so that the two cannot be told apart. In Markdown it
    /// always does.
    pub fn split_exit_step(&self, last: &mut Step) -> Option<Step> {
        if self.syntax() == Syntax::Markdown {
            return None;
        }
        let end = self.indices().end;
        let mut start = end;
        while last.stray.pop_if(|index| *index + 1 == start).is_some() {
            start -= 1;
        }
        let (source, expected) = (start - 1..start, start..end);
        (last.expected.end < end).then_some(Step {
            language: Language::Exit,
            source,
            expected,
            stray: Vec::new(),
        })
    }

    /// The commands of every branch at once, for checks that run nothing.
    pub fn plan_all_branches(&self) -> Plan {
        let mut plan = Plan::default();
        let mut in_python = false;
        self.indices().for_each(|index| plan.add_line(self, index, &mut in_python));
        plan
    }
}

impl Plan {
    /// Adds a line of a branch that runs. `in_python` says whether a Python block is still open.
    fn add_line(&mut self, transcript: &Transcript, index: usize, in_python: &mut bool) {
        let step = |language| {
            let next = index + 1;
            Step { language, source: index..next, expected: next..next, stray: Vec::new() }
        };
        let after_a_command = self
            .steps
            .last()
            .is_some_and(|last| transcript.kind(last.source.start) != Kind::Continuation);
        match (transcript.kind(index), self.steps.last_mut()) {
            (Kind::Directive(_), _) => {}
            (Kind::Prose, _) => *in_python = false,
            (Kind::Command, _) => {
                *in_python = false;
                self.steps.push(step(Language::Shell));
            }
            (Kind::Python, _) => {
                self.steps.push(step(if *in_python {
                    Language::MorePython
                } else {
                    Language::Python
                }));
                *in_python = true;
            }
            (Kind::Continuation | Kind::PythonContinuation, Some(last))
                if last.source.end == index =>
            {
                last.source.end += 1;
                last.expected = index + 1..index + 1;
            }
            // Mercurial's runner and cram run such lines when they stand above the first command.
            (Kind::Continuation, _) if !after_a_command => self.steps.push(step(Language::Shell)),
            (Kind::Continuation | Kind::PythonContinuation, _) => {
                let first_byte = transcript.content(index)[0];
                self.faults.push(Fault::at(index, FaultKind::DetachedContinuation { first_byte }));
            }
            (Kind::Output, Some(last)) if last.expected.end == index => last.expected.end += 1,
            (Kind::Output, Some(last)) => last.stray.push(index),
            (Kind::Output, None) => {
                let typo = transcript.near_miss(index).map(|miss| miss.typo);
                self.faults.push(Fault::at(index, FaultKind::OutputBeforeCommand { typo }));
            }
        }
    }
}
