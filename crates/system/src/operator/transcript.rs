//! What the console has shown.

/// So much is kept, for `expect` and for reports.
const KEPT: usize = 1 << 20;

#[derive(Default)]
pub struct Transcript {
    text: String,
    /// Where the last match ended.
    matched: usize,
    /// The length that the text had when the present `expect` last looked.
    searched: usize,
}

impl Transcript {
    pub fn add(&mut self, text: &str) {
        if self.text.len() > 2 * KEPT {
            let forgotten = self.text.floor_char_boundary(self.text.len() - KEPT);
            self.text.drain(..forgotten);
            self.matched = self.matched.saturating_sub(forgotten);
            self.searched = self.searched.saturating_sub(forgotten);
        }
        self.text += text;
    }

    /// Whether a text has come since the last that was found. Ask for no other until it has.
    pub fn find(&mut self, wanted: &str) -> bool {
        if self.searched == self.text.len() {
            return false;
        }
        let overlap = self.text.floor_char_boundary(self.searched.saturating_sub(wanted.len()));
        let from = overlap.max(self.matched);
        let found = self.text[from..].find(wanted).map(|at| from + at + wanted.len());
        self.matched = found.unwrap_or(self.matched);
        self.searched = found.unwrap_or(self.text.len());
        found.is_some()
    }

    /// Lets [`Self::find`] be asked for another text.
    pub fn forget_search(&mut self) {
        self.searched = self.matched;
    }

    /// The last lines that are not blank, oldest first.
    pub fn last_lines(&self, count: usize) -> Vec<String> {
        let lines = self.text.lines().rev().map(str::trim_end).filter(|line| !line.is_empty());
        let mut lines: Vec<String> = lines.take(count).map(str::to_owned).collect();
        lines.reverse();
        lines
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_text_is_found_once_though_it_comes_in_pieces() {
        let mut transcript = Transcript::default();
        transcript.add("READY ¬ RE");
        assert!(transcript.find("READY"));
        assert!(!transcript.find("READY"));
        transcript.add("ADY\nGO\n");
        assert!(transcript.find("READY"));
        assert!(transcript.find("GO"));
        assert!(!transcript.find("READY"));
    }
}
