//! Features that a project defines.

use harness_probes::Status::{Broken, Missing, Present};
use harness_probes::{Answer, Definition};

use crate::fixture::{Fixture, real_shell};

/// Defined under a built-in's name, which it must replace.
fn ask(fixture: &Fixture, table: &str) -> Answer {
    let definition: Definition = toml::from_str(table).unwrap();
    let written = toml::to_string(&definition).unwrap();
    assert_eq!(toml::from_str::<Definition>(&written).unwrap(), definition);
    let mut machine = fixture.machine();
    machine.define("true", definition);
    machine.answer("true").unwrap()
}

fn a_command_runs_in_the_work_folder() {
    let mut fixture = Fixture::new();
    if cfg!(windows) {
        assert_eq!(ask(&fixture, "command = 'true'").status, Broken, "there is no shell");
        fixture.set("PATH", real_shell().parent().unwrap());
    }
    let table = "command = 'test -f flag'\ndescription = 'a flag'\nremedy = 'raise it'";
    let answer = ask(&fixture, table);
    assert_eq!(answer.unmet(true).unwrap(), "missing feature: a flag");
    assert_eq!(answer.remedy.unwrap(), "raise it");
    fixture.write("work/flag", "");
    assert_eq!(ask(&fixture, table).status, Present);
}

fn a_program_is_held_to_its_minimum_version() {
    let fixture = Fixture::new();
    assert_eq!(ask(&fixture, "program = 'tool'").status, Missing);
    fixture
        .tool("tool", "[ \"$1\" = -V ] && echo tool 2.30.1 >&2 || { echo usage of 9.9; exit 2; }");
    assert_eq!(ask(&fixture, "program = 'tool'").status, Present);
    for (minimum, status) in
        [("2.4", Present), ("2.30.1", Present), ("2.30.2", Missing), ("3", Missing)]
    {
        let table = format!("program = 'tool'\nmin-version = '{minimum}'\nversion-args = ['-V']");
        assert_eq!(ask(&fixture, &table).status, status, "{minimum}");
    }
    assert_eq!(ask(&fixture, "program = 'tool'\nmin-version = '1'").status, Broken);
}

fn a_variable_must_be_filled_and_is_never_shown() {
    let mut fixture = Fixture::new();
    fixture.set("TOKEN", "");
    assert_eq!(ask(&fixture, "env = 'TOKEN'").status, Missing);
    fixture.set("TOKEN", "hunter2");
    let answer = ask(&fixture, "env = 'TOKEN'");
    assert_eq!((answer.status, answer.evidence.as_str()), (Present, "TOKEN is set"));
}

fn a_python_module_must_import() {
    let mut fixture = Fixture::new();
    fixture.python();
    assert_eq!(ask(&fixture, "python-module = 'os.path'").status, Present);
    assert_eq!(ask(&fixture, "python-module = 'os.absent'").status, Missing);
}

fn a_bad_table_says_what_is_wrong() {
    for (table, complaint) in [
        ("description = 'x'", "needs one of"),
        ("command = 'a'\nenv = 'B'", "both `command` and `env`"),
        ("comand = 'a'", "unknown field `comand`"),
        ("command = ' '", "`command` is empty"),
        ("env = 'A'\nmin-version = '1'", "goes with `program`"),
        ("env = 'A=1'", "not just a variable's name"),
        ("program = 'a'\nmin-version = '>=2'", "not dotted numbers"),
        ("program = 'a'\nmin-version = 2.30", "expected a string"),
        ("program = 'a'\nversion-args = ['-V']", "needs `program` and `min-version`"),
        ("python-module = 'a; b'", "not a name that can be imported"),
    ] {
        let error = toml::from_str::<Definition>(table).unwrap_err().to_string();
        assert!(error.contains(complaint), "{table}: {error}");
    }
}

tests![
    a_command_runs_in_the_work_folder,
    a_program_is_held_to_its_minimum_version,
    a_variable_must_be_filled_and_is_never_shown,
    a_python_module_must_import: "py3exe",
    a_bad_table_says_what_is_wrong
];
