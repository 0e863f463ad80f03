//! The data exception: which field is not packed decimal, and why.

use super::Scene;
use crate::inspect::{Access, characters, hex, short_place};
use crate::report::counted;
use s360jit_asm::Content;
use s360jit_guest::{AddressRange, CodePage, Op};
use s360jit_interp::pure::Packed;

const DIGIT_SELECTOR: u8 = 0x20;
const SIGNIFICANCE_STARTER: u8 = 0x21;

impl Scene<'_> {
    pub(super) fn data(&self) -> Vec<String> {
        if matches!(self.step.op, Some(Op::ED | Op::EDMK)) {
            return self.bad_edit_source().unwrap_or_default();
        }
        let is_read = |access: &Access| !(self.step.op == Some(Op::ZAP) && access.operand == 0);
        let operands = self.step.accesses().into_iter().filter(is_read);
        let mut bad: Vec<Access> =
            operands.filter(|access| self.packed(*access).is_none()).collect();
        bad.dedup_by_key(|access| access.range);
        if bad.is_empty() {
            return self.unfit_operands().into_iter().collect();
        }
        bad.into_iter().flat_map(|access| self.bad_field(access)).collect()
    }

    pub(super) fn packed(&self, access: Access) -> Option<Packed> {
        let bytes = self.guest.storage.to_vec(access.range);
        Packed::from_bits(bytes.iter().fold(0, |bits, &byte| bits << 8 | u128::from(byte)))
    }

    fn bad_field(&self, access: Access) -> Vec<String> {
        let bytes = self.guest.storage.to_vec(access.range);
        let sign = 2 * bytes.len() - 1;
        let bad = (0..=sign).filter(|&at| (nibble(&bytes, at) > 9) != (at == sign));
        let mut lines = self.point_at(access, &bytes, &bad.collect::<Vec<_>>(), Some(sign));
        lines.extend(self.likely_mistake(access, &bytes));
        lines
    }

    /// The field's name and bytes, with a caret under each bad nibble.
    fn point_at(
        &self,
        access: Access,
        bytes: &[u8],
        bad: &[usize],
        sign: Option<usize>,
    ) -> Vec<String> {
        let which = ["first", "second"][access.operand];
        let mut carets = vec![' '; 3 * bytes.len()];
        bad.iter().for_each(|at| carets[at / 2 * 3 + at % 2] = '^');
        let mut faults = Vec::new();
        if let Some(&digit) = bad.iter().find(|&&at| Some(at) != sign) {
            faults.push(format!("{:X} is not a digit (0-9)", nibble(bytes, digit)));
        }
        if let Some(sign) = sign.filter(|sign| bad.contains(sign)) {
            faults.push(format!("{:X} is not a sign (A-F)", nibble(bytes, sign)));
        }
        let spaced: Vec<String> = bytes.chunks(1).map(hex).collect();
        vec![
            format!("The {which} operand, {}, is not packed decimal:", self.operand_name(access)),
            format!("    {}", spaced.join(" ")),
            format!("    {} {}", String::from_iter(carets).trim_end(), faults.join(", and ")),
        ]
    }

    fn likely_mistake(&self, access: Access, bytes: &[u8]) -> Vec<String> {
        let range = access.range;
        let store = self.recent.last_store_into(range);
        let assembled = range.addresses().any(|at| self.symbols.image().is_initialised(at));
        let is_fill = bytes.iter().all(|&byte| byte == bytes[0]) && matches!(bytes[0], 0 | 0xF5);
        let is_zoned = |byte: &u8| matches!(byte, 0xF0..=0xF9 | 0xC0..=0xC9 | 0xD0..=0xD9 | 0x40);
        let stored_by =
            store.map(|at| s360jit_guest::Instruction::fetch(&self.guest.storage, at).op());
        let guess = if store.is_none() && !assembled && is_fill {
            let certainty = if self.recent.is_whole_run { "was" } else { "was probably" };
            format!(
                "It {certainty} never set: DS reserves storage but gives it no value. \
                 Use DC P'0', or ZAP it first."
            )
        } else if bytes.iter().all(|&byte| byte == CodePage::BLANK) {
            "It holds blanks.".to_owned()
        } else if stored_by == Some(Some(Op::PACK)) && bytes[bytes.len() - 1] == 0x04 {
            "That is what PACK makes of a field that ends in a blank.".to_owned()
        } else if stored_by == Some(Some(Op::PACK)) {
            "PACK does not check its source, which held something other than digits.".to_owned()
        } else if let Some(declared) = self.other_declared_length(range) {
            declared
        } else if bytes.iter().all(is_zoned) {
            let text = characters(bytes, self.code_page);
            format!(
                "It holds the characters '{text}'. Zoned decimal must be converted with PACK first."
            )
        } else if bytes.iter().all(|&byte| byte == 0) {
            "It holds binary zeros. A packed zero needs a sign, as in P'0'.".to_owned()
        } else if let Some(letter @ ('F' | 'H')) = self.declared_type(range) {
            format!("It is declared with type {letter}, which is binary: convert it with CVD.")
        } else {
            String::new()
        };
        let declaration = self
            .symbols
            .statement_at(range.start)
            .filter(|_| assembled && self.recent.is_whole_run);
        let origin = match store {
            Some(at) => Some(format!("It was last stored into by {}.", self.quote_stored(at))),
            None => declaration
                .map(|found| format!("It is as assembled at {}.", short_place(found.line()))),
        };
        [guess].into_iter().filter(|guess| !guess.is_empty()).chain(origin).collect()
    }

    fn declared_type(&self, range: AddressRange) -> Option<char> {
        match self.symbols.statement_at(range.start)?.content() {
            Content::Constant(data) | Content::Reserved(data) | Content::Literal(data) => {
                Some(data.letter)
            }
            Content::Instruction { .. } => None,
        }
    }

    fn other_declared_length(&self, range: AddressRange) -> Option<String> {
        let (symbol, 0) = self.symbols.label_before(range.start)? else { return None };
        let declared = symbol.data_type.length;
        (symbol.data_type.letter == 'P' && declared != range.length).then(|| {
            let (name, declared) = (symbol.name, counted(declared.into(), "byte"));
            format!("{name} has {declared}, but {} takes {}.", self.mnemonic(), range.length)
        })
    }

    /// ED takes a digit for each selector. Only the right half of a byte may be a sign.
    fn bad_edit_source(&self) -> Option<Vec<String>> {
        let pattern = self.guest.storage.to_vec(self.access(0)?.range);
        let digits =
            pattern.iter().filter(|byte| matches!(**byte, DIGIT_SELECTOR | SIGNIFICANCE_STARTER));
        let digits = digits.count();
        let source = self.access(1)?;
        let bytes = self.guest.storage.to_vec(AddressRange::new(source.range.start, digits as u32));
        let bad = bytes.iter().position(|byte| byte >> 4 > 9)?;
        let bytes = &bytes[..digits.div_ceil(2).max(bad + 1)];
        let access =
            Access { range: AddressRange::new(source.range.start, bytes.len() as u32), ..source };
        let mut lines = self.point_at(access, bytes, &[2 * bad], None);
        lines.push(format!("The pattern asks for {}.", counted(digits as u64, "digit")));
        lines.extend(self.likely_mistake(access, bytes));
        Some(lines)
    }

    /// The data exceptions of valid numbers.
    fn unfit_operands(&self) -> Option<String> {
        let first = self.access(0)?;
        if self.step.op == Some(Op::SRP) {
            let digit = self.step.instruction.low_nibble();
            return Some(format!("The rounding digit of SRP is {digit}; it must be 0 to 9."));
        }
        let needed = counted(self.access(1)?.range.length.into(), "byte");
        Some(format!(
            "MP needs as many bytes of leading zeros in its first operand as its second has: {needed}. \
             But {} holds X'{}'. Make it longer.",
            self.operand_name(first),
            hex(&self.guest.storage.to_vec(first.range)),
        ))
    }
}

fn nibble(bytes: &[u8], at: usize) -> u8 {
    if at.is_multiple_of(2) { bytes[at / 2] >> 4 } else { bytes[at / 2] & 15 }
}
