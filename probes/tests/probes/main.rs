//! Tests of the library and of `hghave`, on folders and stand-in tools made for each test.

mod command;
mod definitions;
mod docs;
mod filesystem;
mod lab;
mod machine;
mod mercurial;
mod process;
mod python;
mod tools;
