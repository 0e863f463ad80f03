//! ASSIST's instructions. The conversions are done here; the rest are the environment's.

use crate::execution::Execution;
use crate::stop::Checked;
use s360jit_guest::{
    Address, AssistCall, AssistDialect, AssistFunction, CodePage, ConditionCode, Exit, Gpr,
};

const PLUS: u8 = 0x4E;
const MINUS: u8 = 0x60;
/// `0` to `9` and `A` to `F` in EBCDIC.
const DIGITS: &[u8; 16] = b"\xF0\xF1\xF2\xF3\xF4\xF5\xF6\xF7\xF8\xF9\xC1\xC2\xC3\xC4\xC5\xC6";

fn digit_value(character: u8) -> Option<u32> {
    DIGITS.iter().position(|&digit| digit == character).map(|value| value as u32)
}

impl Execution<'_> {
    pub fn call_assist(&self, function: AssistFunction) -> Result<(), Exit> {
        let (area, length) = (self.address(), self.second_based().get());
        Err(Exit::Assist(AssistCall { function, area, length }))
    }

    pub fn decimal_out(&mut self) -> Checked {
        let value = self.r1() as i32;
        let mut text = [CodePage::BLANK; 12];
        let (mut rest, mut start) = (value.unsigned_abs() as usize, text.len());
        while rest != 0 || start == text.len() {
            start -= 1;
            text[start] = DIGITS[rest % 10];
            rest /= 10;
        }
        if value < 0 {
            text[start - 1] = MINUS;
        }
        self.store(self.address(), &text)
    }

    pub fn hexadecimal_out(&mut self) -> Checked {
        let value = self.r1() as usize;
        let text: [u8; 8] = std::array::from_fn(|at| DIGITS[value >> (28 - 4 * at) & 15]);
        self.store(self.address(), &text)
    }

    /// A number is an optional sign and one to nine digits. The scan passes all adjacent digits.
    pub fn decimal_in(&mut self) -> Checked {
        let start = self.skip(self.address(), |byte| byte == CodePage::BLANK)?;
        let sign = self.fetch_byte(start)?;
        let first = if matches!(sign, PLUS | MINUS) { start + 1 } else { start };
        let end = self.skip(first, |byte| DIGITS[..10].contains(&byte))?;
        let value = (1..=9).contains(&end.distance_from(first)).then(|| {
            let digits = self.slice(first, end.distance_from(first) as usize).unwrap_or_default();
            let magnitude = digits.iter().fold(0, |sum, digit| 10 * sum + i32::from(digit & 15));
            if sign == MINUS { -magnitude } else { magnitude }
        });
        self.set_cc(value.map_or(ConditionCode::Three, |value| value.cmp(&0).into()));
        self.finish_scan(value.map(|value| value as u32), end);
        Ok(())
    }

    /// The scan stops after eight digits.
    pub fn hexadecimal_in(&mut self) -> Checked {
        let first = self.skip(self.address(), |byte| byte == CodePage::BLANK)?;
        let (mut value, mut count) = (0, 0);
        while count < 8
            && let Some(digit) = digit_value(self.fetch_byte(first + count)?)
        {
            value = value << 4 | digit;
            count += 1;
        }
        match count {
            0 => self.set_cc(ConditionCode::Three),
            _ if self.is_z390() => {}
            8 => self.set_cc(ConditionCode::Zero),
            _ => self.set_cc(ConditionCode::Two),
        }
        self.finish_scan((count > 0).then_some(value), first + count);
        Ok(())
    }

    /// The first address whose byte is not `skipped`.
    ///
    /// There always is one: the instruction's own opcode is neither a blank nor a decimal digit.
    fn skip(&self, mut at: Address, skipped: impl Fn(u8) -> bool) -> Checked<Address> {
        while skipped(self.fetch_byte(at)?) {
            at = at + 1;
        }
        Ok(at)
    }

    /// Register 1 gets the address. If it is also R1, z390 leaves the value there.
    fn finish_scan(&mut self, value: Option<u32>, end: Address) {
        self.guest.cpu[Gpr::R1] = end.get();
        if let Some(value) = value
            && (self.instruction.r1() != Gpr::R1 || self.is_z390())
        {
            self.set_r1(value);
        }
    }

    fn is_z390(&self) -> bool {
        self.guest.model.assist == Some(AssistDialect::Z390)
    }
}
