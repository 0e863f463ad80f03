//! Storage operands: their addresses, and the tests that must pass first.

use super::Translator;
use super::bases::fixed_address;
use super::routines::{ARENA, FRAME, MASK, STORAGE, TABLES, in_guest};
use super::x64::Reg::{self, R9, R10, R11, Rax, Rdx};
use super::x64::Size::{self, Byte, Double, Word};
use super::x64::{Alu, Condition, Place, Shift};
use crate::decoded::{AddressField, Decoded, LONGEST_OPERAND};
use crate::rules::ends_of;
use crate::runtime::{Frame, GPRS, PAGE};
use crate::view::BLOCK_BITS;
use s360jit_guest::{Address, BlockTables, Gpr, Op, Operand, Storage, StorageOperand};
use std::mem::offset_of;

/// The instruction's second byte, where that is known only at run time.
pub const SECOND_BYTE: Reg = R9;
/// Longer fields are worked on in a loop.
pub const LONGEST_UNROLLED: u32 = 64;

/// An operand's length: so many bytes, or one more than [`SECOND_BYTE`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Length {
    Fixed(u32),
    Variable,
}

/// Where a general register is.
pub fn home(register: Gpr) -> Place {
    in_guest(GPRS + 4 * register.index())
}

/// Where the current block table has an address.
pub fn table_entry(at: Address, stores: bool) -> Place {
    TABLES.at(4 * (at.block() + if stores { BlockTables::STORES } else { 0 }) as i32)
}

/// An instruction's first or second address operand.
pub fn field_of(decoded: &Decoded, index: usize) -> AddressField {
    decoded.fields()[index].expect("the instruction has such an operand")
}

impl Translator {
    /// Works out a 24-bit address.
    pub(super) fn address(&mut self, to: Reg, operand: StorageOperand) {
        self.folded_address(to, self.bases.fold(operand));
    }

    /// The same, with no use of what is known at the step being translated.
    pub(super) fn folded_address(&mut self, to: Reg, operand: StorageOperand) {
        let mut registers = operand.base.into_iter().chain(operand.index);
        let Some(first) = registers.next() else {
            let address = Address::new(operand.displacement.cast_unsigned());
            return self.asm.load_number(to, address.get().into());
        };
        self.asm.load(Word, to, home(first));
        registers.for_each(|second| self.asm.alu(Alu::Add, Word, to, home(second)));
        if operand.displacement != 0 {
            self.asm.alu_number(Alu::Add, Word, to, operand.displacement);
        }
        self.asm.alu(Alu::And, Word, to, MASK);
    }

    /// Tests an instruction's only storage operand, and gives its place. Uses `Rax` for that.
    pub(super) fn operand(&mut self, decoded: &Decoded) -> Place {
        let field = field_of(decoded, 0);
        self.locate(Rax, decoded.row, &field, Length::Fixed(field.length))
    }

    /// Tests an operand as `op` uses it, and gives its place. That may rely on `to`, which must be
    /// `Rax` or `R8`. Uses `Rdx`, `R10` and `R11`.
    pub(super) fn locate(
        &mut self,
        to: Reg,
        op: Op,
        field: &AddressField,
        length: Length,
    ) -> Place {
        let place = self.reach(to, op, field, length);
        if field.stores() {
            self.require_unmarked(place.plus(Storage::MARKS_OFFSET as i32), length);
            self.note_store(place);
        }
        place
    }

    /// As [`Translator::locate`], but with no look at the marks.
    pub(super) fn reach(&mut self, to: Reg, op: Op, field: &AddressField, length: Length) -> Place {
        let (model, stores) = (self.rules.model, field.stores());
        let (operand, boundary) =
            (self.bases.fold(field.operand), op.required_boundary(model.alignment));
        let longest = if let Length::Fixed(length) = length { length } else { LONGEST_OPERAND };
        let fixed = fixed_address(operand).filter(|at| at.is_aligned(boundary));
        if model.is_whole() {
            match fixed.filter(|at| longest <= at.left_in_block()) {
                Some(at) => self.translate_fixed_address(to, at, stores),
                None => self.translate_address(to, op, field, length),
            }
            return STORAGE.element(to, 1);
        }
        let (start, end) = ends_of(self.rules.allowed(stores));
        if let Some(at) = fixed.filter(|at| start <= at.get() && at.get() + longest <= end) {
            return STORAGE.at(at.get().cast_signed());
        }
        // What passes the end of storage by no more than this lies in the mirror.
        let slack = Storage::MIRRORED_BYTES.cast_signed() - longest.cast_signed();
        let is_unchecked = self.rules.allowed(stores).is_all() && boundary == 1;
        if is_unchecked && model.operands_may_wrap() && (0..=slack).contains(&operand.displacement)
        {
            self.address(to, StorageOperand { displacement: 0, ..operand });
            return STORAGE.element(to, 1).plus(operand.displacement);
        }
        self.address(to, operand);
        if boundary > 1 {
            self.asm.test_number(Byte, to, boundary.cast_signed() - 1);
            self.refuse_if(Condition::NotEqual);
        }
        self.require_allowed(to, stores, length);
        STORAGE.element(to, 1)
    }

    /// For lockstep, notes the page that is about to be stored into. Uses `Rdx`.
    pub(super) fn note_store(&mut self, place: Place) {
        if self.rules.is_checked {
            self.asm.load_address(Double, Rdx, place);
            self.asm.alu(Alu::Sub, Double, Rdx, STORAGE);
            self.asm.shift(Shift::Right, Word, Rdx, PAGE.ilog2());
            let pages = FRAME.element(Rdx, 1).plus(offset_of!(Frame, stored_pages) as i32);
            self.asm.store_number(Byte, pages, 1);
        }
    }

    /// Puts the address of an operand's last byte into `Rdx`.
    fn last_byte(&mut self, address: Reg, length: Length) {
        let last = match length {
            Length::Fixed(length) => address.at(length.cast_signed() - 1),
            Length::Variable => address.element(SECOND_BYTE, 1),
        };
        self.asm.load_address(Word, Rdx, last);
    }

    fn require_allowed(&mut self, address: Reg, stores: bool, length: Length) {
        let allowed = self.rules.allowed(stores);
        if allowed.is_all() {
            return;
        }
        let (start, end) = ends_of(allowed);
        if start > 0 {
            self.asm.alu_number(Alu::Cmp, Word, address, start.cast_signed());
            self.refuse_if(Condition::Below);
        }
        self.last_byte(address, length);
        self.asm.alu_number(Alu::Cmp, Word, Rdx, end.cast_signed());
        self.refuse_if(Condition::NotBelow);
    }

    fn translate_fixed_address(&mut self, to: Reg, at: Address, stores: bool) {
        self.asm.load_number(to, at.get().wrapping_sub(BlockTables::BIAS).into());
        self.asm.alu(Alu::Add, Word, to, table_entry(at, stores));
        self.refuse_if(Condition::NotBelow);
    }

    /// Makes an address absolute by the block tables, if its operand lies in one piece.
    fn translate_address(&mut self, address: Reg, op: Op, field: &AddressField, length: Length) {
        self.address(address, field.operand);
        let table = if field.stores() { 4 * BlockTables::STORES as i32 } else { 0 };
        // An aligned operand cannot straddle, and testing for that is cheaper.
        let natural = u32::from(op.info().boundary);
        let is_aligned = length == Length::Fixed(natural)
            && field.operand.displacement.cast_unsigned().is_multiple_of(natural);
        let block = if is_aligned { Rdx } else { R10 };
        self.asm.load(Word, block, address);
        self.asm.shift(Shift::Right, Word, block, BLOCK_BITS);
        let mut entry = TABLES.element(block, 4).plus(table);
        if !is_aligned {
            self.last_byte(address, length);
            self.asm.shift(Shift::Right, Word, Rdx, BLOCK_BITS);
            self.asm.load(Word, Rdx, TABLES.element(Rdx, 4).plus(table));
            self.asm.alu(Alu::Cmp, Word, Rdx, entry);
            self.refuse_if(Condition::NotEqual);
            entry = Rdx.into();
        }
        self.asm.alu_number(Alu::Sub, Word, address, BlockTables::BIAS.cast_signed());
        self.asm.alu(Alu::Add, Word, address, entry);
        match if is_aligned { natural } else { op.required_boundary(self.rules.model.alignment) } {
            // Only an entry that is not zero makes up for the bias, with a carry.
            1 => self.refuse_if(Condition::NotBelow),
            boundary => {
                self.asm.test_number(Word, address, i32::MIN | (boundary.cast_signed() - 1));
                self.refuse_if(Condition::NotEqual);
            }
        }
    }

    fn require_unmarked(&mut self, marks: Place, length: Length) {
        self.test_marks(marks, length);
        self.refuse_if(Condition::NotEqual);
    }

    /// Makes [`Condition::NotEqual`] hold if there are marks. A long field may be refused at once.
    pub(super) fn test_marks(&mut self, marks: Place, length: Length) {
        match length {
            Length::Fixed(length @ (1 | 2 | 4 | 8)) => {
                self.asm.alu_number(Alu::Cmp, Size::of(length), marks, 0);
            }
            Length::Fixed(length @ ..=LONGEST_UNROLLED) => {
                // The last piece may overlap the one before.
                let piece = 1 << length.min(8).ilog2();
                self.asm.load_address(Double, R10, marks);
                self.asm.load(Size::of(piece), Rdx, R10.at((length - piece).cast_signed()));
                for offset in (0..length - piece).step_by(8) {
                    self.asm.alu(Alu::Or, Size::of(piece), Rdx, R10.at(offset.cast_signed()));
                }
            }
            _ => {
                self.asm.load_address(Double, Rdx, marks);
                let marks = Rdx.element(R10, 1);
                self.for_all_but_last_doubleword(length, |this| {
                    this.asm.alu_number(Alu::Cmp, Double, marks, 0);
                    this.refuse_if(Condition::NotEqual);
                });
                self.asm.test(Double, R11, marks);
            }
        }
    }

    /// Runs `body` with the offset of each doubleword of a field but the last in `R10`. Leaves that
    /// one's offset there, and in `R11` the mask of its bytes that are in the field.
    pub(super) fn for_all_but_last_doubleword(
        &mut self,
        length: Length,
        body: impl FnOnce(&mut Self),
    ) {
        self.load_last_offset(R11, length);
        self.asm.alu(Alu::Xor, Word, R10, R10);
        self.asm.alu_number(Alu::Sub, Word, R11, 8);
        let (short, again) = (self.asm.jump_if(Condition::Below), self.asm.here());
        body(self);
        self.asm.alu_number(Alu::Add, Word, R10, 8);
        self.asm.alu_number(Alu::Sub, Word, R11, 8);
        self.asm.jump_to_if(Condition::NotBelow, again);
        self.asm.land(short);
        self.asm.alu_number(Alu::And, Word, R11, 7);
        let masks = ARENA.element(R11, 8).plus(self.routines.first_bytes.0.cast_signed());
        self.asm.load(Double, R11, masks);
    }

    /// Loads one less than a length.
    pub(super) fn load_last_offset(&mut self, to: Reg, length: Length) {
        match length {
            Length::Fixed(length) => self.asm.load_number(to, u64::from(length) - 1),
            Length::Variable => self.asm.load(Word, to, SECOND_BYTE),
        }
    }

    /// Tests that an instruction, or the target of an EX, is still `expected` but for its second
    /// byte, and loads that byte as it takes effect.
    pub(super) fn expect(&mut self, decoded: &Decoded, expected: &Decoded) -> Decoded {
        let (length, is_executed) = (expected.instruction.length(), decoded.op == Op::EX);
        let own = StorageOperand {
            displacement: decoded.at.get().cast_signed(),
            index: None,
            base: None,
        };
        let operand = if is_executed { field_of(decoded, 0).operand } else { own };
        let field = AddressField { operand, usage: Operand::Fetch(0), length, position: None };
        let found = self.locate(Rax, Op::EX, &field, Length::Fixed(length));
        let byte = |position| i32::from(expected.instruction.byte(position));
        // In pieces, as the host is slow to load more than has just been stored.
        self.asm.alu_number(Alu::Cmp, Byte, found, byte(0));
        self.refuse_if(Condition::NotEqual);
        let addresses = (2..length).rfold(0, |bytes, position| bytes << 8 | byte(position));
        self.asm.load(Size::of(length - 2), Rdx, found.plus(2));
        self.asm.alu_number(Alu::Cmp, Word, Rdx, addresses);
        self.refuse_if(Condition::NotEqual);
        self.asm.load(Byte, SECOND_BYTE, found.plus(1));
        if let Some(modifier) = decoded.instruction.r1().unless_zero().filter(|_| is_executed) {
            self.asm.alu(Alu::Or, Byte, SECOND_BYTE, home(modifier));
        }
        self.has_variable_byte = true;
        *expected
    }

    /// Loads the first one to eight bytes of a field as a number. It may read beyond them.
    pub(super) fn load_number_from(&mut self, to: Reg, field: Place, length: u32) {
        if length == 1 {
            return self.asm.load(Byte, to, field);
        }
        // A load that is wider than the last store there would have to wait for it.
        let loaded = length.next_power_of_two();
        let (size, width) = if loaded == 8 { (Double, 8) } else { (Word, 4) };
        if loaded == width {
            self.asm.load_swapped(size, to, field);
        } else {
            self.asm.load(Size::of(loaded), to, field);
            self.asm.swap_bytes(size, to);
        }
        if length < width {
            self.asm.shift(Shift::Right, size, to, 8 * (width - length));
        }
    }
}
