//! Loads and stores of several registers, or of part of one.

use crate::execution::Execution;
use crate::stop::Checked;
use s360jit_guest::{Cpu, Gpr};

impl Execution<'_> {
    /// The registers from R1 to R3.
    #[inline(always)]
    fn register_range(&self) -> impl ExactSizeIterator<Item = Gpr> + use<> {
        self.instruction.r1().through(self.instruction.r3())
    }

    /// Loads R1 to R3 of the registers that `bank` chooses: LM and LCTL.
    #[inline(always)]
    pub fn load_multiple(&mut self, bank: impl FnOnce(&mut Cpu) -> &mut [u32; 16]) -> Checked {
        let (range, storage) = (self.register_range(), &self.guest.storage);
        let field = self.source(self.address(), 4 * range.len())?;
        let gathered: [u8; 64];
        let bytes = match field.contiguous() {
            Some(start) => storage.field(start, field.length()),
            None => {
                gathered = field.read(storage);
                &gathered
            }
        };
        let registers = bank(&mut self.guest.cpu);
        for (register, &word) in range.zip(bytes.as_chunks().0) {
            registers[register.index()] = u32::from_be_bytes(word);
        }
        Ok(())
    }

    /// Stores R1 to R3 of the registers that `bank` chooses: STM and STCTL.
    #[inline(always)]
    pub fn store_multiple(&mut self, bank: impl FnOnce(&Cpu) -> &[u32; 16]) -> Checked {
        let (range, registers) = (self.register_range(), bank(&self.guest.cpu));
        let mut words = [[0; 4]; 16];
        let words = &mut words[..range.len()];
        for (word, register) in words.iter_mut().zip(range) {
            *word = registers[register.index()].to_be_bytes();
        }
        self.store(self.address(), words.as_flattened())
    }

    /// The CC gives the sign of the inserted bytes, taken as one number.
    #[inline(always)]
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

    #[inline(always)]
    pub fn store_characters_under_mask(&mut self) -> Checked {
        let (bytes, count) = self.masked_register();
        if count == 0 { Ok(()) } else { self.store(self.address(), &bytes[..count]) }
    }

    #[inline(always)]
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
    #[inline(always)]
    fn masked_operand(&self) -> Checked<u32> {
        let count = self.instruction.low_nibble().count_ones();
        let bytes = self.source(self.address(), count.max(1) as usize)?.read(&self.guest.storage);
        Ok(u32::from_be_bytes(bytes) & !u32::MAX.unbounded_shr(8 * count))
    }
}
