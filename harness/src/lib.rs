//! Runs `.t` transcript tests.
