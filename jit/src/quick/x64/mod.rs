//! An encoder for the few x86-64 instructions that strips use. It always picks the short forms.

mod operands;

pub use operands::{Alu, Condition, Place, Reg, Shift, Size, Unary};

/// A place in the arena.
#[derive(Clone, Copy, Debug, Default)]
pub struct Label(pub u32);

/// A jump whose target is yet to be given.
#[must_use]
pub struct Jump(usize);

/// Code that is being written for a place in the arena.
#[derive(Default)]
pub struct Assembler {
    pub code: Vec<u8>,
    origin: u32,
}

/// Up to eight bytes, the first lowest. Gathering them in a register is quicker than adding each.
#[derive(Clone, Copy, Default)]
struct Bytes {
    bits: u64,
    length: u32,
}

impl Bytes {
    #[inline(always)]
    fn then_all(self, more: Self) -> Self {
        Self { bits: self.bits | more.bits << (8 * self.length), length: self.length + more.length }
    }

    #[inline(always)]
    fn then_if(self, is_wanted: bool, byte: u8) -> Self {
        self.then_all(Self {
            bits: if is_wanted { byte.into() } else { 0 },
            length: is_wanted.into(),
        })
    }

    #[inline(always)]
    fn then(self, byte: u8) -> Self {
        self.then_if(true, byte)
    }

    #[inline(always)]
    fn add_to(self, code: &mut Vec<u8>) {
        let end = code.len() + self.length as usize;
        code.extend_from_slice(&self.bits.to_le_bytes());
        code.truncate(end);
    }
}

impl Assembler {
    pub fn start_at(&mut self, origin: Label) {
        self.code.clear();
        self.origin = origin.0;
    }

    pub fn here(&self) -> Label {
        Label(self.origin + self.code.len() as u32)
    }

    #[inline(always)]
    fn encode(&mut self, size: Size, opcode: &[u8], register: u8, place: Place) {
        let opcode = opcode.iter().fold(Bytes::default(), |bytes, &byte| bytes.then(byte));
        self.encode_packed(size, opcode, register, place);
    }

    fn encode_packed(&mut self, size: Size, opcode: Bytes, register: u8, place: Place) {
        let (base, index) = match place {
            Place::Register(base) => (base as u8, None),
            Place::Memory { base, index, .. } => (base as u8, index),
        };
        let high_index = index.map_or(0, |(index, _)| index as u8 >> 3);
        let rex = u8::from(size == Size::Double) << 3 | register >> 3 << 2 | high_index << 1;
        let rex = rex | base >> 3;
        let head = Bytes::default().then_if(size == Size::Half, 0x66).then_if(rex != 0, 0x40 | rex);
        let (head, register, base) = (head.then_all(opcode), (register & 7) << 3, base & 7);
        let Place::Memory { displacement, .. } = place else {
            return head.then(0xC0 | register | base).add_to(&mut self.code);
        };
        // With no displacement, base 5 means something else. So does base 4 with no index byte.
        let (mode, length) = match displacement {
            0 if base != 5 => (0, 0),
            -128..128 => (0x40, 1),
            _ => (0x80, 4),
        };
        let head = match index {
            Some((index, size)) => {
                let scaled = (size.ilog2() as u8) << 6 | (index as u8 & 7) << 3 | base;
                head.then(mode | register | 4).then(scaled)
            }
            None => head.then(mode | register | base).then_if(base == 4, 0x24),
        };
        head.add_to(&mut self.code);
        Bytes { bits: displacement.cast_unsigned().into(), length }.add_to(&mut self.code);
    }

    /// For the opcodes that are one less when the operands are bytes.
    #[inline]
    fn sized(&mut self, size: Size, opcode: u8, register: u8, place: impl Into<Place>) {
        self.encode(size, &[opcode - u8::from(size == Size::Byte)], register, place.into());
    }

    fn immediate(&mut self, size: Size, value: i32) {
        match size {
            Size::Byte => self.code.push(value as u8),
            Size::Half => self.code.extend((value as u16).to_le_bytes()),
            _ => self.code.extend(value.to_le_bytes()),
        }
    }

    /// Fills the whole register, with zeros on the left.
    pub fn load(&mut self, size: Size, to: Reg, from: impl Into<Place>) {
        match size {
            Size::Byte => self.encode(Size::Word, &[0x0F, 0xB6], to as u8, from.into()),
            Size::Half => self.encode(Size::Word, &[0x0F, 0xB7], to as u8, from.into()),
            _ => self.sized(size, 0x8B, to as u8, from),
        }
    }

    /// Extends a word to a doubleword, with its sign.
    pub fn load_signed(&mut self, to: Reg, from: impl Into<Place>) {
        self.encode(Size::Double, &[0x63], to as u8, from.into());
    }

    /// Loads a big-endian halfword, word or doubleword. A halfword changes no more of the register.
    pub fn load_swapped(&mut self, size: Size, to: Reg, from: Place) {
        self.encode(size, &[0x0F, 0x38, 0xF0], to as u8, from);
    }

    pub fn store_swapped(&mut self, size: Size, to: Place, from: Reg) {
        self.encode(size, &[0x0F, 0x38, 0xF1], from as u8, to);
    }

    pub fn store(&mut self, size: Size, to: Place, from: Reg) {
        self.sized(size, 0x89, from as u8, to);
    }

    pub fn store_number(&mut self, size: Size, to: Place, value: i32) {
        self.sized(size, 0xC7, 0, to);
        self.immediate(size, value);
    }

    /// Leaves the flags alone.
    pub fn load_number(&mut self, to: Reg, value: u64) {
        let narrow = u32::try_from(value);
        self.by_register(narrow.map_or(Size::Double, |_| Size::Word), &[], 0xB8, to);
        match narrow {
            Ok(value) => self.code.extend(value.to_le_bytes()),
            Err(_) => self.code.extend(value.to_le_bytes()),
        }
    }

    /// Leaves the flags alone.
    pub fn load_address(&mut self, size: Size, to: Reg, of: Place) {
        self.encode(size, &[0x8D], to as u8, of);
    }

    pub fn alu(&mut self, operation: Alu, size: Size, to: Reg, from: impl Into<Place>) {
        self.sized(size, (operation as u8) << 3 | 3, to as u8, from);
    }

    pub fn alu_into(&mut self, operation: Alu, size: Size, to: Place, from: Reg) {
        self.sized(size, (operation as u8) << 3 | 1, from as u8, to);
    }

    pub fn alu_number(&mut self, operation: Alu, size: Size, to: impl Into<Place>, value: i32) {
        let is_short = size != Size::Byte && i8::try_from(value).is_ok();
        match to.into() {
            Place::Register(Reg::Rax) if size == Size::Word && !is_short => {
                self.code.push((operation as u8) << 3 | 5);
            }
            to => self.sized(size, if is_short { 0x83 } else { 0x81 }, operation as u8, to),
        }
        self.immediate(if is_short { Size::Byte } else { size }, value);
    }

    pub fn test(&mut self, size: Size, first: Reg, second: impl Into<Place>) {
        self.sized(size, 0x85, first as u8, second);
    }

    pub fn test_number(&mut self, size: Size, place: impl Into<Place>, bits: i32) {
        self.sized(size, 0xF7, 0, place);
        self.immediate(size, bits);
    }

    /// Makes [`Condition::Below`] hold if a bit of a word is one.
    pub fn test_bit(&mut self, word: Reg, bit: Reg) {
        self.encode(Size::Word, &[0x0F, 0xA3], bit as u8, word.into());
    }

    pub fn unary(&mut self, operation: Unary, size: Size, register: Reg) {
        self.sized(size, 0xF7, operation as u8, register);
    }

    pub fn multiply(&mut self, size: Size, to: Reg, by: impl Into<Place>) {
        self.encode(size, &[0x0F, 0xAF], to as u8, by.into());
    }

    /// Fills `Rdx` with the sign of `Rax`.
    pub fn extend_dividend(&mut self) {
        self.code.extend([0x48, 0x99]);
    }

    pub fn shift(&mut self, shift: Shift, size: Size, register: Reg, count: u32) {
        self.sized(size, 0xC1, shift as u8, register);
        self.code.push(count as u8);
    }

    /// Shifts a doubleword by the low six bits of `Rcx`.
    pub fn shift_by_rcx(&mut self, shift: Shift, register: Reg) {
        self.sized(Size::Double, 0xD3, shift as u8, register);
    }

    /// Reverses the bytes of a word or a doubleword.
    pub fn swap_bytes(&mut self, size: Size, register: Reg) {
        self.by_register(size, &[0x0F], 0xC8, register);
    }

    /// Sets a byte to 1 or 0.
    pub fn set_if(&mut self, condition: Condition, to: impl Into<Place>) {
        self.encode(Size::Byte, &[0x0F, 0x90 | condition as u8], 0, to.into());
    }

    pub fn load_if(&mut self, condition: Condition, to: Reg, from: impl Into<Place>) {
        self.encode(Size::Word, &[0x0F, 0x40 | condition as u8], to as u8, from.into());
    }

    /// Loads 16 bytes into the one vector register that strips use.
    pub fn load_vector(&mut self, from: Place) {
        self.encode(Size::Word, &[0x0F, 0x10], 0, from);
    }

    pub fn store_vector(&mut self, to: Place) {
        self.encode(Size::Word, &[0x0F, 0x11], 0, to);
    }

    /// Starts to bring some memory into the cache.
    pub fn prefetch(&mut self, place: Place) {
        self.encode(Size::Word, &[0x0F, 0x18], 1, place);
    }

    pub fn push(&mut self, register: Reg) {
        self.by_register(Size::Word, &[], 0x50, register);
    }

    pub fn pop(&mut self, register: Reg) {
        self.by_register(Size::Word, &[], 0x58, register);
    }

    /// For the opcodes whose low bits name a register.
    fn by_register(&mut self, size: Size, escape: &[u8], opcode: u8, register: Reg) {
        let rex = u8::from(size == Size::Double) << 3 | register as u8 >> 3;
        self.code.extend((rex != 0).then_some(0x40 | rex));
        self.code.extend(escape);
        self.code.push(opcode | register as u8 & 7);
    }

    pub fn jump(&mut self) -> Jump {
        self.code.extend([0xE9, 0, 0, 0, 0]);
        Jump(self.code.len())
    }

    pub fn jump_if(&mut self, condition: Condition) -> Jump {
        self.code.extend([0x0F, 0x80 | condition as u8, 0, 0, 0, 0]);
        Jump(self.code.len())
    }

    /// Makes a jump go to the next instruction that is written.
    pub fn land(&mut self, jump: Jump) {
        self.aim(jump, self.here());
    }

    pub fn aim(&mut self, Jump(end): Jump, target: Label) {
        let distance = target.0.wrapping_sub(self.origin + end as u32);
        self.code[end - 4..end].copy_from_slice(&distance.to_le_bytes());
    }

    pub fn jump_to(&mut self, target: Label) {
        let jump = self.jump();
        self.aim(jump, target);
    }

    pub fn jump_to_if(&mut self, condition: Condition, target: Label) {
        if let Ok(distance) = i8::try_from(target.0.wrapping_sub(self.here().0 + 2).cast_signed()) {
            return self.code.extend([0x70 | condition as u8, distance.cast_unsigned()]);
        }
        let jump = self.jump_if(condition);
        self.aim(jump, target);
    }

    pub fn call(&mut self, target: Label) {
        self.code.extend([0xE8, 0, 0, 0, 0]);
        self.aim(Jump(self.code.len()), target);
    }

    pub fn jump_through(&mut self, register: Reg) {
        self.encode(Size::Word, &[0xFF], 4, register.into());
    }

    pub fn call_through(&mut self, register: Reg) {
        self.encode(Size::Word, &[0xFF], 2, register.into());
    }

    pub fn ret(&mut self) {
        self.code.push(0xC3);
    }
}
