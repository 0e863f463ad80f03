//! Encodes machine instructions by the formats of the opcode table.

use super::Generator;
use super::operand::{Shape, Storage};
use crate::expression::{Expression, Leader};
use crate::fault::{Cause, Fault, Result};
use crate::layout::Placement;
use crate::operation::Machine;
use crate::syntax::{Cursor, Span, is_symbol};
use crate::{Content, Flavour, Named, Warning};
use s360jit_guest::{Format, Gpr, Op, Operand};

/// The fewest blanks after XDUMP at which a real ASSIST listing shows a remark and no operand.
const REMARK_GAP: usize = 14;

/// An instruction being put together.
pub struct Draft {
    pub op: Op,
    /// Six bytes, in the low 48 bits.
    bits: u64,
    /// The first and second operands, if they are registers or a mask.
    pub registers: [Option<(Gpr, Span)>; 2],
    /// The first and second operands, if they are addresses.
    pub storage: [Option<Storage>; 2],
    pub relative: Option<Expression>,
}

impl Draft {
    fn new(op: Op) -> Self {
        let bits =
            op.info().opcode.template().iter().fold(0, |bits, &it| bits << 8 | u64::from(it));
        Self { op, bits, registers: [None; 2], storage: [None; 2], relative: None }
    }

    /// Sets the field whose first bit the manual numbers `first_bit`.
    fn put(&mut self, first_bit: u32, width: u32, value: u32) {
        self.bits |= (u64::from(value) & ((1 << width) - 1)) << (48 - first_bit - width);
    }

    fn address(&self, operand: usize) -> Option<&Expression> {
        let storage = self.storage[operand].as_ref().map(|storage| &storage.expression);
        storage.or(self.relative.as_ref().filter(|_| operand == 1))
    }
}

/// How the operands of a format are written.
fn syntax(format: Format) -> &'static str {
    match format {
        Format::Rr | Format::Rre => "R1,R2",
        Format::R | Format::RreSingle => "R1",
        Format::I => "I",
        Format::Rx | Format::Rxy => "R1,D2(X2,B2)",
        Format::Rs | Format::Rsy => "R1,R3,D2(B2)",
        Format::RsMask | Format::RsyMask => "R1,M3,D2(B2)",
        Format::Shift => "R1,D2(B2)",
        Format::Rsl => "D1(L1,B1)",
        Format::Si | Format::Siy => "D1(B1),I2",
        Format::S => "D2(B2)",
        Format::RiSigned | Format::RiUnsigned | Format::RilSigned | Format::RilUnsigned => "R1,I2",
        Format::RiRelative | Format::RilRelative => "R1,target",
        Format::Rsi => "R1,R3,target",
        Format::Ss => "D1(L,B1),D2(B2)",
        Format::SsTwoLengths => "D1(L1,B1),D2(L2,B2)",
        Format::SsRounding => "D1(L1,B1),D2(B2),I3",
        Format::AssistIo => "area,length",
        Format::Bare | Format::AssistBare => "",
    }
}

/// The length that ASSIST assembles when none is written.
fn default_length(op: Op) -> Option<u32> {
    match op {
        Op::XREAD | Op::XPNCH => Some(80),
        Op::XPRNT => Some(133),
        Op::XDUMP => Some(4),
        Op::XLIMD => Some(1),
        // The length is then in R0.
        Op::XGET | Op::XPUT => Some(0),
        _ => None,
    }
}

impl Generator<'_> {
    pub(super) fn instruction(&mut self, machine: Machine, placement: &Placement) -> Result<()> {
        let card = self.card();
        self.literal_uses = placement.literals();
        let is_bare = card.lacks_operands() || self.has_only_remark(machine);
        let mut draft =
            Draft::new(if machine.op == Op::XDUMP && is_bare { Op::XDUMPR } else { machine.op });
        if !(is_bare && (draft.op == Op::XDUMPR || machine.mask == Some(0))) {
            let mut cursor = card.cursor(card.operands);
            let outcome = self.operands(&mut draft, machine.mask, &mut cursor);
            outcome.and_then(|()| cursor.expect_end()).map_err(|fault| {
                if fault.help.is_some() || fault.cause != Cause::Other {
                    return fault;
                }
                let (name, all) = (card.slice(card.operation), syntax(machine.op.info().format));
                let written = if machine.mask.is_some() { &all["R1,".len()..] } else { all };
                fault.help(format!("the form is `{name} {written}`"))
            })?;
        }
        self.lint(&draft, machine.mask);
        self.pad(placement.unaligned..placement.offset);
        self.emit(placement.offset, &draft.bits.to_be_bytes()[2..][..placement.length as usize]);
        if self.listing.is_some() {
            let addresses = [0, 1].map(|it| draft.address(it).map(|it| self.address_of(&it.value)));
            self.listing.iter_mut().for_each(|listing| listing.set_addresses(addresses));
        }
        let operands = [0, 1].map(|operand| match draft.address(operand)?.leader {
            Leader::Symbol(id) => Some(self.object.named_symbol(id)),
            Leader::Literal(literal) => Some(Named::Literal(literal as u32)),
            Leader::Location | Leader::Number => None,
        });
        let usings = self.using_info();
        self.describe(placement, Content::Instruction { usings, operands });
        Ok(())
    }

    /// Whether an operand that may be left out is really the first word of a remark.
    fn has_only_remark(&mut self, machine: Machine) -> bool {
        let card = self.card();
        let word = card.slice(card.operands);
        let is_far_right = card.operands.start() >= card.operation.end() + REMARK_GAP;
        // ASSIST itself looks for no operand there.
        if machine.op == Op::XDUMP
            && is_far_right
            && self.context.options.flavour == Flavour::Assist
        {
            return true;
        }
        let is_remark = (machine.mask == Some(0) || machine.op == Op::XDUMP && is_far_right)
            && is_symbol(word)
            && self.layout.symbols.lookup(word).is_none();
        if is_remark {
            let warning = Fault::warning(
                Warning::Remark,
                card.operands,
                "this is no symbol, so it is taken as a remark",
            );
            self.warnings.push(warning.help("put a comma and a blank before a remark"));
        }
        is_remark
    }

    fn operands(&mut self, draft: &mut Draft, mask: Option<u8>, cursor: &mut Cursor) -> Result<()> {
        use Format::*;
        let format = draft.op.info().format;
        // The leading register or mask, and the third operand that some formats put next.
        match (mask, format) {
            (Some(mask), _) => draft.put(8, 4, mask.into()),
            (_, I | Si | Siy | S | Rsl | Bare | Ss | SsTwoLengths | SsRounding) => {}
            (_, AssistIo | AssistBare) => {}
            (_, R) => return self.register_field(draft, cursor, 0, 8),
            (_, RreSingle) => return self.register_field(draft, cursor, 0, 24),
            _ => {
                self.register_field(draft, cursor, 0, if format == Rre { 24 } else { 8 })?;
                cursor.expect(b',')?;
            }
        }
        if matches!(format, Rs | RsMask | Rsy | RsyMask | Rsi) {
            let what = if matches!(format, RsMask | RsyMask) { "a mask" } else { "a register" };
            draft.put(12, 4, self.number(cursor, what, 0..=15)? as u32);
            cursor.expect(b',')?;
        }
        match format {
            R | RreSingle | Bare | AssistBare => {}
            Rr => self.register_field(draft, cursor, 1, 12)?,
            Rre => self.register_field(draft, cursor, 1, 28)?,
            I => draft.put(8, 8, self.number(cursor, "the operand", 0..=255)? as u32),
            Rx => self.storage_field(draft, cursor, 1, Shape::Indexed, 16).map(drop)?,
            Rxy => self.storage_field(draft, cursor, 1, Shape::LongIndexed, 16).map(drop)?,
            Rsy | RsyMask => {
                self.storage_field(draft, cursor, 1, Shape::LongBased, 16).map(drop)?
            }
            Rsl => {
                let field = self.storage_field(draft, cursor, 0, Shape::Sized(16), 16)?;
                draft.put(8, 4, field.length_code());
            }
            Rs | RsMask | Shift | S => {
                self.storage_field(draft, cursor, 1, Shape::Based, 16).map(drop)?
            }
            Si | Siy => {
                let shape = if format == Siy { Shape::LongBased } else { Shape::Based };
                self.storage_field(draft, cursor, 0, shape, 16)?;
                cursor.expect(b',')?;
                self.immediate_field(draft, cursor, 8, 8)?;
            }
            RiSigned | RiUnsigned => self.immediate_field(draft, cursor, 16, 16)?,
            RilSigned | RilUnsigned => self.immediate_field(draft, cursor, 16, 32)?,
            RiRelative | Rsi | RilRelative => {
                let width = if format == RilRelative { 32 } else { 16 };
                let (target, halfwords) = self.relative(cursor, width)?;
                draft.put(16, width, halfwords as u32);
                draft.relative = Some(target);
            }
            Ss | SsTwoLengths | SsRounding => self.two_addresses(draft, cursor)?,
            AssistIo => self.area_and_length(draft, cursor)?,
        }
        Ok(())
    }

    fn register_field(
        &mut self,
        draft: &mut Draft,
        cursor: &mut Cursor,
        operand: usize,
        first_bit: u32,
    ) -> Result<()> {
        let is_mask = draft.op.info().operands[operand] == Operand::Mask;
        let expression = self.expression(cursor)?;
        let number = expression.number(if is_mask { "a mask" } else { "a register" }, 0..=15)?;
        draft.put(first_bit, 4, number as u32);
        draft.registers[operand] = Some((Gpr::new(number as u8), expression.span));
        Ok(())
    }

    fn storage_field(
        &mut self,
        draft: &mut Draft,
        cursor: &mut Cursor,
        operand: usize,
        shape: Shape,
        first_bit: u32,
    ) -> Result<Storage> {
        let storage = self.storage(cursor, shape)?;
        draft.put(12, 4, storage.index.number().into());
        draft.put(first_bit, 16, storage.halfword());
        if matches!(shape, Shape::LongBased | Shape::LongIndexed) {
            draft.put(32, 8, (storage.displacement >> 12) as u32);
        }
        draft.storage[operand] = Some(storage);
        Ok(storage)
    }

    fn immediate_field(
        &mut self,
        draft: &mut Draft,
        cursor: &mut Cursor,
        first_bit: u32,
        width: u32,
    ) -> Result<()> {
        let immediate = self.expression(cursor)?;
        if let Leader::Literal(_) = immediate.leader {
            return Err(Fault::error(immediate.span, "an immediate operand cannot be a literal")
                .help("write the value without `=`, such as C'A', X'40' or 5"));
        }
        let highest = i32::try_from((1_i64 << width) - 1).unwrap_or(i32::MAX);
        let value = immediate.number("an immediate operand", -1 << (width - 1)..=highest)?;
        if draft.op.info().format == Format::RiSigned && value > i16::MAX.into() {
            let message = format!("the instruction takes this as {}", value as i16);
            self.warnings.push(Fault::warning(Warning::Truncation, immediate.span, message));
        }
        draft.put(first_bit, width, value as u32);
        Ok(())
    }

    fn two_addresses(&mut self, draft: &mut Draft, cursor: &mut Cursor) -> Result<()> {
        let format = draft.op.info().format;
        let width = if format == Format::Ss { 8 } else { 4 };
        let first = self.storage_field(draft, cursor, 0, Shape::Sized(1 << width), 16)?;
        draft.put(8, width, first.length_code());
        cursor.expect(b',')?;
        let shape = if format == Format::SsTwoLengths { Shape::Sized(16) } else { Shape::Based };
        let second = self.storage_field(draft, cursor, 1, shape, 32)?;
        draft.put(12, 4, second.length_code());
        if format == Format::SsRounding {
            cursor.expect(b',')?;
            draft.put(12, 4, self.number(cursor, "the rounding digit", 0..=15)? as u32);
        }
        Ok(())
    }

    fn area_and_length(&mut self, draft: &mut Draft, cursor: &mut Cursor) -> Result<()> {
        self.storage_field(draft, cursor, 0, Shape::Indexed, 16)?;
        if let Some(length) = default_length(draft.op).filter(|_| cursor.is_at_end()) {
            draft.put(32, 16, length);
            return Ok(());
        }
        cursor.expect(b',')?;
        let mut whole = cursor.clone();
        let length = self.expression(&mut whole)?;
        if !whole.is_at_end() {
            return self.storage_field(draft, cursor, 1, Shape::Based, 32).map(drop);
        }
        let is_enclosed = cursor.peek() == Some(b'(') && {
            cursor.advance(1);
            self.expression(cursor).is_ok() && cursor.rest() == ")"
        };
        *cursor = whole;
        let most = if matches!(draft.op, Op::XDUMP | Op::XLIMD) { 65535 } else { 4095 };
        let number = length.number("the length", 0..=most)? as u32;
        draft.put(32, 16, if is_enclosed && number < 16 { number << 12 } else { number });
        Ok(())
    }
}
