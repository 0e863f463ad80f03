//! ED and EDMK.

use crate::execution::Execution;
use crate::field::{Draft, LONGEST};
use crate::stop::{Checked, Fault, require};
use s360jit_guest::{ConditionCode, Op, ProgramCheck};

const DIGIT_SELECTOR: u8 = 0x20;
const SIGNIFICANCE_STARTER: u8 = 0x21;
const FIELD_SEPARATOR: u8 = 0x22;

/// `fetch` gives a source byte by its offset. It sees the pattern so far, which it may overlap.
#[inline(always)]
fn edit_from(
    pattern: &mut Draft<LONGEST>,
    mark: &mut Option<usize>,
    fetch: impl Fn(usize, &Draft<LONGEST>) -> Checked<u8>,
) -> Checked<ConditionCode> {
    let fill = pattern.bytes()[0];
    let (mut significant, mut nonzero) = (false, false);
    let (mut fetched, mut right_digit) = (0, None);
    for offset in 0..pattern.bytes().len() {
        pattern.bytes()[offset] = match pattern.bytes()[offset] {
            code @ (DIGIT_SELECTOR | SIGNIFICANCE_STARTER) => {
                let mut plus_follows = false;
                let digit = match right_digit.take() {
                    Some(digit) => digit,
                    None => {
                        let byte = fetch(fetched, pattern)?;
                        fetched += 1;
                        require(byte >> 4 <= 9, ProgramCheck::Data)?;
                        match byte & 15 {
                            digit @ 0..=9 => right_digit = Some(digit),
                            sign => plus_follows = sign != 0xB && sign != 0xD,
                        }
                        byte >> 4
                    }
                };
                if digit != 0 && !significant {
                    *mark = Some(offset);
                }
                let shown = significant || digit != 0;
                nonzero |= digit != 0;
                significant = (shown || code == SIGNIFICANCE_STARTER) && !plus_follows;
                if shown { 0xF0 | digit } else { fill }
            }
            FIELD_SEPARATOR => {
                (significant, nonzero) = (false, false);
                fill
            }
            message if significant => message,
            _ => fill,
        };
    }
    Ok(match (nonzero, significant) {
        (false, _) => ConditionCode::Zero,
        (true, true) => ConditionCode::One,
        (true, false) => ConditionCode::Two,
    })
}

impl Execution<'_> {
    /// A bad digit ends the instruction with the pattern edited up to there.
    pub fn edit(&mut self) -> Checked {
        let (target, source, length) = (self.based(), self.second_based(), self.field_length());
        let storage = &self.guest.storage;
        let mut draft = Draft::new(storage, self.target(target, length)?);
        let mut mark = None;
        let cc = edit_from(&mut draft, &mut mark, |offset, pattern| {
            Ok(pattern.read(storage, self.source(source + offset as u32, 1)?.address(0)))
        });
        if matches!(cc, Ok(_) | Err(Fault::Check(ProgramCheck::Data))) {
            draft.store(&mut self.guest.storage);
            if let (Op::EDMK, Some(offset)) = (self.op, mark) {
                self.insert_address(target + offset as u32);
            }
        }
        self.set_cc(cc?);
        Ok(())
    }
}
