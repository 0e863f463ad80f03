//! MVCL and CLCL, whose operands are described by register pairs.

use crate::access::Rules;
use crate::execution::{Execution, Pair};
use crate::field::overlap_is_destructive;
use crate::stop::{Checked, Fault};
use s360jit_guest::{Access, Address, AddressRange, ConditionCode};
use std::cmp::Ordering;

/// CLCL compares so many bytes at a time.
const STRETCH: u32 = 256;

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

    /// A whole machine moves a block at a time, and an exception leaves the registers at the block
    /// that it concerns. On any other, a protection exception suppresses the whole move.
    pub fn move_long(&mut self) -> Checked {
        let (target, source, padding) = self.long_operands()?;
        let moved = target.length.min(source.length);
        let is_destructive = overlap_is_destructive(target.start, source.start, moved as usize);
        let mut done = 0;
        while done < target.length && !is_destructive {
            let from = (done < moved).then(|| source.start + done);
            done += match self.rules {
                Rules::Whole => {
                    let left = if done < moved { moved } else { target.length } - done;
                    self.move_within_blocks(target.start + done, from, left, padding)?
                }
                _ => self.move_at_once(target, source, padding)?,
            };
            self.consume(target, done);
            self.consume(source, done);
        }
        // Even if nothing was moved, the high bytes of the addresses are cleared.
        self.consume(target, done);
        self.consume(source, done);
        let by_lengths = target.length.cmp(&source.length).into();
        self.set_cc(if is_destructive { ConditionCode::Three } else { by_lengths });
        Ok(())
    }

    /// Returns the number of bytes stored.
    fn move_at_once(
        &mut self,
        target: LongOperand,
        source: LongOperand,
        padding: u8,
    ) -> Checked<u32> {
        let moved = target.length.min(source.length);
        self.target(target.start, target.length as usize)?;
        if moved > 0 {
            self.source(source.start, moved as usize)?;
            self.guest.storage.copy(AddressRange::new(source.start, moved), target.start);
        }
        if target.length > moved {
            let rest = AddressRange::new(target.start + moved, target.length - moved);
            self.guest.storage.fill(rest, padding);
        }
        Ok(target.length)
    }

    /// Moves or pads up to `left` bytes, as far as the end of a block, and returns how many.
    fn move_within_blocks(
        &mut self,
        to: Address,
        from: Option<Address>,
        left: u32,
        padding: u8,
    ) -> Checked<u32> {
        let from = from.map(|from| self.reach(from, Access::Fetch)).transpose()?;
        let to = self.reach(to, Access::Store)?;
        let length = left.min(to.left_in_block()).min(from.map_or(left, Address::left_in_block));
        match from {
            Some(from) => self.guest.storage.copy(AddressRange::new(from, length), to),
            None => self.guest.storage.fill(AddressRange::new(to, length), padding),
        }
        Ok(length)
    }

    /// Fills the block table here and now, because the instruction may already have had effects.
    /// A miss is then one that the engine will turn into an exception.
    fn reach(&mut self, at: Address, access: Access) -> Checked<Address> {
        let known = self.guest.storage.blocks().look_up(at, access);
        known.or_else(|| self.guest.resolve(at, access).ok()).ok_or(Fault::Miss(access, at))
    }

    /// The registers are left at the first unequal bytes. Nothing past those need be fetchable.
    ///
    /// On a whole machine, a miss leaves them at the bytes that it concerns.
    pub fn compare_long(&mut self) -> Checked {
        let (first, second, padding) = self.long_operands()?;
        let mut equal = 0;
        let ordering = self.find_difference([first, second], padding, &mut equal);
        if ordering.is_ok() || self.rules == Rules::Whole && equal > 0 {
            self.consume(first, equal);
            self.consume(second, equal);
        }
        self.set_cc(ordering?);
        Ok(())
    }

    fn find_difference(
        &self,
        [first, second]: [LongOperand; 2],
        padding: u8,
        equal: &mut u32,
    ) -> Checked<Ordering> {
        let pad_block = [padding; STRETCH as usize];
        let stretch = |operand: LongOperand, offset: u32| {
            let at = operand.start + offset;
            match operand.length.saturating_sub(offset).min(STRETCH).min(at.left_in_block()) {
                0 => &pad_block[..],
                length => self.slice(at, length as usize).unwrap_or_default(),
            }
        };
        let byte = |operand: LongOperand, offset: u32| match offset < operand.length {
            true => self.fetch_byte(operand.start + offset),
            false => Ok(padding),
        };
        while *equal < first.length.max(second.length) {
            *equal += match equal_prefix(stretch(first, *equal), stretch(second, *equal)) {
                // They differ, or a stretch cannot be fetched whole.
                0 => match byte(first, *equal)?.cmp(&byte(second, *equal)?) {
                    Ordering::Equal => 1,
                    ordering => return Ok(ordering),
                },
                count => count,
            };
        }
        Ok(Ordering::Equal)
    }
}

/// How many bytes are equal at the start of both.
fn equal_prefix(first: &[u8], second: &[u8]) -> u32 {
    let (these, those) = (first.as_chunks::<8>().0, second.as_chunks::<8>().0);
    let whole = 8 * these.iter().zip(those).take_while(|(this, that)| this == that).count();
    let rest = first[whole..].iter().zip(&second[whole..]);
    (whole + rest.take_while(|(this, that)| this == that).count()) as u32
}
