//! Storage operands: their addresses, the tests that must pass first, and big-endian access.

use super::Translator;
use super::ir::{Pointer, Val};
use crate::decoded::{self, LONGEST_OPERAND};
use crate::region::{Action, Place};
use crate::registers::Registers;
use crate::rules::ends_of;
use crate::runtime::{Frame, PAGE};
use cranelift_codegen::ir::types::{I8, I8X16, I16, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Type};
use s360jit_guest::{Access, Address, AddressRange, Storage};
use std::mem::offset_of;

/// A storage operand that has passed its tests.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub pointer: Pointer<'a>,
    pub fixed: Option<Address>,
    /// The bytes, if they are a constant.
    pub literal: Option<&'a [u8]>,
}

impl Field<'_> {
    pub fn at(self, offset: u32) -> Self {
        Self {
            pointer: self.pointer.at(offset as usize),
            fixed: self.fixed.map(|start| start + offset),
            literal: self.literal.map(|bytes| &bytes[offset as usize..]),
        }
    }
}

/// The offsets and types of [`decoded::pieces`].
pub fn pieces(length: u32, widest: u32) -> impl Iterator<Item = (u32, Type)> {
    let pieces = decoded::pieces(length, widest);
    pieces.map(|(offset, size)| (offset, [I8, I16, I32, I64, I8X16][size.ilog2() as usize]))
}

/// A mask of the first `count` bytes, 1 to 8, of a doubleword as the host loads it.
pub fn first_bytes(count: Val<'_>) -> Val<'_> {
    count.with(u64::MAX) >> (count.with(64) - (count << 3))
}

impl<'a> Translator<'a> {
    /// An address as a word.
    pub fn address(&mut self, place: &Place) -> Val<'a> {
        let sum = self.variable_part(place) + place.offset.get();
        if place.striding == Registers::NONE { sum & Address::MASK } else { sum }
    }

    /// The address of an instruction's first or second address operand.
    pub fn operand_address(&mut self, action: &Action, index: usize) -> Val<'a> {
        self.address(&action.places[index].expect("the instruction has such an operand"))
    }

    fn variable_part(&mut self, place: &Place) -> Val<'a> {
        let patched = place
            .patched_displacement
            .map(|at| self.code_byte(at).load(I16).swap_bytes().resize(I32) & 0xFFF);
        place
            .registers()
            .fold(patched.unwrap_or(self.ir.i32(0)), |sum, register| sum + self.read(register))
    }

    /// An address as a doubleword and a constant. Their sum may pass the end of storage, but an
    /// operand of `length` bytes stays within the mirror there.
    fn locate(&mut self, place: &Place, length: u32) -> (Val<'a>, i64) {
        let offset = place.offset.get();
        if place.striding != Registers::NONE {
            return place.registers().fold(
                (self.ir.i64(0), offset.into()),
                |(sum, offset), register| {
                    let value = self.read(register);
                    // The copies of a loop then share one base and differ in their offsets.
                    let (base, advance) = match place.striding.contains(register) {
                        true => value.without_constant_term(),
                        false => (value & Address::MASK, 0),
                    };
                    (sum + base.resize(I64), offset + advance)
                },
            );
        }
        let variable = self.variable_part(place);
        let masked = variable & Address::MASK;
        let end = masked.possible_bits() + u64::from(offset + length);
        if end <= u64::from(Address::MASK + Storage::MIRRORED_BYTES) {
            (masked.resize(I64), offset.into())
        } else {
            (((variable + offset) & Address::MASK).resize(I64), 0)
        }
    }

    /// Tests an operand of `length` bytes, a doubleword from 1 to 256, as the instruction uses it.
    pub fn field(&mut self, action: &'a Action, index: usize, length: Val<'a>) -> Field<'a> {
        let (rules, fields) = (&self.region.rules, action.decoded.fields());
        let place = action.places[index].as_ref().expect("the instruction has such an operand");
        let stores = fields[index].is_some_and(|field| field.stores());
        let is_last = fields.get(index + 1).is_none_or(Option::is_none);
        let literal = action.literal.as_deref().filter(|_| is_last && !stores);
        if let Some((start, bytes)) = place.fixed().zip(literal) {
            self.require_bound(AddressRange::new(start, bytes.len() as u32));
        }
        let pointer = if rules.model.is_whole() {
            let (address, access) =
                (self.address(place), if stores { Access::Store } else { Access::Fetch });
            self.translate_operand(action, address, length, access)
        } else {
            let longest = length.constant().map_or(LONGEST_OPERAND, |length| length as u32);
            let (variable, offset) = self.locate(place, longest);
            if place.striding == Registers::NONE {
                let is_settled = stores && action.is_settled_store;
                let allowed = if is_settled { rules.model.storable } else { rules.allowed(stores) };
                let boundary = action.decoded.row.required_boundary(rules.model.alignment);
                self.require_within(allowed, variable, offset, length, boundary);
            }
            Pointer { offset: offset as i32, ..self.storage }.indexed(variable)
        };
        if stores && !action.is_settled_store && place.striding == Registers::NONE {
            self.require_unmarked(pointer.at(Storage::MARKS_OFFSET), length);
        }
        if stores && rules.is_checked {
            let page = (pointer.address() - self.storage.base) >> PAGE.ilog2();
            self.ir
                .absolute(self.links.frame)
                .at(offset_of!(Frame, stored_pages))
                .indexed(page)
                .store(self.ir.truth(true));
        }
        Field { pointer, fixed: place.fixed(), literal }
    }

    /// Tests an operand whose length the instruction gives.
    pub fn whole_field(&mut self, action: &'a Action, index: usize) -> Field<'a> {
        let length = action.decoded.fields()[index].map_or(0, |field| field.length);
        self.field(action, index, self.ir.i64(length.into()))
    }

    fn require_within(
        &mut self,
        allowed: AddressRange,
        variable: Val<'a>,
        offset: i64,
        length: Val<'a>,
        boundary: u32,
    ) {
        let (start, end) = ends_of(allowed);
        if allowed.is_all() {
            if boundary > 1 {
                self.refuse_if((variable + (offset & i64::from(boundary - 1))) & (boundary - 1));
            }
        } else if let Some(length) = length.constant() {
            // Rotation turns a misaligned distance into a huge one, so one comparison tests both.
            let first = start.next_multiple_of(boundary);
            let distance = (variable + (offset - i64::from(first))).rotate_right(boundary.ilog2());
            let room = u64::from(end).checked_sub(u64::from(first) + length);
            self.refuse_if(
                room.map_or(self.ir.truth(true), |room| distance.above(room >> boundary.ilog2())),
            );
        } else {
            let address = variable + offset;
            self.refuse_if(address.below(start) | (address + length).above(end));
        }
    }

    fn require_unmarked(&mut self, marks: Pointer<'a>, length: Val<'a>) {
        let ir = self.ir;
        let Some(length) = length.constant().map(|length| length as u32) else {
            let marked = self.refusal();
            let (offset, mask) = self.for_all_but_last_doubleword(length, |offset| {
                ir.leave_if(marks.indexed(offset).load(I64), marked, &[])
            });
            return self.refuse_if(marks.indexed(offset).load(I64) & mask);
        };
        // Marks are seldom written, so the loads can overlap at no cost.
        let (_, ty) = pieces(length, 16).next().expect("an operand has a byte");
        let offsets = (0..length.div_ceil(ty.bytes()))
            .map(|piece| (piece * ty.bytes()).min(length - ty.bytes()));
        let all =
            offsets.map(|offset| marks.at(offset as usize).load(ty)).reduce(|all, more| all | more);
        let all = all.expect("an operand has a byte");
        self.refuse_if(if ty.is_vector() {
            ir.emit(|builder| builder.ins().vany_true(all.value()))
        } else {
            all
        });
    }

    /// Runs `body` with the offset of each doubleword of a field but the last. Gives that one's
    /// offset, and the mask of its bytes that are in the field.
    pub fn for_all_but_last_doubleword(
        &self,
        length: Val<'a>,
        body: impl FnOnce(Val<'a>),
    ) -> (Val<'a>, Val<'a>) {
        let (ir, last) = (self.ir, (length - 1) & !7_u64);
        if last.constant() == Some(0) {
            return (last, first_bytes(length));
        }
        let (again, done) = (ir.block(&[I64]), ir.block(&[]));
        ir.branch(last, (again, &[ir.i64(0)]), (done, &[]));
        let [offset] = ir.open(again);
        body(offset);
        let offset = offset + 8;
        ir.branch(offset.below(last), (again, &[offset]), (done, &[]));
        ir.seal(again);
        ir.enter::<0>(done);
        (last, first_bytes(length - last))
    }

    /// The first 1 to 8 bytes of a field, as a number in the smallest of a word and a doubleword.
    pub fn load(&mut self, field: Field<'a>, length: u32) -> Val<'a> {
        let ty = if length <= 4 { I32 } else { I64 };
        if let Some(bytes) = field.literal {
            return self.ir.constant(
                ty,
                bytes[..length as usize]
                    .iter()
                    .fold(0, |number, &byte| number << 8 | u64::from(byte)),
            );
        }
        self.remembered(field, length).map(|value| value.resize(ty)).unwrap_or_else(|| {
            pieces(length, 8).fold(self.ir.constant(ty, 0), |number, (offset, piece)| {
                let at = field.pointer.at(offset as usize);
                let bytes = if piece == I8 {
                    at.load_as(I8, ty)
                } else {
                    at.load(piece).swap_bytes().resize(ty)
                };
                number | bytes << (8 * (length - offset - piece.bytes()))
            })
        })
    }

    /// The contents of a field, if the region has just stored all of it in one piece.
    pub fn remembered(&self, field: Field<'a>, length: u32) -> Option<Val<'a>> {
        let start = field.fixed?;
        let &(range, value) =
            self.state.fields.iter().find(|(range, _)| range.covers(start, length))?;
        let (before, after) = (
            start.distance_from(range.start),
            range.length - length - start.distance_from(range.start),
        );
        Some(
            (value >> (8 * after))
                & if before == 0 { u64::MAX } else { u64::MAX >> (64 - 8 * length) },
        )
    }

    /// Stores the low 1 to 8 bytes of a number. Its other bytes must be zero.
    pub fn store(&mut self, field: Field<'a>, length: u32, number: Val<'a>) {
        for (offset, piece) in pieces(length, 8) {
            let bytes = (number >> (8 * (length - offset - piece.bytes()))).resize(piece);
            field.pointer.at(offset as usize).store(bytes.swap_bytes());
        }
        self.note_store(field, self.ir.i64(length.into()));
        self.state
            .fields
            .extend(field.fixed.map(|start| (AddressRange::new(start, length), number)));
    }

    /// Must follow every store that does not go through [`Translator::store`].
    pub fn note_store(&mut self, field: Field<'a>, length: Val<'a>) {
        let length = length.constant().map_or(LONGEST_OPERAND, |length| length as u32);
        // On a whole machine, any two blocks may be one.
        let is_whole = self.region.rules.model.is_whole();
        let period = if is_whole { Address::BLOCK_SIZE } else { Address::SPACE };
        self.state.forget_storage(|other| {
            field.fixed.is_none_or(|start| {
                other.start.distance_from(start) % period < length
                    || start.distance_from(other.start) % period < other.length
            })
        });
    }

    /// The instruction's only storage operand, tested and fetched.
    pub fn fetch(&mut self, action: &'a Action) -> Val<'a> {
        let field = self.whole_field(action, 0);
        self.load(field, action.decoded.fields()[0].map_or(0, |field| field.length))
    }

    /// The instruction's second byte, as a word, after any patch and any EX.
    pub fn second_byte(&mut self, action: &Action) -> Val<'a> {
        let byte = match action.has_patched_second_byte {
            true => self.code_byte(action.decoded.at + 1).load_as(I8, I32),
            false => self.ir.i32(action.decoded.instruction.second_byte().into()),
        };
        action.modifier.map_or(byte, |register| byte | (self.read(register) & 0xFF))
    }
}
