//! Storage operands, and values that change from one pass to the next.

use super::Generator;
use crate::program::Field;
use crate::setup::map;
use s360jit_guest::{Op, Storage};

/// The bytes of variables beside the code.
pub const VARIABLES: u32 = 64;
/// The first of them, which the instructions of a chain share.
pub const CROWDED: u32 = 16;

impl Generator<'_> {
    /// Puts changing bits within `mask`, of at most 12 bits, into a temporary register.
    pub(super) fn varying(&mut self, mask: u32) -> u8 {
        let (register, tick) = (self.temporary(), self.tick);
        let lowest = mask & mask.wrapping_neg();
        match self.random.range(..10) {
            // Bits that stay the same for long enough to be taken for constant.
            0 | 1 => {
                self.rx(Op::LA, tick, 0, Field::explicit(1, tick));
                self.rr(Op::LR, register, tick);
                let shift = self.random.range(3..9);
                self.rx(Op::SRL, register, 0, Field::explicit(shift, 0));
                self.rx(Op::SLL, register, 0, Field::explicit(lowest.trailing_zeros() & 15, 0));
                self.with_word(Op::N, register, mask);
            }
            _ => {
                let step = lowest * self.random.pick(&[1, 1, 3, 5]) + self.random.pick(&[0, 1]);
                self.rx(Op::LA, tick, 0, Field::explicit(step & 0xFFF, tick));
                self.rx(Op::LA, register, 0, Field::explicit(mask, 0));
                self.rr(Op::NR, register, tick);
            }
        }
        register
    }

    /// A temporary register that holds zero, or on a rare pass `1 << position`. As no branch
    /// decides it, the rare pass stays in compiled code.
    pub(super) fn rare_bit(&mut self, position: u32) -> u8 {
        let mask = self.random.pick(&[63, 127]);
        let register = self.varying(mask);
        self.rr(Op::BCTR, register, 0);
        self.rx(Op::SRL, register, 0, Field::explicit(31, 0));
        self.rx(Op::SLL, register, 0, Field::explicit(position, 0));
        register
    }

    /// An address from [`map`] as a register might hold it.
    pub(super) fn address(&mut self, offset: u32) -> u32 {
        let top = if self.random.percent(15) { self.random.byte() } else { 0 };
        u32::from(top) << 24 | (self.setup.origin + offset).get()
    }

    /// A fixed place, through a temporary register.
    pub(super) fn far(&mut self, offset: u32) -> Field {
        let (register, displacement) = (self.temporary(), self.random.pick(&[0, 0, 8, 2048]));
        let address = self.address(offset.wrapping_sub(displacement));
        self.with_word(Op::L, register, address);
        Field::explicit(displacement, register)
    }

    /// The same address, through a register whose value the translator cannot know.
    pub(super) fn disguised(&mut self, field: Field) -> Field {
        let pointer = self.temporary();
        self.rx(Op::LA, pointer, 0, field);
        self.rr(Op::XR, pointer, self.tick);
        self.rr(Op::XR, pointer, self.tick);
        Field::explicit(0, pointer)
    }

    /// One entry after another of a table.
    pub(super) fn table_entry(&mut self, table: u32, entry_size: u32) -> Field {
        let register = self.varying(map::TABLE_SIZE - entry_size);
        let address = self.address(table);
        self.with_word(Op::AL, register, address);
        Field::explicit(0, register)
    }

    /// An operand at one end of the program's storage: just inside, just outside, or each in turn.
    fn near_edge(&mut self, size: u32, boundary: u32) -> Field {
        let last_inside = map::UPPER_ARRAY + map::ARRAY_SIZE - size.next_multiple_of(boundary);
        let edge = self.random.pick(&[last_inside, last_inside, map::LOWER_ARRAY]);
        if self.random.percent(40) {
            let excess = self.random.pick(&[0, boundary, boundary.wrapping_neg()]);
            return self.far(edge.wrapping_add(excess));
        }
        let register = self.varying(7 * boundary);
        let shortfall = if edge == last_inside { 6 } else { 1 };
        let lowest = self.address(edge.wrapping_sub(shortfall * boundary));
        self.with_word(Op::AL, register, lowest);
        Field::explicit(0, register)
    }

    /// An operand whose displacement takes it round the end of storage, to near one end of the
    /// bytes that are repeated there.
    fn round_the_end(&mut self, size: u32, boundary: u32) -> Field {
        let register = self.varying(16 - boundary);
        self.with_word(Op::SL, register, 12);
        let last_mirrored = Storage::MIRRORED_BYTES.saturating_sub(size);
        let displacement =
            self.random.pick(&[0, last_mirrored, last_mirrored + 4, last_mirrored + 8]);
        Field::explicit(displacement, register)
    }

    pub(super) fn any_array(&mut self) -> u32 {
        self.random.pick(&[map::LOWER_ARRAY, map::UPPER_ARRAY])
    }

    /// An index register, if one is allowed, and `D(B)` for `size` bytes of no particular kind.
    pub(super) fn operand(&mut self, size: u32, boundary: u32, usage: Usage) -> (u8, Field) {
        let boundary = if self.random.percent(4) { 1 } else { boundary };
        if self.is_in_chain && size <= CROWDED && self.random.percent(85) {
            let offset = self.random.range(..=CROWDED - size) & !(boundary - 1);
            let field = self.at(self.variables).plus(offset);
            return (0, if self.random.percent(35) { self.disguised(field) } else { field });
        }
        if !self.walkers.is_empty() && self.random.percent(65) {
            let walker = self.random.pick(&self.walkers);
            let displacement = self.random.pick(&[0, 0, 0, 1, 2, 5]) * boundary;
            match walker.base {
                0 => return (0, Field::explicit(displacement, walker.register)),
                base if usage.is_indexed => {
                    return (walker.register, Field::explicit(displacement, base));
                }
                _ => {}
            }
        }
        let field = match self.random.range(..20) {
            _ if self.is_wild() => Field::Bits(self.random.bits() as u16),
            _ if self.random.percent(self.edginess / 3) => self.round_the_end(size, boundary),
            _ if self.random.percent(self.edginess) => self.near_edge(size, boundary),
            0..5 if !usage.stores && size <= 16 => {
                let bytes = match size {
                    2 => self.random.halfword().to_be_bytes().to_vec(),
                    4 => self.random.word().to_be_bytes().to_vec(),
                    _ => self.random.bytes(size),
                };
                self.literal(bytes, boundary)
            }
            5 | 6 if usage.is_indexed && size <= 8 => {
                return (self.varying(32 - boundary), self.at(self.variables));
            }
            7..10 => {
                let array = self.any_array();
                self.table_entry(array, boundary)
            }
            10.. if size <= VARIABLES => {
                let offset = self.random.range(..=VARIABLES - size) & !(boundary - 1);
                self.at(self.variables).plus(offset)
            }
            _ => {
                let offset = self.any_array() + (self.random.range(..0x300) & !(boundary - 1));
                self.far(offset)
            }
        };
        (0, field)
    }

    /// Adds a field, or the start of a long one, into the checksum.
    pub(super) fn check_field(&mut self, field: Field, length: u32) {
        let (length, copy) = (length.min(16), self.at(self.variables).plus(VARIABLES - 16));
        self.emit(crate::program::Code::new(Op::MVC, length as u8 - 1, &[copy, field]));
        for offset in (0..length).step_by(4) {
            self.rx(Op::AL, self.checksum, 0, copy.plus(offset));
        }
    }
}

#[derive(Clone, Copy)]
pub struct Usage {
    pub stores: bool,
    pub is_indexed: bool,
}

impl Usage {
    pub const SOURCE: Self = Self { stores: false, is_indexed: false };
    pub const TARGET: Self = Self { stores: true, is_indexed: false };
}
