//! The statements of conditional assembly.

use super::{Expander, Meaning};
use crate::fault::{Fault, Result};
use crate::operation::Conditional;
use crate::syntax::{Card, Cursor, Span, is_symbol_part, split_list, upper};
use crate::{Flavour, Severity};
use std::rc::Rc;

impl Expander<'_, '_> {
    pub(super) fn conditional(&mut self, conditional: Conditional, card: &Card) -> Result<()> {
        let mut cursor = card.cursor(card.operands);
        match conditional {
            Conditional::Macro => return self.define_macro(card),
            Conditional::Mend | Conditional::Mexit => {
                let outside = || Fault::error(card.operation, "this is not within a macro");
                self.frame = self.callers.pop().ok_or_else(outside)?;
            }
            // The reader has obeyed COPY and ICTL.
            Conditional::Anop | Conditional::Copy | Conditional::Ictl => return Ok(()),
            Conditional::Mnote => return self.note(card),
            Conditional::Opsyn => return self.synonym(card),
            Conditional::Aread => return self.read_line(card),
            Conditional::Aif => return self.branch_if(&mut cursor),
            Conditional::Ago => return self.branch_always(&mut cursor),
            Conditional::Actr => {
                self.frame.branch_limit = self.arithmetic(&mut cursor)?.max(0) as u32;
                self.frame.branches = 0;
            }
            Conditional::Local(kind) | Conditional::Global(kind) => {
                let is_global = matches!(conditional, Conditional::Global(_));
                for operand in split_list(&card.text, card.operands) {
                    self.declare(&mut card.cursor(operand), kind, is_global)?;
                }
                return Ok(());
            }
            Conditional::Set(kind) => self.set(card, kind, &mut cursor)?,
        }
        cursor.expect_end()
    }

    fn branch_if(&mut self, cursor: &mut Cursor) -> Result<()> {
        loop {
            cursor.expect(b'(')?;
            let holds = self.logical(cursor)?;
            cursor.expect(b')')?;
            let target = sequence_symbol(cursor)?;
            if holds {
                return self.branch(target.of(cursor.text()), target);
            } else if !cursor.eat(b',') {
                return cursor.expect_end();
            }
        }
    }

    /// `.TARGET`, or `(n).FIRST,.SECOND`, which goes on if there is no such target.
    fn branch_always(&mut self, cursor: &mut Cursor) -> Result<()> {
        let mut chosen = 1;
        if cursor.eat(b'(') {
            chosen = self.arithmetic(cursor)?;
            cursor.expect(b')')?;
        }
        for number in 1.. {
            let target = sequence_symbol(cursor)?;
            if number == chosen {
                return self.branch(target.of(cursor.text()), target);
            } else if !cursor.eat(b',') {
                break;
            }
        }
        cursor.expect_end()
    }

    fn branch(&mut self, target: &str, span: Span) -> Result<()> {
        let frame = &mut self.frame;
        if frame.branches == frame.branch_limit {
            return Err(Fault::limit(span, "conditional-assembly branches", frame.branch_limit)
                .help("does this loop end? If it does, ACTR sets a higher limit"));
        }
        frame.branches += 1;
        let (body, first_skipped) = (Rc::clone(&frame.body), frame.next);
        frame.next = body.target(target, span, self.budget)?;
        // For Assembler XF a declaration holds even if it is branched around.
        for skipped in body.sole_declarations(first_skipped..self.frame.next) {
            self.budget.spend(skipped.operand.len(), span)?;
            let mut cursor = body.cards[skipped.index].cursor(skipped.operand);
            // HLASM never sees the statement, so what is wrong with it is no error.
            let _ = self.declare(&mut cursor, skipped.kind, skipped.is_global);
        }
        Ok(())
    }

    /// MNOTE. Without a severity it is a comment; 4 and up is a warning, 8 and up an error.
    fn note(&mut self, card: &Card) -> Result<()> {
        let mut cursor = card.cursor(card.operands);
        let level = match cursor.peek() {
            Some(b'\'') => None,
            Some(b',') => Some(1),
            Some(b'*') if cursor.eat(b'*') => None,
            _ => Some(self.arithmetic(&mut cursor)?),
        };
        cursor.eat(b',');
        let text = self.substitute(card, Span::new(cursor.position(), card.operands.end()))?;
        let Some(inside) = text.strip_prefix('\'').and_then(|text| text.strip_suffix('\'')) else {
            return Err(cursor.expected("a message in quotes"));
        };
        let message = inside.replace("''", "'").replace("&&", "&");
        if self.options.listing && self.frame.call.is_some() {
            let operands = self.substitute(card, card.operands)?;
            self.list(&Card::substituted(card.line.clone(), "", "MNOTE", &operands).into())?;
        }
        let is_assists = self.options.flavour == Flavour::Assist && !self.site().is_built_in();
        let severity = match level {
            None => return Ok(()),
            Some(..4) => Severity::Note,
            Some(4..8) => Severity::Warning,
            // ASSIST prints the severity, and runs the program whatever it is.
            Some(8..) if is_assists => Severity::Warning,
            Some(8..) => Severity::Error,
        };
        self.reporter.raise_return_code(level.unwrap_or(0).clamp(0, 255) as u8);
        self.report(Fault::note(severity, card.operands, message));
        Ok(())
    }

    fn synonym(&mut self, card: &Card) -> Result<()> {
        let (name, original) =
            (self.substitute(card, card.label)?, self.substitute(card, card.operands)?);
        if name.is_empty() {
            return Err(Fault::error(card.operation, "OPSYN needs a name, starting in column 1"));
        }
        let meaning = if card.lacks_operands() {
            Meaning::Unknown
        } else {
            self.meaning(&original, card.operands)?
        };
        if matches!(meaning, Meaning::Unknown) && !card.lacks_operands() {
            return Err(Fault::error(card.operands, format!("there is no operation `{original}`")));
        }
        self.shared.meanings.insert(upper(&name).into(), meaning);
        Ok(())
    }
}

fn sequence_symbol(cursor: &mut Cursor) -> Result<Span> {
    let start = cursor.position();
    if !cursor.eat(b'.') || cursor.take_while(is_symbol_part).is_empty() {
        return Err(cursor.expected("a sequence symbol, such as .NEXT"));
    }
    Ok(cursor.since(start))
}
