//! Reads the operands of machine instructions.

use super::Generator;
use crate::expression::Expression;
use crate::fault::{Fault, Result};
use crate::syntax::{Cursor, Span};
use s360jit_guest::Gpr;

/// What may stand in the parentheses of a storage operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// `D(B)`
    Based,
    /// `D(B)` with 20 bits of displacement.
    LongBased,
    /// `D(X,B)`
    Indexed,
    /// `D(X,B)` with 20 bits of displacement.
    LongIndexed,
    /// `D(L,B)`, with the greatest length.
    Sized(i32),
}

#[derive(Clone, Copy, Debug)]
pub struct Storage {
    /// The address or the displacement, as written.
    pub expression: Expression,
    pub span: Span,
    pub base: Gpr,
    pub displacement: i32,
    /// R0 if there is none.
    pub index: Gpr,
    /// The length of a [`Shape::Sized`] operand, and its expression if it is explicit.
    pub length: u32,
    pub explicit_length: Option<Expression>,
    /// Whether the assembler chose the base.
    pub is_implicit: bool,
}

impl Storage {
    /// The base and the low 12 bits of the displacement.
    pub fn halfword(&self) -> u32 {
        u32::from(self.base.number()) << 12 | self.displacement as u32 & 0xFFF
    }

    /// The length as an instruction holds it.
    pub fn length_code(&self) -> u32 {
        self.length.saturating_sub(1)
    }

    /// Whether the operand is an address and no more, so that the address is known.
    pub fn is_direct(&self) -> bool {
        self.is_implicit && self.index == Gpr::R0
    }
}

fn as_register(expression: &Expression) -> Result<Gpr> {
    expression.number("a register", 0..=15).map(|number| Gpr::new(number as u8))
}

impl Generator<'_> {
    pub(super) fn register(&mut self, cursor: &mut Cursor) -> Result<Gpr> {
        as_register(&self.expression(cursor)?)
    }

    pub(super) fn storage(&mut self, cursor: &mut Cursor, shape: Shape) -> Result<Storage> {
        let expression = self.expression(cursor)?;
        let (mut first, mut second) = self.parenthesised_pair(cursor)?;
        let span = cursor.since(expression.span.start());
        if matches!(shape, Shape::Based | Shape::LongBased) {
            // D(,B) and D(0,B) can only mean D(B).
            match first.take() {
                Some(base) if second.is_none() => second = Some(base),
                Some(extra) if extra.value.as_absolute() != Some(0) => {
                    let message = "this operand has a base register, but no index or length";
                    return Err(Fault::error(extra.span, message));
                }
                _ => {}
            }
        }
        let is_long = matches!(shape, Shape::LongBased | Shape::LongIndexed);
        let allowed = if is_long { -1 << 19..=(1 << 19) - 1 } else { 0..=4095 };
        let (base, displacement) = match &second {
            None => self.resolve(&expression, allowed)?,
            Some(_) if expression.value.as_absolute().is_none() => {
                let message = "an address takes its base register from USING, so none can be given";
                return Err(Fault::error(span, message).help(match shape {
                    Shape::Indexed | Shape::LongIndexed => "an index is written ADDRESS(X)",
                    _ => "to index, first form the address with LA r,ADDRESS(X), then use 0(r)",
                }));
            }
            Some(base) => (as_register(base)?, expression.number("a displacement", allowed)?),
        };
        let (mut index, mut length) = (Gpr::R0, 0);
        match (shape, &first) {
            (Shape::Sized(most), Some(it)) => length = it.number("this length", 0..=most)? as u32,
            (Shape::Sized(most), None) if expression.length > most as u32 => {
                let implied = expression.length;
                let message = format!("this operand has {implied} bytes, but the most is {most}");
                let example = format!("{}({most})", expression.span.of(cursor.text()));
                return Err(Fault::error(span, message).help(format!("give a length: {example}")));
            }
            (Shape::Sized(_), None) => length = expression.length,
            (_, Some(register)) => index = as_register(register)?,
            _ => {}
        }
        let explicit_length = first.filter(|_| matches!(shape, Shape::Sized(_)));
        let is_implicit = second.is_none();
        Ok(Storage {
            expression,
            span,
            base,
            displacement,
            index,
            length,
            explicit_length,
            is_implicit,
        })
    }

    /// Nothing, `(a)`, `(a,b)` or `(,b)`.
    fn parenthesised_pair(
        &mut self,
        cursor: &mut Cursor,
    ) -> Result<(Option<Expression>, Option<Expression>)> {
        if !cursor.eat(b'(') {
            return Ok((None, None));
        }
        let first = (cursor.peek() != Some(b',')).then(|| self.expression(cursor)).transpose()?;
        let second = cursor.eat(b',').then(|| self.expression(cursor)).transpose()?;
        cursor.expect(b')')?;
        Ok((first, second))
    }

    /// The target of a relative instruction and its distance in halfwords, which has `bits` bits.
    pub(super) fn relative(&mut self, cursor: &mut Cursor, bits: u32) -> Result<(Expression, i32)> {
        let target = self.expression(cursor)?;
        let message = match target.value.distance_from(&self.here) {
            None => "the target of a relative instruction must be an address in its own section",
            Some(distance) if distance % 2 != 0 => "the target must lie on an even address",
            Some(distance) if !(-1 << bits..1 << bits).contains(&distance) => {
                "the target is more than 64 KiB away"
            }
            Some(distance) => return Ok((target, (distance / 2) as i32)),
        };
        Err(Fault::error(target.span, message))
    }
}
