//! Groups, references to them, and flags.

use std::fmt::Write;

use super::parser::{FILLER, Group, GroupKind, Last, Parsed, Parser, Unit};
use super::width::{Width, Widths};
use crate::escape::leading_number;
use crate::pattern::error::PatternError;

impl Parser<'_> {
    fn group_number(&self, name: &[u8]) -> Parsed<usize> {
        self.out
            .group_number(name)
            .filter(|&number| number > 0)
            .ok_or_else(|| PatternError::NoSuchGroup(name.to_vec()))
    }

    /// The width of a group that may be referred to from here.
    fn width_of(&self, number: usize) -> Parsed<Width> {
        let encloses = |group: &Group| matches!(group.kind, GroupKind::Behind(n) if n < number);
        if self.open.iter().any(encloses) {
            return Err(PatternError::LookBehindRefersToItself);
        }
        self.closed.get(&number).copied().ok_or(PatternError::GroupStillOpen(number))
    }

    pub(crate) fn back_reference(&mut self, name: &[u8]) -> Parsed {
        let number = self.group_number(name)?;
        let width = self.width_of(number)?;
        self.out.backtracks = true;
        let _ = write!(self.atom_of(width), "(?:\\{number})");
        Ok(())
    }

    fn begin_group(&mut self, kind: GroupKind, opening: &str) {
        let widths = std::mem::replace(&mut self.widths, Widths::EMPTY);
        self.open.push(Group { kind, start: self.out.body.len(), flags: self.flags, widths });
        self.unrepeatable(opening);
    }

    pub(crate) fn next_branch(&mut self) -> Parsed {
        let in_condition = self.open.last().is_some_and(|open| open.kind == GroupKind::Condition);
        if in_condition && self.widths.has_branches() {
            return Err(PatternError::TooManyBranches);
        }
        self.widths.next_branch();
        self.unrepeatable("|");
        Ok(())
    }

    /// Closes the innermost group, and adds its width to that of the text around it.
    pub(crate) fn end_group(&mut self) -> Parsed {
        let Group { kind, start, flags, widths } =
            self.open.pop().ok_or(PatternError::UnbalancedParenthesis)?;
        let inner = std::mem::replace(&mut self.widths, widths);
        self.widths.push(match kind {
            GroupKind::Behind(_) if inner.total().is_none() => {
                return Err(PatternError::VariableLookBehind);
            }
            GroupKind::Ahead | GroupKind::Behind(_) => Some(0),
            GroupKind::Condition if !inner.has_branches() => inner.total().filter(|&w| w == 0),
            GroupKind::Capture(number) => *self.closed.entry(number).or_insert(inner.total()),
            GroupKind::Plain | GroupKind::Condition => inner.total(),
        });
        self.out.body.push(')');
        (self.last, self.flags) = (Last::Atom(start), flags);
        Ok(())
    }

    /// Reads the name after `(?P<`.
    fn new_name(&mut self) -> Parsed<Vec<u8>> {
        let name = self.until(b'>')?;
        let is_letter =
            |c: char| c.is_alphanumeric() && (c.is_ascii() || self.unit == Unit::Character);
        let is_word =
            str::from_utf8(name).is_ok_and(|name| name.chars().all(|c| is_letter(c) || c == '_'));
        if !is_word
            || name.first().is_none_or(u8::is_ascii_digit)
            || self.group_number(name).is_ok()
        {
            return Err(PatternError::BadGroupName(name.to_vec()));
        }
        Ok(name.to_vec())
    }

    /// Translates what follows `(?(`. A group number is left for the engine to check, because that
    /// group may start further on.
    fn condition(&mut self) -> Parsed {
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

    /// Translates what follows a `(`.
    pub(crate) fn group(&mut self) -> Parsed {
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
    fn flags(&mut self) -> Parsed {
        let (mut on, mut off, mut negated, mut flags) =
            (String::new(), String::new(), false, self.flags);
        let scoped = loop {
            match self.next().ok_or(PatternError::Missing(')'))? {
                b':' => break true,
                b')' if !negated => break false,
                b'-' if !negated => negated = true,
                b'x' => flags.verbose = !negated,
                b'a' | b'L' => flags.ascii = true,
                b'u' if self.unit == Unit::Character => flags.ascii = false,
                flag @ (b'i' | b'm' | b's') => {
                    if !on.contains(char::from(flag)) && !off.contains(char::from(flag)) {
                        if negated { &mut off } else { &mut on }.push(char::from(flag));
                    }
                }
                other => return Err(PatternError::UnknownFlag(other)),
            }
        };
        if scoped {
            self.begin_group(
                GroupKind::Plain,
                &format!("(?{on}{}{off}:", if off.is_empty() { "" } else { "-" }),
            );
        } else if !self.out.body.is_empty() {
            return Err(PatternError::LateFlags);
        } else if !on.is_empty() {
            let _ = write!(self.out.flags, "(?{on})");
        }
        self.flags = flags;
        Ok(())
    }
}
