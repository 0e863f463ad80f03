//! Loads and stores of several registers, or of part of one.

use crate::execution::{Checked, Execution};
use std::cmp::Ordering;

impl Execution<'_> {
    #[inline(always)]
    pub fn load_multiple(&mut self) -> Checked {
        let (at, registers) = (self.based(), self.instruction.r1().through(self.instruction.r3()));
        self.check_fetch(at, 4 * registers.len())?;
        let (words, _) = self.guest.storage.field(at, 4 * registers.len()).as_chunks();
        for (register, &word) in registers.zip(words) {
            self.guest.cpu[register] = u32::from_be_bytes(word);
        }
        Ok(())
    }

    #[inline(always)]
    pub fn store_multiple(&mut self) -> Checked {
        let registers = self.instruction.r1().through(self.instruction.r3());
        let mut words = [[0; 4]; 16];
        let words = &mut words[..registers.len()];
        for (word, register) in words.iter_mut().zip(registers) {
            *word = self.guest.cpu[register].to_be_bytes();
        }
        self.store(self.based(), words.as_flattened())
    }

    #[inline(always)]
    pub fn insert_character(&mut self) -> Checked {
        let byte = self.fetch_byte(self.indexed())?;
        self.set_r1(self.r1() & !0xFF | u32::from(byte));
        Ok(())
    }

    /// The CC gives the sign of the inserted bytes, taken as one number.
    pub fn insert_characters_under_mask(&mut self) -> Checked {
        let inserted = self.masked_operand()?;
        let sign = match inserted.iter().any(|&byte| byte != 0) {
            false => Ordering::Equal,
            true if inserted[0] >= 0x80 => Ordering::Less,
            true => Ordering::Greater,
        };
        let mut register = self.r1().to_be_bytes();
        for (position, &byte) in self.masked_positions().zip(inserted) {
            register[position] = byte;
        }
        self.set_r1(u32::from_be_bytes(register));
        self.set_cc(sign);
        Ok(())
    }

    pub fn store_characters_under_mask(&mut self) -> Checked {
        let (bytes, count) = self.masked_register();
        if count == 0 { Ok(()) } else { self.store(self.based(), &bytes[..count]) }
    }

    pub fn compare_characters_under_mask(&mut self) -> Checked {
        let (bytes, count) = self.masked_register();
        self.set_cc(bytes[..count].iter().cmp(self.masked_operand()?));
        Ok(())
    }

    /// The bytes of a register, numbered from the left, that M3 selects.
    fn masked_positions(&self) -> impl Iterator<Item = usize> + use<> {
        let mask = self.instruction.low_nibble();
        (0..4).filter(move |position| mask & (8 >> position) != 0)
    }

    /// The selected bytes of R1, side by side, and how many they are.
    fn masked_register(&self) -> ([u8; 4], usize) {
        let (register, mut bytes) = (self.r1().to_be_bytes(), [0; 4]);
        for (byte, position) in bytes.iter_mut().zip(self.masked_positions()) {
            *byte = register[position];
        }
        (bytes, self.masked_positions().count())
    }

    /// A byte of storage for each bit of M3. With no bits, one byte is still checked.
    fn masked_operand(&self) -> Checked<&[u8]> {
        let count = self.masked_positions().count();
        Ok(&self.fetch_field(self.based(), count.max(1))?[..count])
    }
}
