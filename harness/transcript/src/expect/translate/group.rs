//! Groups, references to them, and flags.

use std::fmt::Write;

use super::width::{Width, Widths};
use super::{FILLER, Last, Outcome, Parser};
use crate::expect::escape::leading_number;

/// An open group, with the state of the text around it.
pub(super) struct Group {
    kind: GroupKind,
    start: usize,
    verbose: bool,
    widths: Widths,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum GroupKind {
    Plain,
    Capture(usize),
    Condition,
    Ahead,
    /// With the number of capture groups that start before it.
    Behind(usize),
}

impl Parser<'_> {
    fn group_number(&self, name: &[u8]) -> Outcome<usize> {
        self.out
            .group_number(name)
            .filter(|&number| number > 0)
            .ok_or_else(|| format!("there is no group `{}`", crate::text::show(name)))
    }

    /// The width of a group that may be referred to from here.
    fn width_of(&self, number: usize) -> Outcome<Width> {
        let encloses = |group: &Group| matches!(group.kind, GroupKind::Behind(n) if n < number);
        if self.open.iter().any(encloses) {
            return Err("a look-behind refers to a group of its own".into());
        }
        self.closed.get(&number).copied().ok_or_else(|| format!("group {number} is still open"))
    }

    pub(super) fn back_reference(&mut self, name: &[u8]) -> Outcome {
        let number = self.group_number(name)?;
        let width = self.width_of(number)?;
        self.out.backtracks = true;
        let _ = write!(self.atom_of(width), "(?:\\{number})");
        Ok(())
    }

    fn begin_group(&mut self, kind: GroupKind, opening: &str) {
        let widths = std::mem::replace(&mut self.widths, Widths::EMPTY);
        self.open.push(Group { kind, start: self.out.body.len(), verbose: self.verbose, widths });
        self.unrepeatable(opening);
    }

    pub(super) fn next_branch(&mut self) -> Outcome {
        let in_condition = self.open.last().is_some_and(|open| open.kind == GroupKind::Condition);
        if in_condition && self.widths.has_branches() {
            return Err("a condition has more than two branches".into());
        }
        self.widths.next_branch();
        self.unrepeatable("|");
        Ok(())
    }

    pub(super) fn end_group(&mut self) -> Outcome {
        let Group { kind, start, verbose, widths } = self.open.pop().ok_or("unbalanced `)`")?;
        let inner = std::mem::replace(&mut self.widths, widths);
        self.widths.push(match kind {
            GroupKind::Behind(_) if inner.total().is_none() => {
                return Err("a look-behind must have a fixed width".into());
            }
            GroupKind::Ahead | GroupKind::Behind(_) => Some(0),
            GroupKind::Condition if !inner.has_branches() => inner.total().filter(|&w| w == 0),
            GroupKind::Capture(number) => *self.closed.entry(number).or_insert(inner.total()),
            GroupKind::Plain | GroupKind::Condition => inner.total(),
        });
        self.out.body.push(')');
        (self.last, self.verbose) = (Last::Atom(start), verbose);
        Ok(())
    }

    /// A name for a new group.
    fn new_name(&mut self) -> Outcome<Vec<u8>> {
        let name = self.until(b'>')?;
        let is_word = name.iter().all(|byte| byte.is_ascii_alphanumeric() || *byte == b'_');
        if !is_word
            || name.first().is_none_or(u8::is_ascii_digit)
            || self.group_number(name).is_ok()
        {
            return Err(format!("the group name `{}` is bad or taken", crate::text::show(name)));
        }
        Ok(name.to_vec())
    }

    /// What follows `(?(`. The engine checks a number, as that group may start further on.
    fn condition(&mut self) -> Outcome {
        let name = self.until(b')')?;
        let number = match leading_number(name, 10, usize::MAX) {
            (number @ 1.., digits) if digits == name.len() => number as usize,
            _ => self.group_number(name)?,
        };
        if self.open.iter().any(|group| matches!(group.kind, GroupKind::Behind(_))) {
            self.width_of(number)?;
        }
        self.begin_group(GroupKind::Condition, &format!("(?({number}){FILLER}"));
        self.out.backtracks = true;
        Ok(())
    }

    pub(super) fn group(&mut self) -> Outcome {
        let name = if self.eat("?P<") { Some(self.new_name()?) } else { None };
        if name.is_some() || !self.eat("?") {
            self.out.groups.push(name);
            self.begin_group(GroupKind::Capture(self.out.groups.len()), "(");
        } else if self.eat("#") {
            self.until(b')')?;
        } else if self.eat("P=") {
            let name = self.until(b')')?;
            self.back_reference(name)?;
        } else if self.eat("(") {
            self.condition()?;
        } else if let Some(sign) =
            ["=", "!", "<=", "<!", ">"].into_iter().find(|sign| self.eat(sign))
        {
            let kind = match sign {
                ">" => GroupKind::Plain,
                "=" | "!" => GroupKind::Ahead,
                _ => GroupKind::Behind(self.out.groups.len()),
            };
            self.begin_group(kind, &format!("(?{sign}"));
            self.out.backtracks = true;
        } else {
            self.flags()?;
        }
        Ok(())
    }

    /// What follows `(?` in `(?i)`, `(?i-s:` and `(?:`.
    fn flags(&mut self) -> Outcome {
        let (mut on, mut off, mut negated, mut verbose) =
            (String::new(), String::new(), false, self.verbose);
        let scoped = loop {
            match self.next().ok_or("missing `)`")? {
                b':' => break true,
                b')' if !negated => break false,
                b'-' if !negated => negated = true,
                b'x' => verbose = !negated,
                b'a' | b'L' => {}
                flag @ (b'i' | b'm' | b's') => {
                    if !on.contains(char::from(flag)) && !off.contains(char::from(flag)) {
                        if negated { &mut off } else { &mut on }.push(char::from(flag));
                    }
                }
                other => {
                    return Err(format!(
                        "unknown flag or group `(?{}`",
                        crate::text::show(&[other])
                    ));
                }
            }
        };
        if scoped {
            self.begin_group(
                GroupKind::Plain,
                &format!("(?{on}{}{off}:", if off.is_empty() { "" } else { "-" }),
            );
        } else if !self.out.body.is_empty() {
            return Err("flags for the whole pattern must stand at its start".into());
        } else if !on.is_empty() {
            let _ = write!(self.out.flags, "(?{on})");
        }
        self.verbose = verbose;
        Ok(())
    }
}
