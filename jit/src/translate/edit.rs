//! ED and EDMK for a pattern that is the same at every execution, all digits at once.

use super::Translator;
use super::access::pieces;
use super::cc::Cc;
use super::character::with_address;
use super::ir::Val;
use super::packed::invalid_digits;
use crate::region::{Action, SIGNIFICANCE_STARTER, digit_positions};
use cranelift_codegen::ir::types::{I32, I64};
use s360jit_guest::{Address, Gpr, Op};

/// The nibbles A, C, E and F, each as the bit of that number.
const PLUS_SIGNS: u64 = 0b1101_0100 << 8;

impl<'a> Translator<'a> {
    pub fn edit(&mut self, action: &'a Action) {
        let (ir, pattern) =
            (self.ir, action.pattern.as_deref().expect("only ED with a pattern has an action"));
        let ((positions, extra_bytes), length) = (digit_positions(pattern), pattern.len() as u32);
        let count = positions.len() as u32;
        let source_length = extra_bytes + count.div_ceil(2);
        let (target, source) =
            (self.whole_field(action, 0), self.field(action, 1, ir.i64(source_length.into())));
        let last_byte_in_source =
            (self.distance(action, target, source) + (length - 1)) & Address::MASK;
        self.refuse_if(last_byte_in_source.below(source_length + length - 1));
        let number =
            |bytes: &[u8]| bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte));
        let parts: Vec<_> = pieces(length, 8)
            .map(|(offset, ty)| (offset, &pattern[offset as usize..][..ty.bytes() as usize]))
            .collect();
        let changes = parts.iter().fold(ir.i64(0), |changes, &(offset, bytes)| {
            changes | (self.load(target.at(offset), bytes.len() as u32) ^ number(bytes)).resize(I64)
        });
        let leading =
            if extra_bytes > 0 { self.load(source, extra_bytes).resize(I64) } else { ir.i64(0) };
        let packed = self.load(source.at(extra_bytes), source_length - extra_bytes).resize(I64);
        let (digits, plus) = match count % 2 {
            0 => (packed, ir.i64(0)),
            _ => (packed >> 4, -((ir.i64(PLUS_SIGNS) >> (packed & 15)) & 1)),
        };
        self.refuse_if(changes | leading | invalid_digits(digits));

        let zeros = (digits.leading_zeros() >> 2) - (16 - count);
        let starter = positions
            .iter()
            .position(|&position| pattern[position as usize] == SIGNIFICANCE_STARTER);
        let significant = first_significant(&positions, starter, length, zeros);
        let fill = u64::from_ne_bytes([pattern[0]; 8]);
        for (offset, bytes) in parts {
            let size = bytes.len() as u32;
            let (mut text, mut trailer) = (ir.i64(number(bytes)), 0_u64);
            for position in offset..offset + size {
                let shift = 8 * (offset + size - 1 - position);
                if let Ok(index) = positions.binary_search(&position) {
                    text = text ^ u64::from(pattern[position as usize] ^ 0xF0) << shift;
                    text = text | ((digits >> (4 * (count - 1 - index as u32))) & 15) << shift;
                } else if positions.last().is_some_and(|&last| position > last) {
                    trailer |= 0xFF << shift;
                }
            }
            // Two half shifts, because one of 64 bits would do nothing.
            let (all, half) = (
                u64::MAX >> (64 - 8 * size),
                (significant - offset).max_signed(0).min_signed(size) << 2,
            );
            let shown = (ir.i64(all) >> half >> half) & !(plus & trailer);
            self.store(target.at(offset), size, ((text ^ fill) & shown) ^ (fill & all));
        }

        if action.decoded.op == Op::EDMK {
            let marks = zeros.below(starter.map_or(count, |starter| starter as u32 + 1));
            let (start, r1) = (self.operand_address(action, 0), self.read(Gpr::R1));
            self.write(
                Gpr::R1,
                marks.select(with_address(r1, start + significant.resize(I32)), r1),
            );
        }
        self.set_cc(Cc::of_sign(digits.negate_if(!plus)));
    }
}

/// The position from which the pattern is not replaced by the fill character.
fn first_significant<'a>(
    positions: &[u32],
    starter: Option<usize>,
    length: u32,
    zeros: Val<'a>,
) -> Val<'a> {
    let (reach, end) =
        starter.map_or((positions.len(), length), |starter| (starter + 1, positions[starter] + 1));
    // For each count of leading zeros, a nibble with the other characters among those digits.
    let others = (0..).zip(positions[..reach].iter().chain([&end]));
    let table = others.fold(0, |table, (zeros, &position)| {
        table | u64::from(position - positions[0] - zeros) << (4 * zeros)
    });
    let zeros = zeros.min(reach as u32);
    zeros + ((zeros.with(table) >> (zeros << 2)) & 15) + positions[0]
}
