//! PACK, UNPK and MVO, which go from right to left and check no digits.

use super::Translator;
use super::access::Field;
use super::decimal::lengths;
use super::ir::{Pointer, Val};
use crate::region::Action;
use cranelift_codegen::ir::types::{I32, I64};
use s360jit_guest::Address;

const LOW_NIBBLES: u64 = 0x0F0F_0F0F_0F0F_0F0F;

/// Up to 16 bytes, right-aligned.
#[derive(Clone, Copy)]
struct Wide<'a> {
    high: Val<'a>,
    low: Val<'a>,
}

impl<'a> Wide<'a> {
    /// The same bytes shifted left four bits, with `nibble` on the right.
    fn followed_by(self, nibble: Val<'a>) -> Self {
        Self { high: self.high << 4 | self.low >> 60, low: self.low << 4 | nibble }
    }
}

impl<'a> Translator<'a> {
    fn load_wide(&mut self, field: Field<'a>, length: u32) -> Wide<'a> {
        let extra = length.saturating_sub(8);
        let high = if extra > 0 { self.load(field, extra).resize(I64) } else { self.ir.i64(0) };
        Wide { high, low: self.load(field.at(extra), length - extra).resize(I64) }
    }

    /// As [`Translator::load_wide`], for a length that is known only at run time.
    fn load_wide_of_any_length(&mut self, field: Field<'a>, length: Val<'a>) -> Wide<'a> {
        let extra = (length - 8).max_signed(0);
        let first =
            |count: Val<'a>, at: Pointer<'a>| at.load(I64).swap_bytes() >> (-(count << 3) & 63);
        let high = extra.select(first(extra, field.pointer), 0);
        Wide { high, low: first(length - extra, field.pointer.indexed(extra)) }
    }

    /// Stores as many bytes from the right as fit.
    fn store_wide(&mut self, field: Field<'a>, length: u32, bytes: Wide<'a>) {
        let extra = length.saturating_sub(8);
        for (offset, length, part) in [(0, extra, bytes.high), (extra, length - extra, bytes.low)] {
            if length > 0 {
                self.store(field.at(offset), length, part & u64::MAX >> (64 - 8 * length));
            }
        }
    }

    /// The target and the source's bytes, unless going right to left would fetch a byte after
    /// storing into it. With `may_share_end`, it does not if the target ends no further left.
    fn right_to_left_operands(
        &mut self,
        action: &'a Action,
        may_share_end: bool,
    ) -> (Field<'a>, Wide<'a>) {
        let (target_length, _) = lengths(action);
        let source_length = self.source_length(action);
        let (target, source) = (self.whole_field(action, 0), self.field(action, 1, source_length));
        let last_byte_in_source =
            (self.distance(action, target, source) + (target_length - 1)) & Address::MASK;
        let reach = source_length.resize(I32) - 1 + if may_share_end { 0 } else { target_length };
        self.refuse_if(last_byte_in_source.below(reach));
        let bytes = match source_length.constant() {
            Some(length) => self.load_wide(source, length as u32),
            None => self.load_wide_of_any_length(source, source_length),
        };
        (target, bytes)
    }

    /// EX may vary the second length, which is how a number of any width is packed.
    fn source_length(&mut self, action: &Action) -> Val<'a> {
        let byte = self.second_byte(action);
        self.refuse_if((byte >> 4).differs(action.decoded.instruction.high_nibble()));
        (byte & 15).resize(I64) + 1
    }

    pub fn pack(&mut self, action: &'a Action) {
        let (target, zoned) = self.right_to_left_operands(action, true);
        let gathered = |bytes: Val<'a>| {
            let pairs =
                (bytes & LOW_NIBBLES | (bytes & LOW_NIBBLES) >> 4) & 0x00FF_00FF_00FF_00FF_u64;
            let fours = (pairs | pairs >> 8) & 0x0000_FFFF_0000_FFFF_u64;
            (fours | fours >> 16) & 0xFFFF_FFFF_u64
        };
        let digits =
            Wide { high: self.ir.i64(0), low: gathered(zoned.high) << 32 | gathered(zoned.low) };
        self.store_wide(target, lengths(action).0, digits.followed_by((zoned.low >> 4) & 15));
    }

    pub fn unpack(&mut self, action: &'a Action) {
        let (target, packed) = self.right_to_left_operands(action, false);
        let spread = |digits: Val<'a>| {
            let fours = (digits | digits << 16) & 0x0000_FFFF_0000_FFFF_u64;
            let pairs = (fours | fours << 8) & 0x00FF_00FF_00FF_00FF_u64;
            pairs | pairs << 4 | !LOW_NIBBLES
        };
        let (digits, sign) = (packed.low >> 4 | packed.high << 60, packed.low & 15);
        let low = spread(digits & 0xFFFF_FFFF_u64) & !0xF0_u64 | sign << 4;
        self.store_wide(target, lengths(action).0, Wide { high: spread(digits >> 32), low });
    }

    pub fn move_with_offset(&mut self, action: &'a Action) {
        let ((target, source), (length, _)) =
            (self.right_to_left_operands(action, true), lengths(action));
        let sign = self.load(target.at(length - 1), 1).resize(I64) & 15;
        self.store_wide(target, length, source.followed_by(sign));
    }
}
