//! Storage-to-storage operations on up to 256 bytes.

use crate::access::Rules;
use crate::execution::Execution;
use crate::field::{Draft, Field, LONGEST, overlap_is_destructive};
use crate::stop::Checked;
use s360jit_guest::{Address, AddressRange, ConditionCode, Gpr};
use std::cmp::Ordering;

impl Execution<'_> {
    /// The checked operands of an instruction that stores.
    #[inline(always)]
    fn target_and_source(&self) -> Checked<(Field, Field)> {
        let length = self.field_length();
        Ok((self.target(self.based(), length)?, self.source(self.second_based(), length)?))
    }

    #[inline(always)]
    pub fn move_characters(&mut self) -> Checked {
        let (target, source) = self.target_and_source()?;
        let (length, storage) = (target.length(), &mut self.guest.storage);
        match (target.contiguous(), source.contiguous()) {
            (Some(to), Some(from)) if !overlap_is_destructive(to, from, length) => {
                storage.copy(AddressRange::new(from, length as u32), to);
            }
            // The usual way to clear a field.
            (Some(to), Some(from)) if to == from + 1 => {
                storage.fill(AddressRange::new(to, length as u32), storage.byte(from));
            }
            _ => self.aside().move_bits(0xFF)?,
        }
        Ok(())
    }

    /// Moves the bits of `mask` in each byte: MVN, MVZ, and an MVC that repeats a pattern.
    #[inline(never)]
    pub fn move_bits(&mut self, mask: u8) -> Checked {
        self.merge(|first, second| first & !mask | second & mask).map(drop)
    }

    /// NC, OC and XC.
    #[inline(never)]
    pub fn combine_characters(&mut self, operation: impl Fn(u8, u8) -> u8) -> Checked {
        let nonzero = self.merge(operation)?;
        self.set_cc_if(nonzero);
        Ok(())
    }

    /// Replaces each first-operand byte by a function of it and the second operand's. Returns
    /// whether any result is not zero.
    #[inline(always)]
    fn merge(&mut self, operation: impl Fn(u8, u8) -> u8) -> Checked<bool> {
        let (target, source) = self.target_and_source()?;
        let (length, storage) = (target.length(), &mut self.guest.storage);
        if length <= 8 && !target.overtakes(source) {
            let (first, second) = (target.read::<8>(storage), source.read::<8>(storage));
            let result: [u8; 8] = std::array::from_fn(|at| operation(first[at], second[at]));
            target.write(storage, &result[..length]);
            return Ok(u64::from_be_bytes(result) >> (64 - 8 * length) != 0);
        }
        let mut draft = Draft::<LONGEST>::new(storage, target);
        if target.overtakes(source) {
            for offset in 0..length {
                let second = draft.read(storage, source.address(offset));
                draft.bytes()[offset] = operation(draft.bytes()[offset], second);
            }
        } else {
            for (first, &second) in draft.bytes().iter_mut().zip(&source.read::<LONGEST>(storage)) {
                *first = operation(*first, second);
            }
        }
        draft.store(storage);
        Ok(draft.bytes().iter().fold(0, |all, byte| all | byte) != 0)
    }

    /// The second address is that of the source's last byte.
    pub fn move_inverse(&mut self) -> Checked {
        let length = self.field_length();
        let target = self.target(self.based(), length)?;
        let source = self.source(self.second_based() - (length as u32 - 1), length)?;
        let storage = &mut self.guest.storage;
        let mut draft = Draft::<LONGEST>::new(storage, target);
        for offset in 0..length {
            draft.bytes()[offset] = draft.read(storage, source.address(length - 1 - offset));
        }
        draft.store(storage);
        Ok(())
    }

    #[inline(always)]
    pub fn compare_characters(&mut self) -> Checked {
        let (first, second, length) = (self.based(), self.second_based(), self.field_length());
        let start = |at| self.source(at, length).map(Field::contiguous);
        let storage = &self.guest.storage;
        let ordering = match (start(first), start(second)) {
            (Ok(Some(left)), Ok(Some(right))) if length <= 8 => {
                let value = |at| storage.doubleword(at) >> (64 - 8 * length);
                value(left).cmp(&value(right))
            }
            (Ok(Some(left)), Ok(Some(right))) => {
                storage.field(left, length).cmp(storage.field(right, length))
            }
            (Err(fault), _) | (_, Err(fault)) if self.rules != Rules::Whole => return Err(fault),
            _ => self.aside().compare_bytes(first, second, length)?,
        };
        self.set_cc(ordering);
        Ok(())
    }

    /// A whole machine does not touch a block that lies past the first unequal bytes.
    #[cold]
    fn compare_bytes(&self, first: Address, second: Address, length: usize) -> Checked<Ordering> {
        for offset in 0..length as u32 {
            let ordering = self.fetch_byte(first + offset)?.cmp(&self.fetch_byte(second + offset)?);
            if ordering.is_ne() {
                return Ok(ordering);
            }
        }
        Ok(Ordering::Equal)
    }

    /// Only the bytes of the table that are used need be fetchable.
    pub fn translate(&mut self) -> Checked {
        let (target, table) =
            (self.target(self.based(), self.field_length())?, self.second_based());
        let storage = &self.guest.storage;
        let mut draft = Draft::<LONGEST>::new(storage, target);
        let apart = self.source(table, LONGEST).ok().filter(|&table| !table.overlaps(target));
        if let Some(table) = apart.and_then(Field::contiguous) {
            let table = storage.field(table, LONGEST);
            draft.bytes().iter_mut().for_each(|byte| *byte = table[usize::from(*byte)]);
        } else {
            for offset in 0..target.length() {
                let entry = self.source(table + u32::from(draft.bytes()[offset]), 1)?;
                draft.bytes()[offset] = draft.read(storage, entry.address(0));
            }
        }
        draft.store(&mut self.guest.storage);
        Ok(())
    }

    /// Only the bytes that are reached need be fetchable.
    pub fn translate_and_test(&mut self) -> Checked {
        let (start, table, length) = (self.based(), self.second_based(), self.field_length());
        // Searching whole operands is quicker, and finds where the checks below need to begin.
        let passed = match (self.slice(start, length), self.slice(table, LONGEST)) {
            (Some(text), Some(table)) => {
                text.iter().take_while(|&&byte| table[usize::from(byte)] == 0).count()
            }
            _ => 0,
        };
        for offset in passed..length {
            let at = start + offset as u32;
            let function = self.fetch_byte(table + u32::from(self.fetch_byte(at)?))?;
            if function != 0 {
                self.insert_address(at);
                self.insert_byte(Gpr::R2, function);
                self.set_cc(if offset + 1 < length {
                    ConditionCode::One
                } else {
                    ConditionCode::Two
                });
                return Ok(());
            }
        }
        self.set_cc(ConditionCode::Zero);
        Ok(())
    }

    /// Puts an address into register 1 and keeps its top byte, as TRT and EDMK do.
    pub fn insert_address(&mut self, address: Address) {
        let register = &mut self.guest.cpu[Gpr::R1];
        *register = *register & !Address::MASK | address.get();
    }
}
