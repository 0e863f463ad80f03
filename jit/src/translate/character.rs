//! Storage-to-storage operations on up to 256 bytes, as wide as their overlap allows.

use super::access::{Field, pieces};
use super::cc::{Cc, Rule};
use super::ir::Val;
use super::logical::Bitwise;
use super::{Cause, Translator};
use crate::region::{Action, Place};
use cranelift_codegen::ir::types::{I8, I8X16, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Type};
use s360jit_guest::{Address, Gpr};

/// More accesses than this to one operand are made in a loop.
const MOST_UNROLLED: u32 = 16;
/// Operands that start further apart than this cannot overlap.
const CLOSE: u32 = 256;
const TABLE_LENGTH: u64 = 256;

impl<'a> Translator<'a> {
    /// How far the first operand starts after the second, if that is the same at every execution.
    fn known_distance(&self, action: &Action) -> Option<u32> {
        let [Some(first), Some(second)] = action.places else { return None };
        let is_alike =
            |place: Place| (place.registers, place.patched_displacement) == (first.registers, None);
        let distance = first.offset.distance_from(second.offset);
        // On a whole machine, operands that seem far apart may overlap in an aliased block.
        let is_close = |period| (distance + CLOSE) % period < 2 * CLOSE;
        let may_alias = self.region.rules.model.is_whole()
            && is_close(Address::BLOCK_SIZE)
            && !is_close(Address::SPACE);
        (is_alike(first) && is_alike(second) && !may_alias).then_some(distance)
    }

    /// How far the first operand starts after the second, in the low 24 bits of a word.
    pub fn distance(&mut self, action: &Action, first: Field<'a>, second: Field<'a>) -> Val<'a> {
        match self.known_distance(action) {
            Some(distance) => self.ir.i32(distance),
            None => (first.pointer.address() - second.pointer.address()).resize(I32),
        }
    }

    fn field_length(&mut self, action: &Action) -> Val<'a> {
        let byte = self.second_byte(action).resize(I64);
        if !action.is_short {
            return byte + 1;
        }
        self.exit_if(byte.above(7), self.at, Cause::LongField);
        (byte & 7) + 1
    }

    fn fields(&mut self, action: &'a Action) -> (Field<'a>, Field<'a>, Val<'a>) {
        let length = self.field_length(action);
        (self.field(action, 0, length), self.field(action, 1, length), length)
    }

    /// The widest access with which going left to right still fetches each byte after any store
    /// into it. Where the overlap is not known, leaves a closer one to the interpreter.
    fn widest_access(
        &mut self,
        action: &Action,
        target: Field<'a>,
        source: Field<'a>,
        length: Val<'a>,
    ) -> u32 {
        const WIDEST: u32 = 16;
        let longest = length.constant().map_or(256, |length| length as u32);
        match self.known_distance(action) {
            Some(distance) if (1..longest).contains(&distance) => distance.min(WIDEST),
            Some(_) => WIDEST,
            None => {
                let distance = target.pointer.address() - source.pointer.address();
                self.refuse_if((distance - 1).below(length.min(WIDEST) - 1));
                WIDEST
            }
        }
    }

    pub fn move_characters(&mut self, action: &'a Action) {
        if let Some(length @ ..=16) = action.literal.as_ref().map(Vec::len) {
            // As numbers, so that what follows knows them: ED's pattern, for one.
            let (target, source, _) = self.fields(action);
            for (offset, ty) in pieces(length as u32, 8) {
                let bytes = self.load(source.at(offset), ty.bytes());
                self.store(target.at(offset), ty.bytes(), bytes);
            }
            return;
        }
        if self.known_distance(action) != Some(1) {
            return self.combine_characters(action, Bitwise::Insert(0xFF));
        }
        // The usual way to fill a field.
        let (target, source, length) = self.fields(action);
        let byte = self.load(source, 1).resize(I8);
        self.fill(target, length, byte);
    }

    fn fill(&mut self, target: Field<'a>, length: Val<'a>, byte: Val<'a>) {
        let (ir, doubleword) = (self.ir, byte.resize(I64) * 0x0101_0101_0101_0101_u64);
        self.note_store(target, length);
        let Some(length) = length.constant() else {
            let (last, mask) = self.for_all_but_last_doubleword(length, |offset| {
                target.pointer.indexed(offset).store(doubleword)
            });
            let last = target.pointer.indexed(last);
            return last.store(last.load(I64) & !mask | doubleword & mask);
        };
        let byte = byte.value();
        let vector = ir.emit(|builder| builder.ins().splat(I8X16, byte));
        for (offset, ty) in pieces(length as u32, 16) {
            target.pointer.at(offset as usize).store(if ty.is_vector() {
                vector
            } else {
                doubleword.resize(ty)
            });
        }
    }

    /// MVC, MVN, MVZ, NC, OC and XC.
    pub fn combine_characters(&mut self, action: &'a Action, operation: Bitwise) {
        let (ir, (target, source, length)) = (self.ir, self.fields(action));
        let is_move = operation == Bitwise::Insert(0xFF);
        if operation == Bitwise::Xor && self.known_distance(action) == Some(0) {
            // The usual way to clear a field.
            self.fill(target, length, ir.constant(I8, 0));
            return self.set_cc(Cc::of_value(ir.i32(0)));
        }
        if is_move && action.has_exceptions && self.known_distance(action).is_none() {
            return self.move_or_fill(action, target, source, length);
        }
        self.combine_fields(action, operation, (target, source, length));
    }

    /// An MVC whose operands have been seen to overlap. Most often it is then to fill a field.
    fn move_or_fill(
        &mut self,
        action: &Action,
        target: Field<'a>,
        source: Field<'a>,
        length: Val<'a>,
    ) {
        let (ir, distance) = (self.ir, target.pointer.address() - source.pointer.address());
        let (filling, moving, done) = (ir.block(&[]), ir.block(&[]), ir.block(&[]));
        ir.branch(distance.equals(1), (filling, &[]), (moving, &[]));
        ir.enter::<0>(filling);
        self.fill(target, length, source.pointer.load(I8));
        ir.jump(done, &[]);
        ir.enter::<0>(moving);
        self.combine_fields(action, Bitwise::Insert(0xFF), (target, source, length));
        ir.jump(done, &[]);
        ir.enter::<0>(done);
    }

    fn combine_fields(
        &mut self,
        action: &Action,
        operation: Bitwise,
        (target, source, length): (Field<'a>, Field<'a>, Val<'a>),
    ) {
        let (ir, is_move) = (self.ir, operation == Bitwise::Insert(0xFF));
        let sets_cc = !matches!(operation, Bitwise::Insert(_));
        let widest =
            self.widest_access(action, target, source, length).min(if is_move { 16 } else { 8 });
        let combined = |offset: Val<'a>, ty: Type| {
            let second = piece(source, offset, ty);
            if is_move { second } else { operation.apply(piece(target, offset, ty), second) }
        };
        let bits = ir.variable(I64);
        ir.set(bits, ir.i64(0));
        let update = |offset: Val<'a>, ty: Type| {
            let result = combined(offset, ty);
            target.pointer.indexed(offset).store(result);
            if sets_cc {
                ir.set(bits, ir.get(bits) | result.resize(I64));
            }
        };
        match length.constant().map(|length| length as u32) {
            Some(length) if length.div_ceil(widest) <= MOST_UNROLLED => {
                pieces(length, widest).for_each(|(offset, ty)| update(ir.i64(offset.into()), ty));
            }
            _ if widest >= 8 => {
                let (last, mask) =
                    self.for_all_but_last_doubleword(length, |offset| update(offset, I64));
                let result = combined(last, I64) & mask;
                target.pointer.indexed(last).store(piece(target, last, I64) & !mask | result);
                ir.set(bits, ir.get(bits) | result);
            }
            _ => self.for_each_byte(length, |offset| update(offset, I8)),
        }
        self.note_store(target, length);
        if sets_cc {
            self.set_cc(Cc::of_nonzero(ir.get(bits)));
        }
    }

    /// Compares the first doublewords that differ, or the last.
    pub fn compare_characters(&mut self, action: &'a Action) {
        let (ir, (first, second, length)) = (self.ir, self.fields(action));
        if let Some(length @ ..=8) = length.constant().map(|length| length as u32) {
            let cc = Rule::CompareLogical.of(self.load(first, length), self.load(second, length));
            return self.set_cc(cc);
        }
        let decided = ir.block(&[I64, I64]);
        let pair = |offset| [piece(first, offset, I64), piece(second, offset, I64)];
        let test = |offset| {
            let [left, right] = pair(offset);
            ir.leave_if(left.differs(right), decided, &[left, right]);
        };
        let last = match length.constant() {
            Some(length @ ..=32) => {
                (0..length - 8).step_by(8).for_each(|offset| test(ir.i64(offset)));
                pair(ir.i64(length - 8))
            }
            _ => {
                let (last, mask) = self.for_all_but_last_doubleword(length, test);
                pair(last).map(|doubleword| doubleword & mask)
            }
        };
        ir.jump(decided, &last);
        let [left, right] = ir.enter(decided);
        self.set_cc(Rule::CompareLogical.of(left.swap_bytes(), right.swap_bytes()));
    }

    pub fn translate_characters(&mut self, action: &'a Action) {
        let (ir, length) = (self.ir, self.field_length(action));
        let (target, table) =
            (self.field(action, 0, length), self.field(action, 1, ir.i64(TABLE_LENGTH)));
        let translate = |offset| {
            let byte = target.pointer.indexed(offset);
            byte.store(table.pointer.indexed(byte.load_as(I8, I64)).load(I8));
        };
        let is_apart = |distance| (TABLE_LENGTH as u32..Address::SPACE - 8).contains(&distance);
        match length.constant() {
            // One store lets the host forward the field to a wide load.
            Some(length @ ..=8) if self.known_distance(action).is_some_and(is_apart) => {
                let bytes = self.load(target, length as u32);
                let translated =
                    (0..8 * length).step_by(8).fold(bytes.with(0), |translated, position| {
                        translated
                            | table
                                .pointer
                                .indexed((bytes >> position) & 0xFF)
                                .load_as(I8, bytes.ty())
                                << position
                    });
                return self.store(target, length as u32, translated);
            }
            Some(length @ ..=8) => (0..length).for_each(|offset| translate(ir.i64(offset))),
            _ => self.for_each_byte(length, translate),
        }
        self.note_store(target, length);
    }

    pub fn translate_and_test(&mut self, action: &'a Action) {
        let (ir, length) = (self.ir, self.field_length(action));
        let (text, table) =
            (self.field(action, 0, length), self.field(action, 1, ir.i64(TABLE_LENGTH)));
        let start = self.operand_address(action, 0);
        let (r1, r2) = (self.read(Gpr::R1), self.read(Gpr::R2));
        let (found, done) = (ir.block(&[I64, I32]), ir.block(&[I32, I32, I32]));
        self.for_each_byte(length, |offset| {
            let function = table
                .pointer
                .indexed(text.pointer.indexed(offset).load_as(I8, I64))
                .load_as(I8, I32);
            ir.leave_if(function, found, &[offset, function]);
        });
        ir.jump(done, &[r1, r2, ir.i32(0)]);
        let [offset, function] = ir.enter(found);
        let cc = (offset + 1).equals(length).resize(I32) + 1;
        ir.jump(
            done,
            &[with_address(r1, start + offset.resize(I32)), r2 & !0xFF_u32 | function, cc],
        );
        let [r1, r2, cc] = ir.enter(done);
        self.write(Gpr::R1, r1);
        self.write(Gpr::R2, r2);
        self.set_cc(Cc::of_value(cc));
    }

    fn for_each_byte(&self, length: Val<'a>, body: impl FnOnce(Val<'a>)) {
        let (ir, again, done) = (self.ir, self.ir.block(&[I64]), self.ir.block(&[]));
        ir.jump(again, &[ir.i64(0)]);
        let [offset] = ir.open(again);
        body(offset);
        let offset = offset + 1;
        ir.branch(offset.below(length), (again, &[offset]), (done, &[]));
        ir.seal(again);
        ir.enter::<0>(done);
    }
}

/// A register with a new address and its old top byte, as TRT and EDMK leave register 1.
pub fn with_address<'a>(register: Val<'a>, address: Val<'a>) -> Val<'a> {
    register & !Address::MASK | address & Address::MASK
}

/// Bytes of a field, in the host's order.
fn piece<'a>(field: Field<'a>, offset: Val<'a>, ty: Type) -> Val<'a> {
    let constant = field.literal.zip(offset.constant()).filter(|_| !ty.is_vector());
    match constant.and_then(|(bytes, offset)| bytes[offset as usize..].get(..ty.bytes() as usize)) {
        Some(bytes) => offset
            .with(bytes.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte)))
            .resize(ty),
        None => field.pointer.indexed(offset).load(ty),
    }
}
