//! Makes a case for any row of the opcode table, from its format and its operands' kinds.

use super::case::Case;
use super::layout::Layout;
use super::operands::is_multiple;
use super::quirks::{ONLY_ON_HERCULES, defeats_hercules};
use super::state::{CODE, EDGE};
use s360jit_guest::{
    Address, Arch, Availability, ConditionCode, Format, Instruction, Op, Operand, ProgramMask, Psw,
};
use s360jit_testkit::{Random, encode, nibbles};

/// A case for an operation, or with `None` for an opcode that is not in the table.
pub fn generate(op: Option<Op>, random: &mut Random) -> Case {
    // The instruction that EX runs, or that runs by itself.
    let is_execute = matches!(op, Some(Op::EX | Op::EXRL));
    let subject = match op {
        Some(Op::EX) => Some(random.pick(Op::ALL)),
        // These behave in z/Architecture as they do in System/370.
        Some(Op::EXRL) => Some(random.pick(&[
            Op::MVC,
            Op::BRCT,
            Op::BRAS,
            Op::LRL,
            Op::D,
            Op::SVC,
            Op::EX,
            Op::EXRL,
        ])),
        _ => op,
    };
    let is_executed = is_execute || random.percent(10);
    let availability = subject.map(|op| op.info().availability);
    let is_extended = availability == Some(Availability::Since(Arch::Extended));
    // Most later instructions are operation exceptions on Hercules's System/370, but IPM is not.
    let arch = if op == Some(Op::EXRL)
        || is_extended && (subject == Some(Op::IPM) || random.percent(95))
    {
        Arch::Extended
    } else {
        Arch::S370
    };

    let at_edge = random.percent(5);
    let (mut here, mut target) = (CODE.start + 2 * random.range(12..18), CODE.start + 4);
    if at_edge {
        let wrapping = EDGE.start + 0x100 - 2 * random.range(..4);
        *(if is_executed && random.percent(50) { &mut target } else { &mut here }) = wrapping;
    }
    let mut layout = Layout::new(random, !at_edge);
    layout.state.cpu.psw = starting_psw(layout.random, subject, arch, here);

    let mut code = match subject {
        Some(op) => layout.instruction(op, if is_executed { target } else { here }),
        None => undefined_instruction(layout.random),
    };
    let subject_code = code.clone();
    if is_executed {
        let odd = u32::from(op == Some(Op::EX) && layout.random.percent(5));
        let ((index, address), mut register) =
            (layout.indexed(target + odd), layout.random.nibble());
        // EX supplies some of the second byte's bits. A register already in use may supply others.
        let wanted = layout.random.word() & (0xFFFF_FF00 | u32::from(code[1]));
        let mut bits = if register == 0 { 0 } else { layout.offer(register, wanted) as u8 };
        if bits & !code[1] != 0 {
            (register, bits) = (0, 0);
        }
        code[1] &= !(bits & layout.random.byte());
        // Hercules looks for EXRL before it supplies those bits.
        if subject != Some(Op::EXRL) && Instruction::from_bytes(&code).op() == Some(Op::EXRL) {
            return generate(op, layout.random);
        }
        layout.state.write(target, &code);
        code = match op {
            Some(Op::EXRL) => {
                encode(Op::EXRL, nibbles(register, 0), &layout.relative(Op::EXRL, here, target))
            }
            _ => encode(Op::EX, nibbles(register, index), &[address]),
        };
    }
    layout.state.write(here, &code);
    if defeats_hercules(Instruction::from_bytes(&subject_code), is_executed, &layout.state.cpu) {
        return generate(op, layout.random);
    }
    Case { op, arch, before: layout.state }
}

fn starting_psw(random: &mut Random, op: Option<Op>, arch: Arch, address: Address) -> Psw {
    let is_unbuilt = op.is_some_and(|op| {
        matches!(op.info().availability, Availability::Privileged(_))
            && !matches!(op, Op::LPSW | Op::SSM)
    });
    let problem = if is_unbuilt || random.percent(40) { Psw::PROBLEM } else { 0 };
    // Every storage key is 0, so any other PSW key makes a store a protection exception.
    let key = if random.percent(4) { random.nibble() } else { 0 };
    Psw {
        system_mask: if arch == Arch::S370 { quiet_system_mask(random) } else { 0 },
        key_and_state: key << 4 | problem,
        cc: ConditionCode::new(random.nibble()),
        program_mask: ProgramMask::new(random.nibble()),
        address,
        ..Psw::default()
    }
}

/// A mask that keeps Hercules's interval timer from interrupting.
fn quiet_system_mask(random: &mut Random) -> u8 {
    random.byte() & 0xFE
}

fn undefined_instruction(random: &mut Random) -> Vec<u8> {
    let is_defined = |first| Op::ALL.iter().any(|op| op.info().opcode.template()[0] == first);
    loop {
        let first = random.range(..256) as u8;
        if !is_defined(first) && !ONLY_ON_HERCULES.contains(&first) {
            return [vec![first], random.bytes(Instruction::length_of(first) - 1)].concat();
        }
    }
}

impl Layout<'_> {
    /// The bytes of an instruction that will lie at `here`. Its operands go into the state.
    fn instruction(&mut self, op: Op, here: Address) -> Vec<u8> {
        let info = op.info();
        let [first, second] = info.operands;
        let (r1, r2) = (self.register_field(first), self.register_field(second));
        let (second_byte, halfwords) = match info.format {
            Format::Ss | Format::SsTwoLengths | Format::SsRounding => {
                return self.ss_instruction(op);
            }
            Format::Rr if matches!(op, Op::MVCL | Op::CLCL) => {
                self.long_operands(op, r1, r2);
                (nibbles(r1, r2), vec![])
            }
            Format::Rr | Format::R => {
                self.register_operands(op, r1, r2);
                (nibbles(r1, r2), vec![])
            }
            Format::Rre | Format::RreSingle => {
                self.register_operands(op, r1, r2);
                (0, vec![u16::from_be_bytes([self.random.byte(), nibbles(r1, r2)])])
            }
            Format::Rx | Format::Rxy => {
                let at = self.operand_address(op, second);
                let (high, rest) = self.long_displacement(op, at);
                let (index, address) = self.indexed(rest);
                self.operands_with_storage(op, r1, 0, at);
                (nibbles(r1, index), vec![address, high])
            }
            Format::Rs
            | Format::RsMask
            | Format::Rsy
            | Format::RsyMask
            | Format::Shift
            | Format::S => {
                let is_pair = op.short_form() == Op::CDS;
                let r3 = self.register_field(if is_pair { first } else { Operand::Register });
                let at = self.operand_address(op, second);
                let (high, rest) = self.long_displacement(op, at);
                let address = self.based(rest);
                self.operands_with_storage(op, r1, r3, at);
                // Hercules has other I/O instructions for other values of the second byte.
                let is_io = (0x9C..=0x9F).contains(&info.opcode.template()[0]);
                (if is_io { 0 } else { nibbles(r1, r3) }, vec![address, high])
            }
            Format::Si | Format::Siy => {
                let (at, immediate) = (self.operand_address(op, first), self.random.byte());
                if first != Operand::Number {
                    let other = self.random.byte();
                    let byte = self.random.pick(&[immediate, !immediate, other, other, other]);
                    self.put(at, &[byte]);
                }
                let (high, rest) = self.long_displacement(op, at);
                (immediate, vec![self.based(rest), high])
            }
            Format::RilSigned | Format::RilUnsigned => {
                let immediate = self.random.word();
                let value = self.word_near(&[immediate]);
                self.offer(r1, value);
                (nibbles(r1, 0), vec![(immediate >> 16) as u16, immediate as u16])
            }
            Format::Rsl => {
                let length = self.random.range(1..=16);
                let (at, mut field) = (self.place(length, 1), self.random.packed(length, 31));
                (0..self.random.range(..3)).for_each(|_| self.random.damage(&mut field));
                self.put(at, &field);
                (nibbles(length as u8 - 1, 0), vec![self.based(at)])
            }
            Format::RiSigned | Format::RiUnsigned => {
                let immediate = self.random.halfword();
                let (signed, high) = (immediate as i16 as u32, u32::from(immediate) << 16);
                let value = self.word_near(&[signed, high]);
                self.offer(r1, value);
                (nibbles(r1, 0), vec![immediate])
            }
            Format::RiRelative | Format::Rsi | Format::RilRelative => {
                let at = self.operand_address(op, second);
                self.operands_with_storage(op, r1, r2, at);
                (nibbles(r1, r2), self.relative(op, here, at))
            }
            Format::I | Format::Bare | Format::AssistIo | Format::AssistBare => {
                (self.random.byte(), vec![self.random.halfword(), self.random.halfword()])
            }
        };
        encode(op, second_byte, &halfwords)
    }

    /// The last halfword of an instruction, and what its other fields must add to that to give `at`.
    fn long_displacement(&mut self, op: Op, at: Address) -> (u16, Address) {
        let high = if op.length() == 6 { self.random.byte() } else { 0 };
        (u16::from(high) << 8, at - ((high as i8 as u32) << 12))
    }

    /// A register number, now and then one that the operand may not have.
    fn register_field(&mut self, operand: Operand) -> u8 {
        let allowed = match operand {
            _ if self.random.percent(4) => 15,
            Operand::Pair => 14,
            Operand::Float => 6,
            Operand::FloatPair => 4,
            _ => 15,
        };
        self.random.nibble() & allowed
    }

    fn operand_address(&mut self, op: Op, operand: Operand) -> Address {
        match operand {
            Operand::Target => self.landing(),
            Operand::Fetch(size) | Operand::Store(size) | Operand::Update(size) => {
                let most = if is_multiple(op) { 64 } else { size.max(4) };
                self.place(most.into(), op.info().boundary.into())
            }
            _ if op.info().format == Format::Shift && self.random.percent(70) => {
                Address::new(self.random.length(0, 64))
            }
            _ => Address::new(self.random.word()),
        }
    }

    /// The I2 field that leads from `here` to `at`, or as near to it as zeros are in reach.
    fn relative(&mut self, op: Op, here: Address, at: Address) -> Vec<u16> {
        let halfwords = (at.distance_from(here) << 8) as i32 >> 9;
        if op.length() == 4 {
            return vec![i16::try_from(halfwords).unwrap_or(0x4000) as u16];
        }
        // Whole turns round storage make no difference.
        let turns = if self.random.percent(30) { u32::from(self.random.byte()) << 23 } else { 0 };
        let halfwords = (halfwords as u32).wrapping_add(turns);
        vec![(halfwords >> 16) as u16, halfwords as u16]
    }

    /// The operand of LPSW: a PSW that neither waits nor has the extended-control format.
    pub fn new_psw(&mut self) -> Psw {
        let psw = Psw::from_bits(self.random.bits());
        Psw {
            system_mask: quiet_system_mask(self.random),
            key_and_state: psw.key_and_state & !(Psw::WAIT | Psw::EXTENDED_CONTROL),
            address: self.landing(),
            ..psw
        }
    }
}
