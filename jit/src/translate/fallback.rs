//! Instructions for which a region may call the interpreter, and then go on.

use super::cc::Rule;
use super::ir::Val;
use super::state::State;
use super::{Cause, Translator};
use crate::decoded::bytes_of;
use crate::region::{Action, Step};
use crate::registers::Registers;
use crate::runtime;
use cranelift_codegen::ir::types::{I8, I32, I64};

impl<'a> Translator<'a> {
    /// Translates an instruction whose fast path often fails. Only the slow path pays for the call.
    pub fn run_with_fallback(&mut self, action: &'a Action) {
        let (ir, before) = (self.ir, self.state.clone());
        let (slow, done) = (ir.cold_block(&[]), ir.block(&[]));
        self.refuse_to(slow);
        self.translate_action(action);
        self.state.uncharged += 1;
        let State { resident, dirty, cc, uncharged, .. } = self.state;
        let (cc, tested) = (cc.map(|_| (Rule::Value, I32)), before.tested);
        let joined = State { resident, dirty, cc, uncharged, tested, ..State::default() };
        self.conform_to(&joined);
        ir.jump(done, &[]);

        ir.enter::<0>(slow);
        self.state = before;
        ir.out_of_the_way(|| {
            self.return_state_to_guest();
            let next = self.call_interpreter(0);
            self.exit_if(next.differs(self.next.get()), self.at, Cause::Stopped);
            self.conform_to(&joined);
            ir.jump(done, &[]);
        });
        ir.enter::<0>(done);
        self.state = joined;
    }

    /// The bytes that a step would now run, the first lowest. Others may follow them.
    fn found_instruction(&mut self, step: &'a Step) -> Val<'a> {
        const LONGEST: u64 = 6;
        if let Some(chooser) = &step.chooser {
            return self.field(chooser, 0, self.ir.i64(LONGEST)).pointer.load(I64);
        }
        // Byte by byte, as the host is slow to load more than has just been stored.
        let bytes = step.decoded.range().addresses().map(|at| self.code_byte(at).load_as(I8, I64));
        bytes.rfold(self.ir.i64(0), |bits, byte| bits << 8 | byte)
    }

    /// Runs the instruction as whichever of its forms it now is, or else by calling the
    /// interpreter. Gives what [`runtime::interpret`] does.
    pub fn run_as_found(&mut self, step: &'a Step) -> Val<'a> {
        let found = self.found_instruction(step);
        self.return_state_to_guest();
        let (ir, done, tested) = (self.ir, self.ir.block(&[I32]), self.state.tested);
        for form in &step.forms {
            let (this, other, wanted) = (ir.block(&[]), ir.block(&[]), form.decoded.instruction);
            let own_bytes = found & !(u64::MAX << (8 * wanted.length()));
            ir.branch(own_bytes.differs(bytes_of(wanted)), (other, &[]), (this, &[]));
            ir.enter::<0>(this);
            self.begin_instruction(self.at, self.next);
            self.translate_action(form);
            self.return_state_to_guest();
            ir.jump(done, &[ir.i32(self.next.get())]);
            ir.enter::<0>(other);
            self.state.tested = tested;
        }
        let bytes = if step.is_stable { bytes_of(step.decoded.instruction) } else { 0 };
        ir.jump(done, &[self.call_interpreter(bytes)]);
        ir.enter::<1>(done)[0]
    }

    /// `bytes` are as [`runtime::interpret`] takes them.
    fn call_interpreter(&mut self, bytes: u64) -> Val<'a> {
        let ir = self.ir;
        let (frame, budget) = (ir.absolute(self.links.frame).base, ir.get(self.variables.budget));
        let arguments = [
            self.guest.base,
            frame,
            ir.i32(self.at.get()),
            budget - self.state.uncharged,
            ir.i64(bytes),
        ];
        self.state.uncharged += 1;
        ir.call(runtime::interpret as *const (), &arguments, I32)
    }

    fn return_state_to_guest(&mut self) {
        self.write_back(Registers::ALL);
        self.write_back_cc();
        let State { uncharged, tested, .. } = self.state;
        self.state = State { uncharged, tested, ..State::default() };
    }
}
