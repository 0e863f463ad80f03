//! The two ways from an instruction to its action. Both are made from the table in `operations`.
//!
//! Every operation has a function of its own. The common ones are also inlined into the fast loops.

use crate::access::Rules;
use crate::execution::Site;
use crate::stop::Stop;
use s360jit_guest::{Address, Arch, Availability, Guest, Instruction, Op, Opcode};

/// Where the next instruction is.
#[derive(Clone, Copy)]
pub(crate) enum Flow {
    /// After this one.
    Next,
    /// At the target of a taken branch.
    Branch(Address),
}

/// Executes an instruction of one operation.
pub(crate) type Handler = fn(&mut Guest, Instruction, Site, Rules) -> Result<Flow, Stop>;

/// Whether an operation is worth a place in each of the fast loops.
#[inline]
pub(crate) const fn is_common(op: Op) -> bool {
    let info = op.info();
    match info.availability {
        Availability::Since(Arch::S360) => true,
        Availability::Since(Arch::S370) => {
            matches!(op, Op::BAS | Op::BASR | Op::ICM | Op::STCM | Op::CLM | Op::SRP)
        }
        Availability::Since(Arch::Extended) => matches!(info.opcode, Opcode::LowNibble(0xA7, _)),
        Availability::Privileged(_) | Availability::Assist => false,
    }
}

/// What the fast loops match on: the first byte, for an operation that needs no more to tell it.
#[inline]
pub(crate) const fn key(op: Op) -> usize {
    match op.info().opcode {
        Opcode::Byte(first) => first as usize,
        _ => 256 + op as usize,
    }
}

/// Defines `execute` and `execute_inline` from lines of the form `A | AY => action,`.
///
/// Each operation gets an `Execution` of its own, so all that follows from its row in the opcode
/// table is constant. With a constant length, the host can fetch the next instruction before it has
/// loaded this one.
macro_rules! operations {
    (@closure $x:ident, $action:expr) => {
        #[inline(always)]
        |$x| {
            $action;
            Ok(())
        }
    };
    (|$x:ident| $($($op:ident)|+ => $action:expr,)*) => {
        /// Executes an instruction. The PSW's address and the count are the caller's business.
        #[inline]
        pub(crate) fn execute(
            guest: &mut Guest,
            instruction: Instruction,
            site: Site,
            rules: Rules,
        ) -> Result<Flow, Stop> {
            let op = Decoder::new(&guest.model).decode(instruction);
            call(op, guest, instruction, site, rules)
        }

        #[inline]
        fn call(
            op: Option<Op>,
            guest: &mut Guest,
            instruction: Instruction,
            site: Site,
            rules: Rules,
        ) -> Result<Flow, Stop> {
            handler(op.ok_or(ProgramCheck::Operation)?)(guest, instruction, site, rules)
        }

        #[inline]
        fn handler(op: Op) -> Handler {
            match op {
                $($(Op::$op => |guest, instruction, site, rules| {
                    Execution::new(guest, Op::$op, instruction, site, rules)
                        .perform(operations!(@closure $x, $action))
                },)+)*
            }
        }

        /// As [`execute`], but the outcome and the length go to a closure, which is inlined into
        /// each arm. So each guest branch stays a host branch, which the host can predict, and
        /// nothing has to test a result afterwards.
        #[inline(always)]
        pub(crate) fn execute_inline(
            guest: &mut Guest,
            instruction: Instruction,
            at: Address,
            rules: Rules,
            mut go_on: impl FnMut(&mut Guest, Result<Flow, Stop>, u32),
        ) {
            $($(const $op: usize = key(Op::$op);)+)*
            let mut wanted = usize::from(instruction.byte(0));
            loop {
                match wanted {
                    $($($op if const { is_common(Op::$op) } => {
                        // LLVM prunes this by itself and then inlines it. With `inline(always)` it
                        // would prune the whole loop at once, which takes minutes.
                        let arm = |guest: &mut Guest, instruction, at, rules| {
                            Execution::new(guest, Op::$op, instruction, Site::direct(at), rules)
                                .perform(operations!(@closure $x, $action))
                        };
                        let outcome = arm(guest, instruction, at, rules);
                        return go_on(guest, outcome, const { Op::$op.length() });
                    })+)*
                    _ => match Decoder::new(&guest.model).decode(instruction) {
                        Some(op) if is_common(op) => wanted = key(op),
                        op => {
                            let outcome = call(op, guest, instruction, Site::direct(at), rules);
                            return go_on(guest, outcome, instruction.length());
                        }
                    },
                }
            }
        }
    };
}
pub(crate) use operations;
