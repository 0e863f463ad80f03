//! Checked access to an instruction's operands in storage.
//!
//! An instruction checks all its operands before its first effect. That suppresses or nullifies it
//! when one is at fault, and lets the engine begin it again after a miss in the block table.

use crate::execution::Execution;
use crate::field::Field;
use crate::stop::{Checked, Fault, require};
use s360jit_guest::{Access, Address, Alignment, BlockTables, Model, ProgramCheck};

/// How a model checks addresses. The fast loop is compiled once for each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rules {
    /// Any fetch is allowed, and operands may be off their boundaries.
    Lenient,
    /// The model's ranges and its alignment decide.
    Strict,
    /// The block tables and the model's alignment decide.
    Whole,
}

impl Rules {
    #[inline(always)]
    pub fn of(model: &Model) -> Self {
        match model.fetchable.is_all() && model.alignment == Alignment::Relaxed {
            _ if model.is_whole() => Self::Whole,
            true => Self::Lenient,
            false => Self::Strict,
        }
    }
}

/// Finds an operand by the current block table.
#[inline(always)]
pub(crate) fn look_up(
    blocks: &BlockTables,
    at: Address,
    length: usize,
    access: Access,
) -> Checked<Field> {
    let find = |at| {
        blocks.look_up(at, access).ok_or_else(|| {
            std::hint::cold_path();
            Fault::Miss(access, at)
        })
    };
    let (start, head) = (find(at)?, at.left_in_block());
    if length as u32 <= head {
        return Ok(Field::new(start, length));
    }
    std::hint::cold_path();
    let rest = find(at + head)?;
    let follows = rest.get() == start.get() + head;
    Ok(if follows { Field::new(start, length) } else { Field::split(start, length, rest) })
}

impl Execution<'_> {
    /// The word in storage.
    #[inline(always)]
    pub fn word(&self) -> Checked<u32> {
        self.word_at(self.address())
    }

    #[inline(always)]
    pub fn word_at(&self, at: Address) -> Checked<u32> {
        self.fetch(at).map(u32::from_be_bytes)
    }

    /// The halfword in storage, sign-extended.
    #[inline(always)]
    pub fn halfword(&self) -> Checked<u32> {
        self.fetch(self.address()).map(|bytes| i16::from_be_bytes(bytes) as u32)
    }

    #[inline(always)]
    pub fn fetch_byte(&self, at: Address) -> Checked<u8> {
        self.fetch(at).map(|[byte]| byte)
    }

    #[inline(always)]
    pub fn fetch<const N: usize>(&self, at: Address) -> Checked<[u8; N]> {
        Ok(self.source(at, N)?.read(&self.guest.storage))
    }

    /// An operand of up to 256 bytes, if all of it can be fetched now and it is in one piece.
    #[inline(always)]
    pub fn slice(&self, at: Address, length: usize) -> Option<&[u8]> {
        Some(self.guest.storage.field(self.source(at, length).ok()?.contiguous()?, length))
    }

    #[inline(always)]
    pub fn store(&mut self, at: Address, bytes: &[u8]) -> Checked {
        self.target(at, bytes.len())?.write(&mut self.guest.storage, bytes);
        Ok(())
    }

    /// An operand that is to be fetched. Only under [`Rules::Whole`] is its length limited to 256.
    #[inline(always)]
    pub fn source(&self, at: Address, length: usize) -> Checked<Field> {
        self.check_boundary(at)?;
        let is_allowed = match self.rules {
            Rules::Whole => return look_up(self.guest.storage.blocks(), at, length, Access::Fetch),
            Rules::Lenient => true,
            Rules::Strict => self.guest.model.fetchable.covers(at, length as u32),
        };
        require(is_allowed, ProgramCheck::Protection).map(|()| Field::new(at, length))
    }

    /// An operand that is to be stored into. It may also be fetched.
    #[inline(always)]
    pub fn target(&self, at: Address, length: usize) -> Checked<Field> {
        self.check_boundary(at)?;
        let is_allowed = match self.rules {
            Rules::Whole => return look_up(self.guest.storage.blocks(), at, length, Access::Store),
            _ if self.guest.model.is_bare() => self.guest.cpu.psw.key() == 0,
            _ => self.guest.model.storable.covers(at, length as u32),
        };
        require(is_allowed, ProgramCheck::Protection).map(|()| Field::new(at, length))
    }

    #[inline(always)]
    fn check_boundary(&self, at: Address) -> Checked {
        let alignment = match self.rules {
            Rules::Lenient => Alignment::Relaxed,
            _ => self.guest.model.alignment,
        };
        let is_aligned = at.is_aligned(self.boundary.into())
            || at.is_aligned(self.op.required_boundary(alignment));
        require(is_aligned, ProgramCheck::Specification)
    }
}
