//! The lazy condition code: a rule and its operands, worked out only where it is needed.

use super::ir::{Operand, Val};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rule {
    /// The first operand is the CC.
    Value,
    /// 0, 1 or 2 as the first operand is zero, negative or positive.
    Sign,
    /// 0 or 1 as the first operand is zero or not.
    NonZero,
    Compare,
    CompareLogical,
    /// For these three, the first operand is the result, which is in a register anyway, and the
    /// second is what was added or subtracted.
    Add,
    Subtract,
    AddLogical,
    /// The operands of the subtraction.
    SubtractLogical,
    /// The selected bits, and the mask of TM.
    TestUnderMask,
}

impl Rule {
    pub fn has_second_operand(self) -> bool {
        !matches!(self, Self::Value | Self::Sign | Self::NonZero)
    }

    pub fn of<'a>(self, first: Val<'a>, second: impl Operand<'a>) -> Cc<'a> {
        Cc { rule: self, first, second: second.like(first) }
    }
}

/// The operands are both words or both doublewords.
#[derive(Clone, Copy)]
pub struct Cc<'a> {
    pub rule: Rule,
    pub first: Val<'a>,
    pub second: Val<'a>,
}

impl<'a> Cc<'a> {
    pub fn of_value(value: Val<'a>) -> Self {
        Rule::Value.of(value, 0)
    }

    pub fn of_sign(value: Val<'a>) -> Self {
        Rule::Sign.of(value, 0)
    }

    pub fn of_nonzero(value: Val<'a>) -> Self {
        Rule::NonZero.of(value, 0)
    }

    /// The CC as a word.
    pub fn value(self) -> Val<'a> {
        let Self { rule, first, second } = self;
        let order = |other: Val<'a>| first.differs(other) + first.greater(other);
        let byte = match rule {
            Rule::Value => return first,
            Rule::Sign | Rule::Compare => order(second),
            Rule::NonZero => first.differs(0),
            Rule::CompareLogical => first.differs(second) + first.above(second),
            Rule::Add | Rule::Subtract => {
                order(first.with(0)) | (self.overflow().sign_mask().resize(I8) & 3)
            }
            Rule::AddLogical => first.differs(0) | first.below(second) << 1,
            Rule::SubtractLogical => first.differs(second) | first.at_least(second) << 1,
            Rule::TestUnderMask => {
                first.differs(0) | (first.differs(0) & first.equals(second)) << 1
            }
        };
        byte.resize(I32)
    }

    /// A word that is negative if a signed addition or subtraction overflowed.
    pub fn overflow(self) -> Val<'a> {
        let (result, term, original) = (self.first, self.second, self.original());
        let other_sign = if self.rule == Rule::Add { term ^ result } else { term ^ original };
        (original ^ result) & other_sign
    }

    /// The register before a signed addition or subtraction.
    fn original(self) -> Val<'a> {
        if self.rule == Rule::Add { self.first - self.second } else { self.first + self.second }
    }

    /// Not zero if a branch with this mask, a word, is taken.
    pub fn is_selected_by(self, mask: Val<'a>) -> Val<'a> {
        let fused = mask.constant().and_then(|mask| self.fused(mask as u8));
        fused.unwrap_or_else(|| (mask << self.value()) & 8)
    }

    /// A branch condition as one comparison, where there is one.
    fn fused(self, mask: u8) -> Option<Val<'a>> {
        let Self { rule, first, second } = self;
        let always = |holds: bool| first.with(holds.into());
        let test = |value: Val<'a>, is_equal: bool, other| {
            value.compare(if is_equal { IntCC::Equal } else { IntCC::NotEqual }, other)
        };
        let zero = first.with(0);
        Some(match (rule, mask) {
            (_, 0 | 15) => always(mask != 0),
            (Rule::Sign | Rule::Compare | Rule::CompareLogical, _) => match ordering(mask) {
                Some(condition) if rule == Rule::CompareLogical => {
                    first.compare(condition.unsigned(), second)
                }
                Some(condition) => first.compare(condition, second),
                None => always(mask > 1),
            },
            (Rule::Value, 1 | 2 | 4 | 8) => first.equals(3 - mask.ilog2()),
            (Rule::Value, 7 | 11 | 13 | 14) => first.differs(3 - (mask ^ 15).ilog2()),
            (Rule::NonZero, 4..12) => test(first, mask >= 8, zero),
            (Rule::NonZero, _) => always(mask >= 12),
            (Rule::Add | Rule::Subtract, _) => return self.fused_signed(mask),
            (Rule::AddLogical, 5 | 10) | (Rule::TestUnderMask, 7 | 8) => {
                test(first, mask >= 8, zero)
            }
            (Rule::AddLogical, 3) | (Rule::SubtractLogical, 12 | 4) => first.below(second),
            (Rule::AddLogical, 12) | (Rule::SubtractLogical, 3 | 11) => first.at_least(second),
            (Rule::SubtractLogical, 2 | 10 | 5 | 13) => test(first, mask & 2 != 0, second),
            (Rule::TestUnderMask, 1 | 14) if second.constant().is_some_and(|bits| bits != 0) => {
                test(first, mask == 1, second)
            }
            _ => return None,
        })
    }

    /// The exact result of a signed addition lies in one range for each CC but 3.
    fn fused_signed(self, mask: u8) -> Option<Val<'a>> {
        let is_inverted = mask & 1 != 0;
        let (lowest, highest) = match if is_inverted { mask ^ 15 } else { mask } {
            8 if self.rule == Rule::Subtract => {
                return Some(if is_inverted {
                    self.first.differs(0)
                } else {
                    self.first.equals(0)
                });
            }
            8 => (0, 0),
            4 => (i32::MIN, -1),
            2 => (1, i32::MAX),
            12 => (i32::MIN, 0),
            10 => (0, i32::MAX),
            14 => (i32::MIN, i32::MAX),
            _ => return None,
        };
        let (original, term) = (self.original().sign_extend(I64), self.second.sign_extend(I64));
        let exact = if self.rule == Rule::Add { original + term } else { original - term };
        let condition =
            if is_inverted { IntCC::UnsignedGreaterThan } else { IntCC::UnsignedLessThanOrEqual };
        Some((exact - lowest).compare(condition, highest.abs_diff(lowest)))
    }
}

/// The comparison that a mask selects, unless it selects all of equal, low and high, or none.
fn ordering(mask: u8) -> Option<IntCC> {
    Some(match mask & 14 {
        8 => IntCC::Equal,
        4 => IntCC::SignedLessThan,
        2 => IntCC::SignedGreaterThan,
        12 => IntCC::SignedLessThanOrEqual,
        10 => IntCC::SignedGreaterThanOrEqual,
        6 => IntCC::NotEqual,
        _ => return None,
    })
}
