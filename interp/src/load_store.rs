//! Loads and stores of several registers, or of part of one.

use crate::execution::Execution;
use crate::stop::Checked;
use s360jit_guest::{Address, Gpr};

impl Execution<'_> {
    /// The registers from R1 to R3.
    #[inline(always)]
    pub fn register_range(&self) -> impl ExactSizeIterator<Item = Gpr> + use<> {
        self.instruction.r1().through(self.instruction.r3())
    }

    #[inline(always)]
    pub fn load_multiple(&mut self) -> Checked {
        let words = self.fetch_words(self.address())?;
        for (register, word) in self.register_range().zip(words) {
            self.guest.cpu[register] = word;
        }
        Ok(())
    }

    /// A word for each register from R1 to R3, and others to make 16.
    #[inline(always)]
    pub fn fetch_words(&self, at: Address) -> Checked<impl Iterator<Item = u32> + use<>> {
        let bytes: [u8; 64] =
            self.source(at, 4 * self.register_range().len())?.read(&self.guest.storage);
        Ok((0..16).map(move |word| u32::from_be_bytes(bytes.as_chunks().0[word])))
    }

    /// Stores those of 16 registers that lie from R1 to R3.
    #[inline(always)]
    pub fn store_words(&mut self, at: Address, registers: [u32; 16]) -> Checked {
        let mut words = [[0; 4]; 16];
        let words = &mut words[..self.register_range().len()];
        for (word, register) in words.iter_mut().zip(self.register_range()) {
            *word = registers[register.index()].to_be_bytes();
        }
        self.store(at, words.as_flattened())
    }

    /// The CC gives the sign of the inserted bytes, taken as one number.
    pub fn insert_characters_under_mask(&mut self) -> Checked {
        let inserted = self.masked_operand()?;
        let mut register = self.r1().to_be_bytes();
        for (position, byte) in self.masked_positions().zip(inserted.to_be_bytes()) {
            register[position] = byte;
        }
        self.set_r1(u32::from_be_bytes(register));
        self.set_cc((inserted as i32).cmp(&0));
        Ok(())
    }

    pub fn store_characters_under_mask(&mut self) -> Checked {
        let (bytes, count) = self.masked_register();
        if count == 0 { Ok(()) } else { self.store(self.address(), &bytes[..count]) }
    }

    pub fn compare_characters_under_mask(&mut self) -> Checked {
        let (bytes, _) = self.masked_register();
        self.set_cc(u32::from_be_bytes(bytes).cmp(&self.masked_operand()?));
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

    /// A byte of storage for each bit of M3, at the left of a word. With no bits, one byte is
    /// still checked.
    fn masked_operand(&self) -> Checked<u32> {
        let count = self.instruction.low_nibble().count_ones();
        let bytes = self.source(self.address(), count.max(1) as usize)?.read(&self.guest.storage);
        Ok(u32::from_be_bytes(bytes) & !u32::MAX.unbounded_shr(8 * count))
    }
}
