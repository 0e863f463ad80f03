//! A large program: a driver that calls tens of modules, each with its own base and constants.

use super::control::{ENTRY, LINK};
use super::{ALWAYS, Generator};
use crate::program::{Code, Field, Label, Statement, Using};
use crate::setup::map;
use s360jit_guest::Op::*;
use std::mem::take;

/// Some thousands of instructions.
const SIZE: u32 = 20_000;
/// The driver gives a module a small count here.
const COUNT: u8 = 0;

impl Generator<'_> {
    /// Finishes the driver, whose loop begins at `top`.
    pub(super) fn calls_to_modules(mut self, top: Label) -> Vec<Statement> {
        (self.wildness, self.is_kernel) = (0, false);
        let (driver, shared) = (self.main_base, self.at(self.variables));
        let (code, pool) = (take(&mut self.code), take(&mut self.pool));
        let mut modules = vec![Statement::Label(self.label(), map::MODULES)];
        let (mut entries, mut size) = (Vec::new(), 0);
        while size < SIZE {
            entries.push(self.scoped(|g| g.module(shared)));
            modules.extend([&mut self.code, &mut self.routines, &mut self.pool].map(take).concat());
            size += self.size;
        }

        (self.code, self.pool, self.main_base) = (code, pool, driver);
        self.reserved |= 1 << ENTRY;
        for &entry in &entries {
            let (past, address) = (self.label(), self.constant(4, Statement::Address(entry, 0)));
            if self.random.percent(15) {
                self.scoped(|g| g.branch_rarely(past));
            }
            self.rx(LA, COUNT, 0, Field::explicit(3, 0));
            self.rx(L, ENTRY, 0, self.at(address));
            self.rr(BALR, LINK, ENTRY);
            self.place(past);
        }
        self.branch(ALWAYS, top);
        [self.code, self.pool, modules].concat()
    }

    /// Writes a module and gives its entry. `shared` is among the driver's variables.
    fn module(&mut self, shared: Field) -> Label {
        (self.size, self.depth, self.variables) = (0, 1, self.label());
        (self.toggles, self.decimals, self.subroutines) = Default::default();
        self.add_variables();
        let entry = self.here();
        if self.random.percent(15) {
            self.emit(Code::new(SVC, 0, &[]));
        }
        if self.random.percent(30) {
            let (head, using) = (self.here(), Using { register: ENTRY, label: entry });
            self.rr(ALR, self.checksum, COUNT);
            self.rx(BCT, COUNT, 0, Field::Based(using, head, 0));
        }
        let register = self.reserve();
        let label = if self.random.percent(50) {
            self.rr(LR, register, ENTRY);
            entry
        } else {
            self.rr(BALR, register, 0);
            self.here()
        };
        self.base = Using { register, label };
        self.main_base = self.base;

        let link = self.constant(4, Statement::Bytes(vec![0; 4]));
        self.rx(ST, LINK, 0, self.at(link));
        let [read, written] = [(); 2].map(|()| shared.plus(4 * self.random.range(..16)));
        self.rx(AL, self.checksum, 0, read);
        let length = self.random.range(4..30);
        self.block(length);
        if self.random.percent(30) {
            self.rarely(|g| g.rx(ST, g.checksum, 0, written));
        }
        self.rx(L, LINK, 0, self.at(link));
        self.rr(BCR, ALWAYS, LINK);
        entry
    }
}
