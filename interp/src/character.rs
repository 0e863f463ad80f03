//! Storage-to-storage operations on up to 256 bytes.
//!
//! The machine stores each result byte before it fetches the next operand byte, which shows when
//! operands overlap. Here the result is built in a [`Draft`] and stored in one piece.

use crate::execution::{Checked, Execution};
use s360jit_guest::{Address, AddressRange, ConditionCode, Gpr, Storage};

const LONGEST: usize = 256;

/// A first operand of up to `N` bytes, part of the way to its new value.
pub(crate) struct Draft<const N: usize> {
    start: Address,
    length: usize,
    bytes: [u8; N],
}

impl<const N: usize> Draft<N> {
    #[inline(always)]
    pub fn new(storage: &Storage, start: Address, length: usize) -> Self {
        Self { start, length, bytes: storage.array(start) }
    }

    #[inline(always)]
    pub fn bytes(&mut self) -> &mut [u8] {
        &mut self.bytes[..self.length]
    }

    /// The byte that the machine would now find at an address.
    #[inline(always)]
    pub fn read(&self, storage: &Storage, at: Address) -> u8 {
        read_through(&self.bytes[..self.length], self.start, storage, at)
    }

    #[inline(always)]
    pub fn store(&self, storage: &mut Storage) {
        storage.write(self.start, &self.bytes[..self.length]);
    }
}

/// The byte at `at`, were `pending` stored at `start`.
#[inline(always)]
pub(crate) fn read_through(pending: &[u8], start: Address, storage: &Storage, at: Address) -> u8 {
    pending.get(at.distance_from(start) as usize).copied().unwrap_or_else(|| storage.byte(at))
}

/// Whether going left to right would fetch a byte of `source` after storing into it.
#[inline(always)]
pub(crate) fn overlap_is_destructive(target: Address, source: Address, length: usize) -> bool {
    (1..length).contains(&(target.distance_from(source) as usize))
}

impl Execution<'_> {
    /// The checked target, source and length of an instruction that stores.
    #[inline(always)]
    fn target_and_source(&self) -> Checked<(Address, Address, usize)> {
        let (target, source, length) = (self.based(), self.second_based(), self.field_length());
        self.check_store(target, length)?;
        self.check_fetch(source, length)?;
        Ok((target, source, length))
    }

    #[inline(always)]
    pub fn move_characters(&mut self) -> Checked {
        let (target, source, length) = self.target_and_source()?;
        let storage = &mut self.guest.storage;
        if !overlap_is_destructive(target, source, length) {
            storage.copy(AddressRange::new(source, length as u32), target);
        } else if target == source + 1 {
            // The usual way to clear a field.
            storage.fill(AddressRange::new(target, length as u32), storage.byte(source));
        } else {
            self.move_bits(0xFF)?;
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
        let (target, source, length) = self.target_and_source()?;
        let storage = &mut self.guest.storage;
        if length <= 8 && !overlap_is_destructive(target, source, length) {
            let (first, second) = (storage.array::<8>(target), storage.array::<8>(source));
            let result: [u8; 8] = std::array::from_fn(|at| operation(first[at], second[at]));
            storage.write(target, &result[..length]);
            return Ok(u64::from_be_bytes(result) >> (64 - 8 * length) != 0);
        }
        let mut draft = Draft::<LONGEST>::new(storage, target, length);
        if overlap_is_destructive(target, source, length) {
            for offset in 0..length {
                let second = draft.read(storage, source + offset as u32);
                draft.bytes()[offset] = operation(draft.bytes()[offset], second);
            }
        } else {
            for (first, &second) in draft.bytes().iter_mut().zip(storage.field(source, length)) {
                *first = operation(*first, second);
            }
        }
        draft.store(storage);
        Ok(draft.bytes().iter().fold(0, |all, byte| all | byte) != 0)
    }

    /// The second address is that of the source's last byte.
    pub fn move_inverse(&mut self) -> Checked {
        let (target, last, length) = (self.based(), self.second_based(), self.field_length());
        self.check_store(target, length)?;
        self.check_fetch(last - (length as u32 - 1), length)?;
        let storage = &mut self.guest.storage;
        let mut draft = Draft::<LONGEST>::new(storage, target, length);
        for offset in 0..length {
            draft.bytes()[offset] = draft.read(storage, last - offset as u32);
        }
        draft.store(storage);
        Ok(())
    }

    #[inline(always)]
    pub fn compare_characters(&mut self) -> Checked {
        let (first, second, length) = (self.based(), self.second_based(), self.field_length());
        let (left, right) = (self.fetch_field(first, length)?, self.fetch_field(second, length)?);
        self.set_cc(if length <= 8 {
            let value = |at| self.guest.storage.doubleword(at) >> (64 - 8 * length);
            value(first).cmp(&value(second))
        } else {
            left.cmp(right)
        });
        Ok(())
    }

    /// Only the bytes of the table that are used need be fetchable.
    pub fn translate(&mut self) -> Checked {
        let (target, table, length) = (self.based(), self.second_based(), self.field_length());
        self.check_store(target, length)?;
        let storage = &self.guest.storage;
        let mut draft = Draft::<LONGEST>::new(storage, target, length);
        let overlaps = AddressRange::new(table, LONGEST as u32)
            .overlaps(AddressRange::new(target, length as u32));
        match self.fetch_field(table, LONGEST) {
            Ok(table) if !overlaps => {
                draft.bytes().iter_mut().for_each(|byte| *byte = table[usize::from(*byte)]);
            }
            _ => {
                for offset in 0..length {
                    let entry = table + u32::from(draft.bytes()[offset]);
                    self.check_fetch(entry, 1)?;
                    draft.bytes()[offset] = draft.read(storage, entry);
                }
            }
        }
        draft.store(&mut self.guest.storage);
        Ok(())
    }

    /// Only the bytes that are reached need be fetchable.
    pub fn translate_and_test(&mut self) -> Checked {
        let (start, table, length) = (self.based(), self.second_based(), self.field_length());
        // Searching whole operands is quicker, and finds where the checks below need to begin.
        let passed = match (self.fetch_field(start, length), self.fetch_field(table, LONGEST)) {
            (Ok(text), Ok(table)) => {
                text.iter().take_while(|&&byte| table[usize::from(byte)] == 0).count()
            }
            _ => 0,
        };
        for offset in passed..length {
            let at = start + offset as u32;
            let function = self.fetch_byte(table + u32::from(self.fetch_byte(at)?))?;
            if function != 0 {
                self.insert_address(at);
                self.guest.cpu[Gpr::R2] = self.guest.cpu[Gpr::R2] & !0xFF | u32::from(function);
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
