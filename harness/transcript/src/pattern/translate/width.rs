//! How many bytes or characters part of a pattern matches. Python refuses a look-behind in which that varies.

/// `None` if it varies.
pub type Width = Option<u32>;

/// The width of a group, as far as it has been read.
#[derive(Clone, Copy, Debug)]
pub struct Widths {
    /// Of the branches before the current one, if there are any.
    earlier: Option<Width>,
    /// Of the current branch without its last item.
    head: Width,
    last: Width,
}

impl Widths {
    pub const EMPTY: Widths = Widths { earlier: None, head: Some(0), last: Some(0) };

    fn branch(self) -> Width {
        self.head?.checked_add(self.last?)
    }

    pub fn push(&mut self, item: Width) {
        (self.head, self.last) = (self.branch(), item);
    }

    pub fn last(self) -> Width {
        self.last
    }

    /// Repeats the last item `times`, or a number of times that varies.
    pub fn repeat(&mut self, times: Option<u32>) {
        self.last = match (self.last, times) {
            (Some(0), _) | (_, Some(0)) => Some(0),
            (width, times) => width.zip(times).and_then(|(width, times)| width.checked_mul(times)),
        };
    }

    pub fn has_branches(self) -> bool {
        self.earlier.is_some()
    }

    pub fn next_branch(&mut self) {
        *self = Widths { earlier: Some(self.total()), ..Widths::EMPTY };
    }

    pub fn total(self) -> Width {
        self.branch().filter(|&width| self.earlier.is_none_or(|earlier| earlier == Some(width)))
    }
}
