//! Finds out what a machine supports.
