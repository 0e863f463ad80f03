//! In-stream data.

use std::sync::Arc;

/// Consecutive lines of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cards {
    /// The number of the first, counted from 1.
    pub first_line: u32,
    pub text: Arc<str>,
}

impl Cards {
    pub fn new<'a>(first_line: u32, lines: impl IntoIterator<Item = &'a str>) -> Self {
        let text: String = lines.into_iter().flat_map(|line| [line, "\n"]).collect();
        Self { first_line, text: text.into() }
    }

    /// Each line, with its number.
    pub fn lines(&self) -> impl Iterator<Item = (u32, &str)> {
        (self.first_line..=u32::MAX).zip(self.text.lines())
    }
}
