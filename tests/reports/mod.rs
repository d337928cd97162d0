//! Reports as their real consumers read them, shards, and what needs a terminal or a signal.

mod consumers;
mod lifecycle;
mod shards;
mod terminal;

use serde_json::Value;

use crate::support::Folder;

// Windows allows none of the hostile file names that `consumers` uses.
test_modules![consumers: "no-windows", lifecycle, shards, terminal: "no-windows"];

fn json(folder: &Folder, name: &str) -> Value {
    serde_json::from_slice(&folder.read(name)).unwrap()
}

fn text(folder: &Folder, name: &str) -> String {
    String::from_utf8(folder.read(name)).unwrap()
}

/// The tests of a `--report` file with one platform.
fn tests_in(folder: &Folder, name: &str) -> Vec<Value> {
    json(folder, name)["platforms"][0]["tests"].as_array().unwrap().clone()
}

/// A command that goes on until a file of this name is put beside the test.
fn until(name: &str) -> String {
    format!("  $ until test -e \"$TESTDIR/{name}\"; do sleep 0.05; done\n")
}
