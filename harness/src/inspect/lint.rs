//! `harness lint`: the faults that can be found without running a test.

use std::ffi::OsString;

use bstr::ByteSlice;

use super::{files, mentions, print};
use crate::error::{Fault, Result};
use crate::report::{self, BOLD};
use crate::run::stage::{Stage, unknown_feature};
use crate::settings::{Order, Overrides, Selection};
use crate::shell::RunDir;
use crate::suite::{self, Source, Test};
use crate::text::{count, show, show_path};
use harness_transcript::Expected;
use harness_transcript::{Directive, Kind, Transcript};

pub fn main(names: Vec<OsString>, overrides: &Overrides) -> Result<u8> {
    let tests = suite::select(
        &Selection { names, order: Order::AsGiven, ..Selection::default() },
        overrides,
        &report::notice,
    )?;
    let run_dir = RunDir::create(None, false)?;
    let stages = Stage::for_tests(&tests, &run_dir, None)?;
    let checked: Vec<(&Test, Vec<Fault>)> = files(&tests)
        .into_iter()
        .map(|test| (test, faults(test, &stages[&test.project.number])))
        .collect();
    let errors = checked.iter().map(|(_, faults)| faults.len()).sum();
    Ok(print(u8::from(errors > 0), |console| {
        for (test, faults) in &checked {
            for fault in faults {
                console.paint(BOLD, format!("{}:{}: ", show_path(&test.path), fault.line));
                console.line(&fault.message);
            }
        }
        console.line(format!(
            "# Checked {}, found {}.",
            count(checked.len(), "file"),
            count(errors, "error")
        ));
    }))
}

fn faults(test: &Test, stage: &Stage) -> Vec<Fault> {
    let (transcript, mut faults) = match &*test.source {
        Source::Program => return Vec::new(),
        Source::Transcript(transcript) => (transcript, Vec::new()),
        Source::Malformed(faults, None) => return faults.clone(),
        Source::Malformed(faults, Some(transcript)) => (transcript, faults.clone()),
    };
    let mut plan = transcript.plan_all_branches();
    let mut commands = plan.steps.iter().flat_map(|step| step.source.clone());
    if commands.any(|index| transcript.line(index).contains_str("trap ")) {
        plan.steps.last_mut().and_then(|last| transcript.split_exit_step(last));
    }
    faults.extend(plan.faults);
    let strays = plan.steps.iter().filter_map(|step| step.stray.first());
    faults.extend(strays.map(|&index| {
        Fault::at(
            index,
            "output with no command: prose or a directive stands between it and the command",
        )
    }));

    for mention in mentions(test).into_iter().filter(|mention| !stage.machine.knows(&mention.name))
    {
        match stage.suite_feature(test.folder(), &mention.name) {
            Ok(Some(_)) => {}
            Ok(None) => faults
                .push(Fault::at(mention.index, unknown_feature(&mention.name, &stage.machine))),
            Err(cause) => faults.push(Fault::at(mention.index, cause)),
        }
    }
    let rules = test.project.flavor.rules();
    for index in transcript.indices() {
        let message = match transcript.kind(index) {
            Kind::Output => Expected::new(transcript, index, &rules).pattern_fault(),
            Kind::Prose => prose_fault(transcript, index),
            _ => None,
        };
        faults.extend(message.map(|message| Fault::at(index, message)));
    }
    faults.sort_by_key(|fault| fault.line);
    faults.dedup();
    faults
}

fn prose_fault(transcript: &Transcript, index: usize) -> Option<String> {
    let line = transcript.line(index);
    if line.starts_with(b"<<<<<<< ") || line.starts_with(b">>>>>>> ") {
        return Some("a conflict marker".into());
    }
    // Prose may quote a command, but not with an indent that only just misses.
    if transcript.looks_like_command(index) && !line.starts_with(b"$") && !line.starts_with(b">") {
        return Some("this command will not run: check its indentation".into());
    }
    let word = show(line.fields_with(|character| character.is_ascii_whitespace()).next()?);
    if !transcript.syntax().directives || !word.starts_with('#') {
        return None;
    }
    if ["#elif", "#elsif"].contains(&word.as_str()) {
        return Some(format!("there is no `{word}`; nest an `#if` inside `#else`"));
    }
    let is_near = |keyword: &&str| {
        strsim::damerau_levenshtein(&word.to_lowercase(), keyword)
            <= if keyword.len() > 6 { 2 } else { 1 }
    };
    let keyword = Directive::ALL.map(Directive::keyword).into_iter().find(is_near)?;
    Some(if word == keyword {
        format!("`{keyword}` counts only at the very start of a line")
    } else {
        format!("`{word}` is no directive; did you mean `{keyword}`?")
    })
}
