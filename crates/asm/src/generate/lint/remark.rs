//! Warns of remarks that read like the rest of an operand.

use super::Generator;
use crate::Warning;
use crate::fault::Fault;

impl Generator<'_> {
    /// `WORDS + 4`, `WORDS +4` and `WORDS (R2)`, where the blank ends the operands.
    pub(in crate::generate) fn check_remark(&mut self) {
        let card = self.card();
        let remark = card.line.text().strip_prefix(&*card.text).and_then(|it| it.strip_prefix(' '));
        let Some(lost) = remark.filter(|_| !card.is_substituted).and_then(|it| self.lost_terms(it))
        else {
            return;
        };
        let message = format!("a blank ends the operands, so `{lost}` is a remark");
        let warning = Fault::warning(Warning::BlankInOperand, card.operands, message);
        self.warnings.push(warning.help("write an operand without blanks"));
    }

    /// The start of a remark, if that is all operators and known values up to a wider gap.
    fn lost_terms<'t>(&self, remark: &'t str) -> Option<&'t str> {
        let lost = remark.split("  ").next()?.trim_end();
        let is_value =
            |term: &str| term.parse::<u32>().is_ok() || self.layout.symbols.lookup(term).is_some();
        let mut terms = lost
            .split(['+', '-', '*', '/', '(', ')', ','])
            .map(str::trim)
            .filter(|it| !it.is_empty())
            .peekable();
        let is_expression = lost.starts_with(['+', '-', '*', '/', '(']) && terms.peek().is_some();
        (is_expression && terms.all(is_value)).then_some(lost)
    }
}
