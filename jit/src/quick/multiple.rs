//! LM and STM. Nearly every routine has the same long ones, so strips share those as subroutines.

use super::Translator;
use super::operand::{Length, field_of, home};
use super::plan::{Step, Way};
use super::x64::Reg::{Rax, Rdx};
use super::x64::Size::{Double, Word};
use super::x64::{Condition, Place};
use crate::decoded::Decoded;
use s360jit_guest::{Gpr, Op, Storage};

/// Fewer registers are moved in line.
const FEWEST_SHARED: usize = 4;

/// An LM or an STM, with its first and last register.
pub type Multiple = (Op, Gpr, Gpr);

fn multiple(decoded: &Decoded) -> Multiple {
    (decoded.op, decoded.instruction.r1(), decoded.instruction.r3())
}

impl Translator {
    /// Writes the subroutines that some steps are the first to need. Each takes the host address of
    /// the operand in `Rax`. One for STM stores nothing if it finds marks, and says so by the flags.
    pub(super) fn add_subroutines(&mut self, steps: &[Step]) {
        for step in steps.iter().filter(|step| matches!(step.way, Way::AsItStands)) {
            let (op, first, last) = multiple(&step.decoded);
            if !matches!(op, Op::LM | Op::STM)
                || first.through(last).len() < FEWEST_SHARED
                || self.subroutines.contains_key(&(op, first, last))
            {
                continue;
            }
            self.subroutines.insert((op, first, last), self.asm.here());
            let marked = (op == Op::STM).then(|| {
                let length = Length::Fixed(field_of(&step.decoded, 0).length);
                self.test_marks(Rax.at(Storage::MARKS_OFFSET as i32), length);
                self.asm.jump_if(Condition::NotEqual)
            });
            self.move_registers((op, first, last), Rax.at(0));
            marked.into_iter().for_each(|jump| self.asm.land(jump));
            self.asm.ret();
        }
    }

    pub(super) fn move_multiple(&mut self, decoded: &Decoded) {
        let Some(&subroutine) = self.subroutines.get(&multiple(decoded)) else {
            let words = self.operand(decoded);
            return self.move_registers(multiple(decoded), words);
        };
        let field = field_of(decoded, 0);
        let words = self.reach(Rax, decoded.row, &field, Length::Fixed(field.length));
        if field.stores() {
            self.note_store(words);
        }
        self.asm.load_address(Double, Rax, words);
        self.asm.call(subroutine);
        if field.stores() {
            self.refuse_if(Condition::NotEqual);
        }
    }

    /// A word at a time, as the host is slow to load more than has just been stored.
    fn move_registers(&mut self, (op, first, last): Multiple, words: Place) {
        for (index, register) in (0..).zip(first.through(last)) {
            if op == Op::LM {
                self.asm.load_swapped(Word, Rdx, words.plus(4 * index));
                self.asm.store(Word, home(register), Rdx);
            } else {
                self.asm.load(Word, Rdx, home(register));
                self.asm.store_swapped(Word, words.plus(4 * index), Rdx);
            }
        }
    }
}
