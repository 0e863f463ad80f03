//! Registers, memory and the variants of instructions, numbered as the host encodes them.

/// A general register. Only `Rax`, `Rcx`, `Rdx` and `R8` onwards may be used as bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reg {
    Rax = 0,
    Rcx = 1,
    Rdx = 2,
    Rbx = 3,
    Rbp = 5,
    Rsi = 6,
    Rdi = 7,
    R8 = 8,
    R9 = 9,
    R10 = 10,
    R11 = 11,
    R12 = 12,
    R13 = 13,
    R14 = 14,
}

/// A register, or memory at a base plus a scaled index plus a displacement.
#[derive(Clone, Copy)]
pub enum Place {
    Register(Reg),
    Memory { base: Reg, index: Option<(Reg, u8)>, displacement: i32 },
}

impl From<Reg> for Place {
    fn from(register: Reg) -> Self {
        Self::Register(register)
    }
}

impl Reg {
    /// The memory that the register points at, so many bytes on.
    pub fn at(self, displacement: i32) -> Place {
        Place::Memory { base: self, index: None, displacement }
    }

    /// The element of an array that the register points at. `size` is 1, 2, 4 or 8.
    pub fn element(self, index: Self, size: u8) -> Place {
        Place::Memory { base: self, index: Some((index, size)), displacement: 0 }
    }
}

impl Place {
    /// The memory so many bytes on.
    pub fn plus(mut self, bytes: i32) -> Self {
        if let Self::Memory { displacement, .. } = &mut self {
            *displacement += bytes;
        }
        self
    }
}

/// An operand's size, by its name in the guest.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Size {
    Byte,
    Half,
    Word,
    Double,
}

impl Size {
    /// The size of 1, 2, 4 or 8 bytes.
    pub fn of(bytes: u32) -> Self {
        [Self::Byte, Self::Half, Self::Word, Self::Double][bytes.ilog2() as usize]
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Alu {
    Add = 0,
    Or = 1,
    And = 4,
    Sub = 5,
    Xor = 6,
    Cmp = 7,
}

#[derive(Clone, Copy)]
pub enum Shift {
    Left = 4,
    Right = 5,
    RightSigned = 7,
}

#[derive(Clone, Copy)]
pub enum Unary {
    Negate = 3,
    /// Of `Rdx` and `Rax` together.
    DivideSigned = 7,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Condition {
    Overflow = 0,
    NoOverflow = 1,
    Below = 2,
    NotBelow = 3,
    Equal = 4,
    NotEqual = 5,
    NotAbove = 6,
    Above = 7,
    Less = 12,
    NotLess = 13,
    NotGreater = 14,
    Greater = 15,
}

impl Condition {
    pub fn opposite(self) -> Self {
        use Condition::*;
        match self {
            Overflow => NoOverflow,
            NoOverflow => Overflow,
            Below => NotBelow,
            NotBelow => Below,
            Equal => NotEqual,
            NotEqual => Equal,
            NotAbove => Above,
            Above => NotAbove,
            Less => NotLess,
            NotLess => Less,
            NotGreater => Greater,
            Greater => NotGreater,
        }
    }
}
