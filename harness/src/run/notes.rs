//! What is worth saying about a run as a whole, beside its result.

use std::time::Duration;

use super::context::Run;
use super::event::Note;
use super::outcome::{ColdCalls, Outcome, Verdict};
use super::warm::ColdProgram;
use crate::dialect::CramSign;
use crate::suite::Filtered;

pub fn for_run(run: &Run, outcomes: &[Outcome]) -> Vec<Note> {
    let mut notes = Vec::new();
    let forced = &run.settings.overrides.forced_features;
    notes.extend((!forced.is_empty()).then(|| Note::ForcedFeatures(forced.clone())));
    notes.extend(run.settings.debug.then_some(Note::OutputNotCompared));
    if run.settings.selection.affected {
        let left_out = outcomes.iter().filter(|it| it.test.filtered == Some(Filtered::Unaffected));
        notes.push(Note::LeftOut(left_out.count()));
    }
    if run.projects.values().any(|project| project.settings.wants_warm_start()) {
        notes.extend(about_warm_start(run, outcomes));
    } else if run.settings.overrides.warm.is_none() && would_gain_from_warm_start(run, outcomes) {
        notes.push(Note::TryWarm);
    }
    if outcomes.iter().any(|outcome| outcome.verdict == Verdict::Failed) {
        let seeds = run.projects.values().filter_map(|project| project.dialect.hash_seed());
        notes.extend(seeds.map(Note::HashSeed));
    }
    let signs =
        outcomes.iter().filter_map(|outcome| Some((outcome.cram_sign?, &outcome.test.path)));
    // A file's name alone is too weak a sign to go into report files. `report/summary.rs` mentions
    // it on a terminal.
    let clearest = signs.min().filter(|(sign, _)| *sign != CramSign::FileName);
    notes.extend(clearest.map(|(sign, test)| Note::WrittenForCram { test: test.clone(), sign }));
    notes
}

fn about_warm_start(run: &Run, outcomes: &[Outcome]) -> Vec<Note> {
    if !harness_warm::IS_SUPPORTED {
        return vec![Note::WarmUnsupported];
    }
    let mut cold = ColdCalls::new();
    for (key, calls) in outcomes.iter().flat_map(|outcome| &outcome.cold_calls) {
        *cold.entry(key.clone()).or_default() += calls;
    }
    let warm = outcomes.iter().map(|outcome| outcome.warm_calls).sum();
    let mut notes = vec![Note::WarmCalls { warm, cold: cold.values().sum() }];
    // A few cold calls that the user can do nothing about are not worth a line.
    cold.retain(|(_, reason), calls| reason.advice().is_some() || *calls > 2 + warm / 20);
    notes.extend(cold.into_iter().map(|((program, reason), calls)| Note::ColdCalls {
        program,
        calls,
        reason,
    }));
    let programs = run.warm.values().flat_map(|project| project.cold_programs()).cloned();
    notes.extend(programs.map(|ColdProgram { path, reason }| Note::ColdProgram { path, reason }));
    let has_run = outcomes.iter().any(|outcome| outcome.verdict != Verdict::Skipped);
    if has_run && matches!(notes[..], [Note::WarmCalls { warm: 0, cold: 0 }]) {
        notes.push(Note::NoCallSeen);
    }
    notes
}

fn would_gain_from_warm_start(run: &Run, outcomes: &[Outcome]) -> bool {
    run.projects.iter().any(|(&number, project)| {
        let own = || outcomes.iter().filter(|outcome| outcome.test.project.number == number);
        let timings = own().filter_map(|outcome| outcome.timing);
        let cpu_time: Duration = timings.map(|timing| timing.cpu.user + timing.cpu.system).sum();
        let tests = own()
            .filter(|outcome| outcome.verdict != Verdict::Skipped)
            .map(|outcome| &*outcome.test);
        project.with_warm_setup(tests, |setup| setup.would_gain(run.began.elapsed(), cpu_time))
    })
}
