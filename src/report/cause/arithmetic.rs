//! Results that do not fit, and division by zero.

use super::Scene;
use crate::inspect::{Access, float};
use s360jit_guest::{Format, Fpr, Gpr, Op, Operand, ProgramCheck};

const BY_ZERO: &str = "Nothing can be divided by zero.";
const MASKED: &str = "The program mask, which SPM sets, asks for this interruption.";

impl Scene<'_> {
    fn signed(&self, register: Gpr) -> i64 {
        (self.step.cpu[register] as i32).into()
    }

    fn pair(&self) -> i64 {
        let even = self.step.instruction.r1();
        self.signed(even) << 32 | i64::from(self.step.cpu[even.odd()])
    }

    /// The second operand of a fixed-point instruction, and its name.
    fn second_integer(&self) -> (i64, String) {
        let (instruction, storage) = (self.step.instruction, &self.guest.storage);
        match self.access(1) {
            Some(access) if access.range.length == 2 => {
                ((storage.halfword(access.range.start) as i16).into(), self.operand_name(access))
            }
            Some(access) => {
                ((storage.word(access.range.start) as i32).into(), self.operand_name(access))
            }
            None if self.step.op == Some(Op::AHI) => {
                (instruction.immediate().into(), "immediate".into())
            }
            None => (self.signed(instruction.r2()), instruction.r2().to_string()),
        }
    }

    pub(super) fn fixed_overflow(&self) -> Vec<String> {
        use Op::*;
        let r1 = self.step.instruction.r1();
        let (first, (second, _)) = (self.signed(r1), self.second_integer());
        let shift = self.step.cpu.address_of(self.step.instruction.based()).get() & 63;
        let (sum, bits) = match self.step.op {
            Some(SLA) => (format!("{first} shifted left by {shift}"), 32),
            Some(SLDA) => (format!("{} shifted left by {shift}", self.pair()), 64),
            Some(LCR | LPR) => (format!("-({second}) = {}", -second), 32),
            Some(S | SR | SH) => (format!("{first} - {second} = {}", first - second), 32),
            _ => (format!("{first} + {second} = {}", first + second), 32),
        };
        vec![
            format!("The result for {r1}, {sum}, does not fit in {bits} signed bits."),
            MASKED.to_owned(),
        ]
    }

    pub(super) fn fixed_divide(&self) -> Vec<String> {
        if let (Some(Op::CVB), Some(access)) = (self.step.op, self.access(1)) {
            return vec![format!(
                "{} holds {}, which does not fit in a register: CVB takes {} to {}.",
                self.operand_name(access),
                self.decimal(access),
                i32::MIN,
                i32::MAX
            )];
        }
        let even = self.step.instruction.r1();
        let (odd, dividend, (divisor, name)) = (even.odd(), self.pair(), self.second_integer());
        let (high, low) = (self.step.cpu[even], self.step.cpu[odd]);
        let mut lines = vec![
            format!(
                "The dividend is the 64 bits of {even} and {odd}: {high:08X} {low:08X}, or {dividend}."
            ),
            format!("The divisor, {name}, is {divisor}."),
        ];
        if divisor == 0 {
            lines.push(BY_ZERO.to_owned());
            if let Some(access) = self.access(1) {
                lines.extend(self.divisor_origin(access));
            } else {
                let divisor = self.step.instruction.r2();
                lines.push(self.origin_of(divisor));
                lines.extend(self.bad_load(divisor));
            }
            return lines;
        }
        let quotient = i128::from(dividend) / i128::from(divisor);
        lines.push(format!("The quotient, {quotient}, does not fit in 32 signed bits."));
        if dividend != self.signed(odd) {
            let number = even.number();
            lines.push(format!(
                "To divide a fullword, put it in {odd} and extend its sign with M {number},=F'1', \
                 or put it in {even} and use SRDA {number},32."
            ));
            lines.push(self.origin_of(even));
        }
        lines
    }

    fn divisor_origin(&self, access: Access) -> Option<String> {
        match self.last_store(access.range) {
            Some(store) => self.stored_by("The divisor", store),
            None => (self.was_never_set(&self.step, access.range) && !self.has_wrong_base())
                .then(|| "The divisor was never set.".to_owned()),
        }
    }

    fn decimal(&self, access: Access) -> i128 {
        self.packed(access).map_or(0, |number| number.value())
    }

    pub(super) fn decimal_overflow(&self) -> Vec<String> {
        let Some(result) = self.access(0) else { return Vec::new() };
        let (first, second) = (self.decimal(result), self.access(1).map_or(0, |a| self.decimal(a)));
        let sum = match self.step.op {
            Some(Op::AP) => format!("{first} + {second} = {}", first + second),
            Some(Op::SP) => format!("{first} - {second} = {}", first - second),
            Some(Op::SRP) => {
                let places =
                    self.step.cpu.address_of(self.step.instruction.second_based()).get() & 63;
                format!("{first} shifted left by {places}")
            }
            _ => second.to_string(),
        };
        let (name, digits) = (self.operand_name(result), 2 * result.range.length - 1);
        vec![
            format!("The result, {sum}, does not fit in the {digits} digits of {name}."),
            MASKED.to_owned(),
        ]
    }

    pub(super) fn decimal_divide(&self) -> Vec<String> {
        let Some((first, second)) = self.access(0).zip(self.access(1)) else { return Vec::new() };
        let (dividend, divisor) = (self.decimal(first), self.decimal(second));
        let mut lines = vec![
            format!("The dividend, {}, is {dividend}.", self.operand_name(first)),
            format!("The divisor, {}, is {divisor}.", self.operand_name(second)),
        ];
        if divisor == 0 {
            lines.push(BY_ZERO.to_owned());
            lines.extend(self.divisor_origin(second));
        } else {
            let digits = (2 * first.range.length).saturating_sub(2 * second.range.length + 1);
            lines.push(format!(
                "The quotient, {}, does not fit in the {digits} digits that the remainder leaves. \
                 Make the first operand longer, or the second shorter.",
                dividend / divisor
            ));
        }
        lines
    }

    pub(super) fn floating_point(&self, check: ProgramCheck) -> Vec<String> {
        let (Some(op), instruction) = (self.step.op, self.step.instruction) else {
            return Vec::new();
        };
        let info = op.info();
        let width = if info.description.ends_with("(short)") { 4 } else { 8 };
        let register = |register: Option<Fpr>| {
            let value =
                |r: Fpr| format!("{} in {r}", float(&self.step.cpu[r].to_be_bytes()[..width]));
            register.map(value).unwrap_or_default()
        };
        let second = match self.access(1) {
            Some(access) => {
                let value = float(&self.guest.storage.to_vec(access.range));
                format!("{value} in {}", self.operand_name(access))
            }
            None => register(instruction.f2()),
        };
        let is_unary = info.format == Format::Rr
            && (info.operands == [Operand::Float, Operand::FloatPair]
                || matches!(op, Op::HER | Op::HDR | Op::LRER));
        let operands = match is_unary {
            true => format!("The operand of {} is {second}.", info.mnemonic),
            false => format!(
                "The operands of {} are {} and {second}.",
                info.mnemonic,
                register(instruction.f1())
            ),
        };
        let verdict: &[&str] = match check {
            ProgramCheck::ExponentOverflow => {
                &["The result is larger than the largest number, about 7.2e75."]
            }
            ProgramCheck::ExponentUnderflow => &[
                "The result is smaller than the smallest normalised number, about 5.4e-79.",
                MASKED,
            ],
            ProgramCheck::Significance => {
                &["They cancel exactly, so the result has no significant digit.", MASKED]
            }
            _ => &[BY_ZERO],
        };
        [operands].into_iter().chain(verdict.iter().map(|&line| line.to_owned())).collect()
    }
}
