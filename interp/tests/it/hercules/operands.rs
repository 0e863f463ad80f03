//! Values for operands, chosen so that each of an instruction's results is likely.

use super::layout::Layout;
use s360jit_guest::{Address, AddressRange, Format, Gpr, Op, Operand};
use s360jit_testkit::{encode, nibbles};

/// Whether the operand in storage has a word for each register from R1 to R3.
pub fn is_multiple(op: Op) -> bool {
    matches!(op.short_form(), Op::LM | Op::STM | Op::LCTL | Op::STCTL)
}

impl Layout<'_> {
    /// A word that is often equal to one of `others`, opposite to it, or off by one.
    pub fn word_near(&mut self, others: &[u32]) -> u32 {
        let other = self.random.pick(others);
        match self.random.range(..12) {
            0 | 1 => other,
            2 => other.wrapping_neg(),
            3 => !other,
            4 => other.wrapping_add(self.random.pick(&[1, u32::MAX])),
            _ => self.random.word(),
        }
    }

    /// Both operands of an RR or RRE instruction.
    pub fn register_operands(&mut self, op: Op, r1: u8, r2: u8) {
        match op.info().operands[1] {
            Operand::Float | Operand::FloatPair => {
                let first = self.set_float(op.info().operands[0], r1, None);
                self.set_float(op.info().operands[1], r2, Some(first));
            }
            Operand::Target => {
                let landing = self.landing();
                let target = self.with_top_byte(landing);
                self.offer(r2, target);
                self.first_operand(op, r1, 0, 1);
            }
            _ => {
                let second = self.offer_any(r2);
                self.first_operand(op, r1, 0, second);
            }
        }
    }

    /// R1, R3, and the storage at `at` if the instruction uses it.
    pub fn operands_with_storage(&mut self, op: Op, r1: u8, r3: u8, at: Address) {
        let (op, [first, second]) = (op.short_form(), op.info().operands);
        let (Operand::Fetch(size) | Operand::Store(size) | Operand::Update(size)) = second else {
            return self.first_operand(op, r1, r3, 1);
        };
        let registers = Gpr::new(r1).through(Gpr::new(r3));
        let bytes = match op {
            _ if matches!(first, Operand::Float | Operand::FloatPair) => {
                let [first, _] = self.set_float(first, r1, None);
                self.related_float(Some(first)).to_be_bytes()[..size.into()].to_vec()
            }
            _ if is_multiple(op) => self.random.bytes(4 * registers.len() as u32),
            Op::LPSW => self.new_psw().to_bits().to_be_bytes().to_vec(),
            Op::SSM => vec![self.new_psw().system_mask],
            Op::CVB if self.random.percent(30) => {
                let value =
                    i64::from(self.random.word() as i32) + i64::from(self.random.range(..3)) - 1;
                let sign = if value < 0 { 'D' } else { 'C' };
                s360jit_testkit::hex(&format!("{:015}{sign}", value.abs()))
            }
            Op::CVB => self.decimal(8, 15),
            Op::CS | Op::CDS | Op::CLM => {
                self.offer_any(r3);
                let pair = [self.offer_any(r1), self.offer_any(r1 | 1)];
                let mut bytes = pair.map(u32::to_be_bytes).concat();
                if op == Op::CLM {
                    let selected = (0..4).filter(|position| r3 & (8 >> position) != 0);
                    bytes = selected.map(|position| bytes[position]).chain([0; 4]).collect();
                }
                bytes.truncate(size.max(4).into());
                self.perhaps_change(&mut bytes);
                bytes
            }
            _ => {
                let value = if size == 2 {
                    self.random.halfword() as i16 as u32
                } else {
                    self.random.word()
                };
                self.first_operand(op, r1, r3, value);
                let size = if matches!(size, 1 | 2) { size } else { 4 };
                value.to_be_bytes()[4 - usize::from(size)..].to_vec()
            }
        };
        self.put(at, &bytes);
    }

    /// The general registers of an instruction whose second operand is `second`.
    fn first_operand(&mut self, op: Op, r1: u8, r3: u8, second: u32) {
        let value = match op {
            Op::D | Op::DR if self.random.percent(75) => {
                let product = i64::from(self.random.word() as i32) * i64::from(second as i32);
                product.wrapping_add(i64::from(self.random.word() as i32 >> 8)) as u64
            }
            Op::BXH | Op::BXLE | Op::BRXH | Op::BRXLE => {
                let (increment, comparand) = (self.offer_any(r3), self.offer_any(r3 | 1));
                self.word_near(&[comparand.wrapping_sub(increment)]).into()
            }
            _ if op.info().operands[0] == Operand::Pair => self.random.integer(64),
            _ => self.word_near(&[second]).into(),
        };
        match op.info().operands[0] {
            Operand::Pair => {
                self.offer(r1, (value >> 32) as u32);
                self.offer(r1 | 1, value as u32);
            }
            Operand::Register => {
                self.offer(r1, value as u32);
            }
            _ => {}
        }
    }

    /// Fills a floating-point register or pair, and returns what the pair holds.
    fn set_float(&mut self, kind: Operand, register: u8, near: Option<[u64; 2]>) -> [u64; 2] {
        let index = usize::from(register >> 1 & 3);
        self.state.cpu.fpr[index] = self.related_float(near.map(|pair| pair[0]));
        if kind == Operand::FloatPair {
            self.state.cpu.fpr[index | 1] = self.related_float(near.map(|pair| pair[1]));
        }
        [self.state.cpu.fpr[index], self.state.cpu.fpr[index | 1]]
    }

    fn related_float(&mut self, other: Option<u64>) -> u64 {
        match other {
            Some(other) if self.random.percent(45) => self.random.float_near(other),
            _ => self.random.float(),
        }
    }

    /// A packed-decimal field, now and then a bad one.
    fn decimal(&mut self, length: u32, digits: u32) -> Vec<u8> {
        let mut field = self.random.packed(length, digits);
        if self.random.percent(6) {
            self.random.damage(&mut field);
        }
        field
    }

    fn perhaps_change(&mut self, bytes: &mut [u8]) {
        if !bytes.is_empty() && self.random.percent(60) {
            bytes[self.random.range(..bytes.len() as u32) as usize] = self.random.byte();
        }
    }

    /// An instruction of one of the SS formats, with its operands.
    pub fn ss_instruction(&mut self, op: Op) -> Vec<u8> {
        let (mut length, mut second_length) =
            (self.random.range(1..=16), self.random.range(1..=16));
        if matches!(op, Op::MP | Op::DP) && self.random.percent(92) {
            length = self.random.range(2..=16);
            second_length = self.random.range(1..length.min(9));
        }
        let mut second_byte = nibbles(length as u8 - 1, second_length as u8 - 1);
        if op.info().format == Format::Ss {
            length = self.random.length(1, 256);
            second_length = if matches!(op, Op::TR | Op::TRT) { 256 } else { length };
            second_byte = (length - 1) as u8;
        }
        let first = self.place(length, 1);
        let mut second = self.place_second(AddressRange::new(first, length), second_length);
        let (first_bytes, second_bytes) = self.ss_values(op, length, second_length);
        self.put(first, &first_bytes);
        match op {
            Op::SRP => {
                second = Address::new(self.random.pick(&[0, 64, 64, 32, 0x1000]))
                    + self.random.range(..40)
                    - 20;
                let rounding = if self.random.percent(90) {
                    self.random.range(..10)
                } else {
                    self.random.range(..16)
                };
                second_byte = nibbles(length as u8 - 1, rounding as u8);
            }
            Op::TR | Op::TRT => {
                let density = if op == Op::TR { 100 } else { self.random.pick(&[0, 3, 10, 50]) };
                for (position, &argument) in (1..).zip(&first_bytes) {
                    if self.random.percent(if position == length {
                        density.max(30)
                    } else {
                        density
                    }) {
                        self.state.write(second + argument.into(), &[self.random.byte()]);
                    }
                }
            }
            _ => self.put(second, &second_bytes),
        }
        if op == Op::MVCIN {
            second = second + (length - 1);
        }
        encode(op, second_byte, &[self.based(first), self.based(second)])
    }

    fn ss_values(&mut self, op: Op, length: u32, second_length: u32) -> (Vec<u8>, Vec<u8>) {
        let room = (2 * length).saturating_sub(2 * second_length + 1);
        match op {
            Op::MP => {
                let excess = u32::from(self.random.percent(15));
                (self.decimal(length, room + excess), self.decimal(second_length, 31))
            }
            Op::AP | Op::SP | Op::CP if self.random.percent(25) => {
                // Equal magnitudes, whatever the signs.
                let mut second = self.decimal(second_length, 2 * length - 1);
                let mut first = [vec![0; 16], second.clone()].concat();
                second[second_length as usize - 1] ^= self.random.pick(&[0, 1]);
                (first.split_off(first.len() - length as usize), second)
            }
            Op::AP | Op::SP | Op::CP | Op::ZAP | Op::DP | Op::SRP => {
                (self.decimal(length, 31), self.decimal(second_length, 31))
            }
            Op::ED | Op::EDMK => {
                let mut source = Vec::new();
                while source.len() < length as usize {
                    let field_length = self.random.range(1..=6);
                    source.extend(self.decimal(field_length, 31));
                }
                source.truncate(length as usize);
                (self.random.edit_pattern(length), source)
            }
            Op::CLC | Op::XC | Op::NC if self.random.percent(70) => {
                let first = self.random.bytes(length);
                let flip = if op == Op::NC { 0xFF } else { 0 };
                let mut second: Vec<u8> = first.iter().map(|byte| byte ^ flip).collect();
                self.perhaps_change(&mut second);
                (first, second)
            }
            _ => (self.random.bytes(length), self.random.bytes(second_length)),
        }
    }

    /// The register pairs and storage of MVCL and CLCL.
    pub fn long_operands(&mut self, op: Op, r1: u8, r2: u8) {
        let length = self.random.length(0, 600);
        let second_length =
            if self.random.percent(25) { length } else { self.random.length(0, 600) };
        let first = self.place(length, 1);
        let second = self.place_second(AddressRange::new(first, length), second_length);
        let padding = self.random.byte();
        let mut text = self.random.bytes(length.min(second_length));
        text.resize(length.max(second_length) as usize, padding);
        for (at, length) in [(first, length), (second, second_length)] {
            let mut bytes = if op == Op::CLCL {
                text[..length as usize].to_vec()
            } else {
                self.random.bytes(length)
            };
            if self.random.percent(60) {
                self.perhaps_change(&mut bytes);
            }
            self.put(at, &bytes);
        }
        let values = [
            (r1, self.with_top_byte(first)),
            (r1 | 1, self.with_top_byte(Address::new(length))),
            (r2, self.with_top_byte(second)),
            (r2 | 1, u32::from(padding) << 24 | second_length),
        ];
        for (register, value) in values {
            self.state.cpu.gpr[usize::from(register)] = value;
            self.offer(register, value);
        }
    }
}
