//! The two ways from an instruction to its action. Both are made from the table in `operations`.
//!
//! Every operation has a function of its own. The common ones are also inlined into the fast loops.

use crate::access::Rules;
use crate::execution::Site;
use crate::stop::Stop;
use s360jit_guest::{Address, Guest, Instruction, Op, Opcode};

/// Where the next instruction is.
#[derive(Clone, Copy)]
pub(crate) enum Flow {
    /// After this one.
    Next(Address),
    /// At the target of a taken branch.
    Branch(Address),
}

/// Executes an instruction of one operation.
pub(crate) type Handler = fn(&mut Guest, Instruction, Site, Rules) -> Result<Flow, Stop>;

/// Whether programs use an operation often, and it does so little that a call would show.
pub(crate) const fn is_common(op: Op) -> bool {
    use Op::*;
    #[rustfmt::skip]
    let is_common = matches!(
        op,
        BALR | BAL | BCR | BC | BCTR | BCT | BXH | BXLE | BRC | BRCT
            | LR | L | LH | LHI | LA | LM | IC | ST | STH | STC | STM | MVI
            | LTR | LCR | LPR | AR | A | AH | AHI | ALR | AL | SR | S | SH | SLR | SL
            | MR | M | MH | DR | D | CR | C | CH | CHI
            | NR | N | NI | OR | O | OI | XR | X | CLR | CL | CLI | TM
            | SLL | SRL | SLA | SRA | SLDL | SRDL | SRDA | MVC | CLC
            | LER | LDR | LE | LD | STE | STD
    );
    is_common
}

/// What the fast loops match on: the first byte, for an operation that needs no more to tell it.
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

        /// As [`execute`], but the flow goes to a closure, which is inlined into each arm. So each
        /// guest branch stays a host branch, which the host can predict.
        #[inline(always)]
        pub(crate) fn execute_inline(
            guest: &mut Guest,
            instruction: Instruction,
            at: Address,
            rules: Rules,
            mut go_on: impl FnMut(Flow) -> bool,
        ) -> Result<bool, Stop> {
            $($(const $op: usize = key(Op::$op);)+)*
            let mut wanted = usize::from(instruction.byte(0));
            loop {
                match wanted {
                    $($($op if const { is_common(Op::$op) } => {
                        // Called once, it is sure to be inlined, but only after it has been pruned.
                        // `inline(always)` would have LLVM prune the whole loop, for minutes.
                        let arm = |guest, instruction, at, rules| {
                            Execution::new(guest, Op::$op, instruction, Site::direct(at), rules)
                                .perform(operations!(@closure $x, $action))
                        };
                        return Ok(go_on(arm(guest, instruction, at, rules)?));
                    })+)*
                    _ => {
                        let op = Decoder::new(&guest.model).decode(instruction);
                        let op = op.ok_or(ProgramCheck::Operation)?;
                        if is_common(op) {
                            wanted = key(op);
                        } else {
                            let flow = handler(op)(guest, instruction, Site::direct(at), rules)?;
                            return Ok(go_on(flow));
                        }
                    }
                }
            }
        }
    };
}
pub(crate) use operations;
