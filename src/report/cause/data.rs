//! The data exception: which field is not packed decimal, and why.

use super::Scene;
use crate::inspect::{Access, Store, short_place};
use crate::text::{characters, counted, hex};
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
        lines.extend(self.diagnosis(access, &bytes));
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

    /// Either the operand is in the wrong place, or the right place has the wrong contents.
    fn diagnosis(&self, access: Access, bytes: &[u8]) -> Vec<String> {
        let (range, store) = (access.range, self.last_store(access.range));
        if self.has_wrong_base() {
            return Vec::new();
        }
        let is_outside = !self.symbols.holds(range);
        if is_outside && store.is_none() && is_fill(bytes) {
            if (self.has_given_out)(range.start) {
                return vec![format!(
                    "{}: GETMAIN gives storage no value. ZAP it first.",
                    self.never_set()
                )];
            }
            let fact = "That is unused storage, outside the program.".to_owned();
            return [vec![fact], self.address_arithmetic(access)].concat();
        }
        let overrun = store.and_then(|store| self.overrun(store, range));
        let address = self.suspect_pointer(access);
        let is_lost = self.has_left_its_table(access);
        let is_spoilt = overrun.is_some() && self.declared_type(range) == Some('P');
        let guess = self.likely_mistake(range, bytes, store).filter(|_| !is_lost && !is_spoilt);
        let mut lines = Vec::from_iter(guess.or_else(|| self.contents(bytes)));
        lines.extend(match store {
            Some(store) => self.stored_by("It", store),
            None => self
                .symbols
                .statement_at(range.start)
                .filter(|_| self.assembled(range) == Some(bytes) && !is_lost)
                .map(|found| format!("It is as assembled at {}.", short_place(found.line()))),
        });
        if store.is_none_or(|store| store.by.is_none())
            && !self.recent.is_whole_run
            && !is_fill(bytes)
            && self.assembled(range) != Some(bytes)
        {
            let command = format!("who X'{}' XL{}", range.start, range.length);
            lines
                .push(format!("It was stored long ago; in the debugger, `{command}` finds where."));
        }
        lines.extend(overrun);
        lines.extend(address);
        lines
    }

    /// Where the register behind an operand got its value, unless a store explains the contents.
    fn suspect_pointer(&self, access: Access) -> Vec<String> {
        let is_known = self.symbols.instruction_at(self.step.acting_address()).is_some();
        let is_stepped = |base| self.recent.writes.lineage_of(base).steps > 0;
        // In a deck, a register that never moves is most likely the program's base.
        let base = access.base().filter(|&base| is_known || is_stepped(base));
        let is_explained =
            self.last_store(access.range).is_some() && !self.has_left_its_table(access);
        let base = base.filter(|_| self.is_computed(access) && !is_explained);
        base.map(|base| self.pointer_origin(base, access)).unwrap_or_default()
    }

    /// What some bytes are, with no word on why.
    fn contents(&self, bytes: &[u8]) -> Option<String> {
        let text = characters(bytes, self.code_page);
        if bytes.iter().all(|&byte| byte == CodePage::BLANK) {
            Some("It holds blanks.".to_owned())
        } else {
            let is_text = self.code_page.encode_all(&text).is_ok_and(|same| same == bytes);
            (is_text && !is_fill(bytes)).then(|| format!("It holds the characters '{text}'."))
        }
    }

    fn likely_mistake(
        &self,
        range: AddressRange,
        bytes: &[u8],
        store: Option<Store>,
    ) -> Option<String> {
        let is_assembled = range.addresses().any(|at| self.symbols.is_initialised(at));
        let storer = store.and_then(|store| store.by.and(store.op));
        let is_whole = store.is_some_and(|store| store.range == range);
        let (&last, leading) = bytes.split_last()?;
        let is_zoned = leading.iter().all(|&byte| matches!(byte, 0xF0..=0xF9 | CodePage::BLANK))
            && matches!(last, 0xF0..=0xF9 | 0xC0..=0xC9 | 0xD0..=0xD9);
        let declared = self.declared_type(range);
        let is_labelled = matches!(self.symbols.label_before(range.start), Some((_, 0)));
        Some(match storer {
            _ if store.is_none() && !is_assembled && is_fill(bytes) => format!(
                "{}: DS reserves storage but gives it no value. Use DC P'0', or ZAP it first.",
                self.never_set()
            ),
            Some(Op::PACK) if last == 0x04 => {
                "That is what PACK makes of a field that ends in a blank.".to_owned()
            }
            Some(Op::PACK) if is_whole => {
                "PACK does not check its source, which held something other than digits.".to_owned()
            }
            Some(Op::DP) => {
                "DP leaves two numbers side by side: the quotient, and then a remainder \
                 as long as the divisor. Give the length of the one that you want."
                    .to_owned()
            }
            _ if let Some(lengths) = self.other_declared_length(range) => lengths,
            Some(op @ (Op::CVD | Op::PACK | Op::ZAP | Op::AP | Op::SP | Op::MP))
                if let Some(Store { range: number, .. }) = store.filter(|_| !is_whole) =>
            {
                format!(
                    "{} stored a number of {} at {}, and this operand does not match it.",
                    op.info().mnemonic,
                    counted(number.length.into(), "byte"),
                    self.symbols.describe(number.start),
                )
            }
            Some(Op::ST | Op::STH) if is_whole => {
                "That is a register's binary value: convert it with CVD.".to_owned()
            }
            None if let Some(letter @ ('F' | 'H')) = declared => {
                format!("It is declared with type {letter}, which is binary: convert it with CVD.")
            }
            None if matches!(declared, Some('A' | 'V')) && is_labelled => {
                "It is an address constant. To reach what it points at, load it with L.".to_owned()
            }
            _ if is_zoned && storer != Some(Op::STM) => format!(
                "It holds the characters '{}'. Zoned decimal must be converted with PACK first.",
                characters(bytes, self.code_page)
            ),
            Some(Op::MVC)
                if is_whole && declared == Some('P') && self.contents(bytes).is_none() =>
            {
                "MVC copies bytes as they are. To copy a packed number, use ZAP.".to_owned()
            }
            _ if bytes.iter().all(|&byte| byte == 0) && (is_labelled || is_whole) => {
                "It holds binary zeros. A packed zero needs a sign, as in P'0'.".to_owned()
            }
            _ => return None,
        })
    }

    fn never_set(&self) -> &'static str {
        if self.recent.is_whole_run { "It was never set" } else { "It was probably never set" }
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
        lines.extend(self.diagnosis(access, bytes));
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

/// Whether some bytes are what an environment leaves in storage that has no value.
fn is_fill(bytes: &[u8]) -> bool {
    [0, 0xF5].iter().any(|fill| bytes.iter().all(|byte| byte == fill))
}

fn nibble(bytes: &[u8], at: usize) -> u8 {
    if at.is_multiple_of(2) { bytes[at / 2] >> 4 } else { bytes[at / 2] & 15 }
}
