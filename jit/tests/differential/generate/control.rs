//! Branches, calls, base registers and the PSW.

use super::{ALWAYS, Generator};
use crate::program::{Code, Field, Label, Statement, Using};
use crate::setup::map;
use s360jit_guest::Op::*;
use s360jit_testkit::nibbles;

pub const ZERO: u8 = 8;
pub const LINK: u8 = 14;
pub const ENTRY: u8 = 15;

impl Generator<'_> {
    /// A conditional branch, in any of its forms.
    pub(super) fn branch(&mut self, mask: u8, to: Label) {
        let code = self.scoped(|g| g.branch_code(mask, to));
        self.emit(code);
    }

    fn branch_code(&mut self, mask: u8, to: Label) -> Code {
        match self.pick_op(&[BC, BC, BC, BC, BC, BC, BCR, BRC, BRC, BRCL]) {
            BCR if !self.free(1..16).is_empty() => {
                let register = self.temporary();
                self.rx(LA, register, 0, self.at(to));
                Code::new(BCR, nibbles(mask, register), &[])
            }
            op @ (BRC | BRCL) => Code::new(op, nibbles(mask, 0), &[Field::Relative(to)]),
            _ => Code::new(BC, nibbles(mask, 0), &[self.at(to)]),
        }
    }

    /// Branches once in some tens or hundreds of passes.
    pub(super) fn branch_rarely(&mut self, to: Label) {
        self.test_rare_event();
        self.branch(ZERO, to);
    }

    /// Code that runs once in some tens or hundreds of passes.
    pub(super) fn rarely(&mut self, write: impl FnOnce(&mut Self)) {
        let past = self.label();
        self.test_rare_event();
        self.branch(ALWAYS - ZERO, past);
        write(self);
        self.place(past);
    }

    /// Sets CC 0 once in some tens or hundreds of passes.
    pub(super) fn test_rare_event(&mut self) {
        let mask = self.random.pick(&[15, 63, 127, 511]);
        self.scoped(|g| g.varying(mask));
    }

    /// If-then or if-then-else, on whatever CC there is.
    pub(super) fn conditional(&mut self) {
        let (otherwise, end) = (self.label(), self.label());
        match self.random.range(..4) {
            0 => {}
            1 => self.test_rare_event(),
            _ => self.scoped(|g| {
                let test = g.integer();
                g.emit(test.code);
            }),
        }
        self.scoped(|g| {
            let mask = g.random.nibble();
            let code = g.branch_code(mask, otherwise);
            g.emit_somehow(code, mask << 4);
        });
        self.inner_block(2);
        let has_else = self.random.percent(40);
        if has_else {
            self.branch(ALWAYS, end);
        }
        self.place(otherwise);
        if has_else {
            self.inner_block(2);
        }
        self.place(end);
        if self.random.percent(30) {
            // Here the CC may have come by either path.
            self.check_cc();
        }
    }

    /// A branch into a row of branches, or through a table of addresses.
    pub(super) fn branch_table(&mut self) {
        let entries = self.random.pick(&[2, 4, 8, 16]);
        let arms: Vec<Label> = (0..self.random.range(2..=6)).map(|_| self.label()).collect();
        let targets: Vec<Label> = (0..entries).map(|_| self.random.pick(&arms)).collect();
        let end = self.label();
        self.scoped(|g| {
            let index = g.varying(4 * (entries - 1));
            // Now and then the target is odd, or between two entries.
            let stray =
                g.random.percent(30).then(|| g.random.range(..2)).map(|bit| g.rare_bit(bit));
            if g.random.percent(50) {
                stray.into_iter().for_each(|stray| g.rr(ALR, index, stray));
                let table = g.label();
                if g.random.percent(30) {
                    // An index that is slow to change is then taken for a base.
                    g.rx(LA, index, index, g.at(table));
                    g.rx(BC, ALWAYS, 0, Field::explicit(0, index));
                } else {
                    g.rx(BC, ALWAYS, index, g.at(table));
                }
                g.place(table);
                targets.iter().for_each(|&target| g.rx(BC, ALWAYS, 0, g.at(target)));
            } else {
                let table = g.constant(4, Statement::Address(targets[0], 0));
                g.pool.extend(targets[1..].iter().map(|&target| Statement::Address(target, 0)));
                g.size += 4 * entries;
                g.rx(L, index, index, g.at(table));
                stray.into_iter().for_each(|stray| g.rr(ALR, index, stray));
                g.rr(BCR, ALWAYS, index);
            }
        });
        self.depth += 2;
        for arm in arms {
            self.place(arm);
            self.inner_block(1);
            if self.random.percent(85) {
                self.branch(ALWAYS, end);
            }
        }
        self.depth -= 2;
        self.place(end);
    }

    /// Code under a base register of its own.
    pub(super) fn rebased_block(&mut self) {
        let (register, op) = (self.reserve(), self.pick_op(&[BALR, BASR]));
        self.rr(op, register, 0);
        self.base = Using { register, label: self.here() };
        self.inner_block(3);
    }

    fn link_to(&mut self, routine: Label) {
        match self.pick_op(&[BAL, BAL, BAS, BALR, BALR, BASR, BRAS, BRASL]) {
            op @ (BALR | BASR) => {
                let odd = u32::from(self.is_wild());
                let top = u32::from(self.random.pick(&[0, 0, 0x80_u8])) << 24;
                let address = self.constant(4, Statement::Address(routine, top | odd));
                let register = self.random.pick(&[ENTRY, ENTRY, LINK]);
                self.rx(L, register, 0, self.at(address));
                self.rr(op, LINK, register);
            }
            op @ (BRAS | BRASL) => self.rx(op, LINK, 0, Field::Relative(routine)),
            op => {
                let call =
                    Code::new(op, nibbles(LINK, 0), &[Field::Based(self.main_base, routine, 0)]);
                self.reserved |= 1 << LINK;
                self.emit_somehow(call, 0);
            }
        }
    }

    /// Writes a routine out of line. It starts with only the program's own registers reserved.
    fn routine(&mut self, write: impl FnOnce(&mut Self, Label)) -> Label {
        let caller = std::mem::take(&mut self.code);
        let entry = self.here();
        self.scoped(|g| {
            g.base = g.main_base;
            g.walkers.clear();
            g.reserved = 1 << g.base.register | 1 << g.tick | 1 << g.checksum;
            write(g, entry);
        });
        self.routines.extend(std::mem::replace(&mut self.code, caller));
        entry
    }

    /// Calls a new routine or a finished one, so a routine never reaches itself this way.
    pub(super) fn call(&mut self) {
        let routine = match self.random.range(..10) {
            0..4 if !self.subroutines.is_empty() => self.random.pick(&self.subroutines),
            0..7 => self.routine(|g, _| g.saving_routine()),
            _ => self.routine(|g, _| g.leaf_routine()),
        };
        self.subroutines.push(routine);
        self.scoped(|g| g.link_to(routine));
        if self.random.percent(30) {
            self.check_cc();
        }
    }

    fn leaf_routine(&mut self) {
        self.reserved |= 0x7FF8;
        self.inner_block(2);
        if self.random.percent(30) {
            let mask = self.random.nibble();
            self.rr(BCR, mask, LINK);
            self.inner_block(1);
        }
        match self.random.percent(30) {
            // This makes the link a base, which holds only until there is a second caller.
            true => self.rx(BC, ALWAYS, 0, Field::explicit(0, LINK)),
            false => self.rr(BCR, ALWAYS, LINK),
        }
    }

    /// STM 14,12 and LM 14,12, between which the tick and the checksum go into the save area.
    fn saving_routine(&mut self) {
        let area = self.constant(4, Statement::Bytes(vec![0; 60]));
        let area = self.at(area);
        self.reserved |= 1 << 13;
        self.rx(STM, LINK, 12, area);
        self.inner_block(3);
        for register in [self.tick, self.checksum].into_iter().filter(|&register| register != 13) {
            self.rx(ST, register, 0, area.plus(8 + 4 * u32::from(register)));
        }
        self.rx(LM, LINK, 12, area);
        self.rr(BCR, ALWAYS, LINK);
    }

    /// A routine that calls itself once or twice, with its link and its depth on a stack.
    pub(super) fn recursion(&mut self) {
        let (stack, depth, calls) = (self.reserve(), self.reserve(), self.random.range(1..=2));
        let (reserved, levels) = (self.reserved, self.random.range(1..=10 / calls));
        let routine = self.routine(|g, entry| {
            let (deeper, done) = (g.label(), g.label());
            g.reserved = reserved;
            g.rx(STM, LINK, depth, Field::explicit(0, stack));
            g.rx(LA, stack, 0, Field::explicit(64, stack));
            // Nothing deeper may start another stack.
            g.depth += 4;
            g.inner_block(2);
            g.depth -= 4;
            g.rx(BCT, depth, 0, g.at(deeper));
            g.branch(ALWAYS, done);
            g.place(deeper);
            (0..calls).for_each(|_| g.scoped(|g| g.link_to(entry)));
            g.place(done);
            g.with_word(SL, stack, 64);
            g.rx(L, depth, 0, Field::explicit(8 + 4 * u32::from(depth), stack));
            g.rx(L, LINK, 0, Field::explicit(0, stack));
            g.rr(BCR, ALWAYS, LINK);
        });
        let bottom = self.address(map::STACK);
        self.with_word(L, stack, bottom);
        self.rx(LA, depth, 0, Field::explicit(levels, 0));
        self.link_to(routine);
    }

    /// SPM, or in the supervisor state also SSM and LPSW.
    pub(super) fn change_status(&mut self) {
        let status = u32::from(self.random.byte()) << 24;
        match self.random.pick(&[SPM, SPM, SSM, LPSW]) {
            op @ (SSM | LPSW) if !self.setup.psw.is_problem_state() || self.is_wild() => {
                let (next, key) = (self.label(), self.random.pick(&[0, 0, 0x80]));
                let first_word = vec![self.random.byte(), key, 0, 0];
                let psw = self.constant(8, Statement::Bytes(first_word));
                self.pool.push(Statement::Address(next, status));
                // Only under EX are these part of a region.
                let code = Code::new(op, 0, &[self.at(psw)]);
                if self.random.percent(50) {
                    let target = self.constant(2, Statement::Code(code));
                    self.rx(EX, 0, 0, self.at(target));
                } else {
                    self.emit(code);
                }
                self.place(next);
            }
            _ => {
                let register = self.temporary();
                self.with_word(L, register, status);
                self.rr(SPM, register, 0);
            }
        }
    }
}
