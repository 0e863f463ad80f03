//! Warnings about decimal arithmetic and the printing of its results.

use super::field::Field;
use super::{Draft, Generator, Storage};
use crate::Warning;
use crate::expression::Leader;
use crate::fault::Fault;
use crate::symbols::SymbolId;
use crate::syntax::Span;
use rustc_hash::FxHashMap;
use s360jit_guest::{Op, Operand};

const DIGIT_SELECTOR: u8 = 0x20;
const SIGNIFICANCE_STARTER: u8 = 0x21;
const FIELD_SEPARATOR: u8 = 0x22;

#[derive(Debug, Default)]
pub struct KnownDecimals {
    /// For each field that was changed, whether arithmetic left a plus or minus sign in it.
    signs: FxHashMap<SymbolId, bool>,
    /// The statement of an UNPK whose sign nothing has had the chance to mend, and its target.
    unpacked: Option<(usize, Span)>,
    /// The target and the source of the last instruction, if that was an MVC.
    moved: Option<(Storage, Field)>,
}

impl Generator<'_> {
    pub(super) fn follow_decimals(&mut self, draft: &Draft) {
        self.warnings.extend(unfit_decimal_lengths(draft));
        let warning = self.unfit_pattern(draft);
        self.warnings.extend(warning);
        self.follow_sign(draft);
        self.hindsight.decimals.moved = match (draft.op, draft.storage) {
            (Op::MVC, [Some(target), Some(source)]) => Some(target).zip(self.direct_field(&source)),
            _ => None,
        };
    }

    fn direct_field(&self, storage: &Storage) -> Option<Field> {
        self.field(&storage.expression).filter(|_| storage.is_direct())
    }

    /// An ED whose pattern has places for fewer or more digits than its number.
    fn unfit_pattern(&mut self, draft: &Draft) -> Option<Fault> {
        let (Op::ED | Op::EDMK, [Some(target), Some(source)]) = (draft.op, draft.storage) else {
            return None;
        };
        let number = self.direct_field(&source)?.data_type;
        let is_target =
            |it: &Storage| (it.base, it.displacement) == (target.base, target.displacement);
        let pattern = match self.hindsight.decimals.moved.filter(|(it, _)| is_target(it)) {
            Some((moved, pattern)) => Some(pattern).filter(|_| moved.length >= target.length)?,
            None => self.direct_field(&target).filter(|it| !it.is_reserved)?,
        };
        let bytes = self.value_of(&pattern)?;
        let bytes = bytes.get(..target.length as usize)?;
        let places = bytes.iter().filter(|&&it| it == DIGIT_SELECTOR || it == SIGNIFICANCE_STARTER);
        let (places, digits) = (places.count() as u32, (2 * number.length).saturating_sub(1));
        let is_one_number =
            number.letter == 'P' && number.count == 1 && !bytes.contains(&FIELD_SEPARATOR);
        (is_one_number && places != digits && places > 0).then(|| {
            let text = self.card().slice(source.span);
            let message = format!(
                "the pattern has {places} places for digits, but `{text}` has {digits} digits"
            );
            Fault::warning(Warning::EditPattern, source.span, message)
                .help("ED takes digits from the left, one for each X'20' or X'21'")
        })
    }

    /// An UNPK of a signed number that is printed before any instruction could mend its last digit.
    fn follow_sign(&mut self, draft: &Draft) {
        use Op::*;
        let (site, roles) = (&self.statements[self.index].site, draft.op.info().operands);
        let prints = draft.op == XPRNT || site.calls().any(|call| &*call.name == "PUT");
        let may_mend = !matches!(draft.op, UNPK | MVC | L | LA | LR);
        let known = &mut self.hindsight.decimals;
        if let Some((statement, span)) = known.unpacked.take_if(|_| prints || may_mend)
            && prints
        {
            let text = self.statements[statement].site.card.slice(span);
            let message =
                format!("the last digit of `{text}` keeps the sign, and prints as a letter");
            let help = "after UNPK, set the last byte's zone with OI and X'F0'; or use ED";
            self.report(statement, Fault::warning(Warning::UnpackedSign, span, message).help(help));
        }
        if let (UNPK, [Some(target), Some(source)]) = (draft.op, draft.storage)
            && self.is_signed(&source)
            && self.direct_field(&target).is_some_and(|it| it.size == target.length)
        {
            self.hindsight.decimals.unpacked = Some((self.index, target.span));
        }
        for (storage, role) in draft.storage.iter().zip(roles) {
            if let Some(Leader::Symbol(id)) = storage.map(|it| it.expression.leader)
                && matches!(role, Operand::Store(_) | Operand::Update(_))
            {
                let is_signed = matches!(draft.op.short_form(), CVD | ZAP | AP | SP | MP);
                self.hindsight.decimals.signs.insert(id, is_signed);
            }
        }
    }

    fn is_signed(&self, number: &Storage) -> bool {
        let Some(field) = self.direct_field(number).filter(|it| it.size == number.length) else {
            return false;
        };
        let changed =
            number.expression.as_symbol().and_then(|id| self.hindsight.decimals.signs.get(&id));
        changed.copied().unwrap_or(field.data_type.letter == 'P' && !field.is_reserved)
    }
}

/// Lengths that MP and DP do not allow. Lengths of 1 may be left for EX to fill in.
fn unfit_decimal_lengths(draft: &Draft) -> Option<Fault> {
    let (Op::MP | Op::DP, [Some(first), Some(second)]) = (draft.op, draft.storage) else {
        return None;
    };
    let is_fit = second.length < first.length && second.length <= 8;
    (!is_fit && first.length > 1).then(|| {
        let message = format!(
            "the second operand must be shorter than the first, and at most 8 bytes, but they have \
             {} and {}",
            first.length, second.length
        );
        Fault::warning(Warning::OperandLength, second.span, message)
            .help("that is a specification exception, S0C6, although z390 lets it pass")
    })
}
