//! MVCL and CLCL, whose operands are described by register pairs.

use crate::character::overlap_is_destructive;
use crate::execution::{Checked, Execution, Pair};
use s360jit_guest::{Address, AddressRange, ConditionCode};
use std::cmp::Ordering;

/// CLCL compares so many bytes at a time.
const BLOCK: u32 = 256;

/// The address in an even register and the length in the odd one.
#[derive(Clone, Copy)]
struct LongOperand {
    pair: Pair,
    start: Address,
    length: u32,
}

impl Execution<'_> {
    /// The two operands and the padding byte.
    fn long_operands(&self) -> Checked<(LongOperand, LongOperand, u8)> {
        let cpu = &self.guest.cpu;
        let operand = |pair: Pair| LongOperand {
            pair,
            start: Address::new(cpu[pair.even()]),
            length: cpu[pair.odd()] & Address::MASK,
        };
        let (first, second) = (self.pair()?, Pair::new(self.instruction.r2())?);
        Ok((operand(first), operand(second), (cpu[second.odd()] >> 24) as u8))
    }

    /// Moves an operand's registers on by `count` bytes, or to its end if that comes first.
    fn consume(&mut self, operand: LongOperand, count: u32) {
        let (count, cpu) = (count.min(operand.length), &mut self.guest.cpu);
        cpu[operand.pair.even()] = (operand.start + count).get();
        cpu[operand.pair.odd()] =
            cpu[operand.pair.odd()] & !Address::MASK | (operand.length - count);
    }

    /// A protection exception anywhere in the operands suppresses the whole move.
    pub fn move_long(&mut self) -> Checked {
        let (target, source, padding) = self.long_operands()?;
        let moved = target.length.min(source.length);
        if overlap_is_destructive(target.start, source.start, moved as usize) {
            self.consume(target, 0);
            self.consume(source, 0);
            self.set_cc(ConditionCode::Three);
            return Ok(());
        }
        if target.length > 0 {
            self.check_store(target.start, target.length as usize)?;
        }
        if moved > 0 {
            self.check_fetch(source.start, moved as usize)?;
            self.guest.storage.copy(AddressRange::new(source.start, moved), target.start);
        }
        if target.length > moved {
            let rest = AddressRange::new(target.start + moved, target.length - moved);
            self.guest.storage.fill(rest, padding);
        }
        self.consume(target, target.length);
        self.consume(source, moved);
        self.set_cc(target.length.cmp(&source.length));
        Ok(())
    }

    /// The registers are left at the first unequal bytes. Nothing past those need be fetchable.
    pub fn compare_long(&mut self) -> Checked {
        let (first, second, padding) = self.long_operands()?;
        let pad_block = [padding; BLOCK as usize];
        let block = |operand: LongOperand, offset: u32| match operand.length.saturating_sub(offset)
        {
            0 => &pad_block[..],
            left => self
                .fetch_field(operand.start + offset, left.min(BLOCK) as usize)
                .unwrap_or_default(),
        };
        let byte = |operand: LongOperand, offset: u32| match offset < operand.length {
            true => self.fetch_byte(operand.start + offset),
            false => Ok(padding),
        };

        let end = first.length.max(second.length);
        let (mut equal, mut ordering) = (0, Ordering::Equal);
        while equal < end && ordering.is_eq() {
            match equal_prefix(block(first, equal), block(second, equal)) {
                // They differ, or a block cannot be fetched whole.
                0 => {
                    ordering = byte(first, equal)?.cmp(&byte(second, equal)?);
                    equal += u32::from(ordering.is_eq());
                }
                count => equal += count,
            }
        }
        self.consume(first, equal);
        self.consume(second, equal);
        self.set_cc(ordering);
        Ok(())
    }
}

/// How many bytes are equal at the start of both.
fn equal_prefix(first: &[u8], second: &[u8]) -> u32 {
    let (these, those) = (first.as_chunks::<8>().0, second.as_chunks::<8>().0);
    let whole = 8 * these.iter().zip(those).take_while(|(this, that)| this == that).count();
    let rest = first[whole..].iter().zip(&second[whole..]);
    (whole + rest.take_while(|(this, that)| this == that).count()) as u32
}
