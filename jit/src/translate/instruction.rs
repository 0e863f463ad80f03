//! One guest instruction: its tests, then the translation that its operation calls for.

use super::cc::Rule;
use super::float::Precision::{Long, Short};
use super::float::Sign;
use super::ir::Val;
use super::logical::Bitwise;
use super::{Cause, Translator};
use crate::decoded::is_branch;
use crate::region::{Action, Step};
use cranelift_codegen::ir::types::I8;
use s360jit_guest::{Address, Op};

type Translation = for<'a> fn(&mut Translator<'a>, &'a Action);

/// The translation of an operation that is not a branch.
fn translation(op: Op) -> Option<Translation> {
    use Op::*;
    Some(match op {
        LR | L | LH | LHI => |t, a| t.load_register(a),
        LB | LBR | LHR | LLC | LLCR | LLH | LLHR | LLHRL => |t, a| t.load_register(a),
        LA | LARL => |t, a| t.load_address(a),
        LM => |t, a| t.load_multiple(a),
        IC => |t, a| t.insert_character(a),
        ICM => |t, a| t.insert_characters_under_mask(a),
        ST | STH | STC => |t, a| t.store_register(a),
        STCM => |t, a| t.store_characters_under_mask(a),
        STM => |t, a| t.store_multiple(a),
        MVI => |t, a| t.move_immediate(a),
        IPM => |t, a| t.insert_program_mask(a),
        SPM => |t, a| t.set_program_mask(a),
        MC => |t, a| t.monitor_call(a),
        TS => |t, a| t.test_and_set(a),
        CS | CDS => |t, a| t.compare_and_swap(a),

        LTR | LT => |t, a| t.load_and_test(a, |value| value),
        LNR => |t, a| t.load_and_test(a, |value| value.negate_if(!value.sign_mask())),
        LCR => |t, a| t.load_complement(a),
        LPR => |t, a| t.load_positive(a),
        AR | A | AH | AHI => |t, a| t.add(a, Rule::Add),
        SR | S | SH => |t, a| t.add(a, Rule::Subtract),
        ALR | AL => |t, a| t.add(a, Rule::AddLogical),
        SLR | SL => |t, a| t.add(a, Rule::SubtractLogical),
        MR | M => |t, a| t.multiply(a),
        MH | MHI | MS | MSR => |t, a| t.multiply_single(a),
        DR | D => |t, a| t.divide(a),
        CR | C | CH | CHI => |t, a| t.compare(a, Rule::Compare),
        CLR | CL | CLHRL => |t, a| t.compare(a, Rule::CompareLogical),

        NR | N => |t, a| t.combine(a, Bitwise::And),
        OR | O => |t, a| t.combine(a, Bitwise::Or),
        XR | X => |t, a| t.combine(a, Bitwise::Xor),
        NI => |t, a| t.combine_immediate(a, Bitwise::And),
        OI => |t, a| t.combine_immediate(a, Bitwise::Or),
        XI => |t, a| t.combine_immediate(a, Bitwise::Xor),
        NILH => |t, a| t.combine_halfword(a, Bitwise::And, 16),
        NILL => |t, a| t.combine_halfword(a, Bitwise::And, 0),
        OILH => |t, a| t.combine_halfword(a, Bitwise::Or, 16),
        OILL => |t, a| t.combine_halfword(a, Bitwise::Or, 0),
        IILH => |t, a| t.combine_halfword(a, Bitwise::Insert(0xFF), 16),
        IILL => |t, a| t.combine_halfword(a, Bitwise::Insert(0xFF), 0),
        CLI => |t, a| t.compare_immediate(a),
        CLM => |t, a| t.compare_characters_under_mask(a),
        TM => |t, a| t.test_under_mask(a),
        TMH => |t, a| t.test_halfword_under_mask(a, 16),
        TML => |t, a| t.test_halfword_under_mask(a, 0),
        SLL | SLDL => |t, a| t.shift_logical(a, Val::shift_left),
        SRL | SRDL => |t, a| t.shift_logical(a, Val::shift_right),
        SLA | SLDA => |t, a| t.shift_left_arithmetic(a),
        SRA | SRDA => |t, a| t.shift_right_arithmetic(a),

        MVC => |t, a| t.move_characters(a),
        MVN => |t, a| t.combine_characters(a, Bitwise::Insert(0x0F)),
        MVZ => |t, a| t.combine_characters(a, Bitwise::Insert(0xF0)),
        NC => |t, a| t.combine_characters(a, Bitwise::And),
        OC => |t, a| t.combine_characters(a, Bitwise::Or),
        XC => |t, a| t.combine_characters(a, Bitwise::Xor),
        CLC => |t, a| t.compare_characters(a),
        TR => |t, a| t.translate_characters(a),
        TRT => |t, a| t.translate_and_test(a),

        AP => |t, a| t.add_decimal(a, false),
        SP => |t, a| t.add_decimal(a, true),
        ZAP => |t, a| t.zero_and_add(a),
        CP => |t, a| t.compare_decimal(a),
        MP => |t, a| t.multiply_decimal(a),
        DP => |t, a| t.divide_decimal(a),
        SRP => |t, a| t.shift_and_round_decimal(a),
        CVB => |t, a| t.convert_to_binary(a),
        CVD => |t, a| t.convert_to_decimal(a),
        PACK => |t, a| t.pack(a),
        UNPK => |t, a| t.unpack(a),
        MVO => |t, a| t.move_with_offset(a),
        ED | EDMK => |t, a| t.edit(a),

        LER | LE => |t, a| t.load_float(a, Short),
        LDR | LD => |t, a| t.load_float(a, Long),
        STE => |t, a| t.store_float(a, Short),
        STD => |t, a| t.store_float(a, Long),
        LTER => |t, a| t.load_and_test_float(a, Short, Sign::Kept),
        LTDR => |t, a| t.load_and_test_float(a, Long, Sign::Kept),
        LCER => |t, a| t.load_and_test_float(a, Short, Sign::Inverted),
        LCDR => |t, a| t.load_and_test_float(a, Long, Sign::Inverted),
        LPER => |t, a| t.load_and_test_float(a, Short, Sign::Plus),
        LPDR => |t, a| t.load_and_test_float(a, Long, Sign::Plus),
        LNER => |t, a| t.load_and_test_float(a, Short, Sign::Minus),
        LNDR => |t, a| t.load_and_test_float(a, Long, Sign::Minus),
        CER | CE => |t, a| t.compare_float(a, Short),
        CDR | CD => |t, a| t.compare_float(a, Long),
        AER | AE | AUR | AU => |t, a| t.add_float(a, Short, Sign::Kept),
        ADR | AD | AWR | AW => |t, a| t.add_float(a, Long, Sign::Kept),
        SER | SE | SUR | SU => |t, a| t.add_float(a, Short, Sign::Inverted),
        SDR | SD | SWR | SW => |t, a| t.add_float(a, Long, Sign::Inverted),
        MER | ME => |t, a| t.multiply_float(a, Short),
        MDR | MD => |t, a| t.multiply_float(a, Long),
        DER | DE => |t, a| t.divide_float(a, Short),
        DDR | DD => |t, a| t.divide_float(a, Long),
        HER => |t, a| t.halve_float(a, Short),
        HDR => |t, a| t.halve_float(a, Long),
        _ => return None,
    })
}

impl<'a> Translator<'a> {
    /// Translates a block's instructions and ends its IR block.
    pub fn translate_steps(&mut self, steps: &'a [Step]) {
        for (index, step) in steps.iter().enumerate() {
            let is_last = index + 1 == steps.len();
            self.begin_instruction(step.decoded.at, step.decoded.next());
            self.test_assumptions(step);
            match &step.action {
                Some(action) if is_branch(action.decoded.op) => {
                    let decision = self.branch(action);
                    self.state.uncharged += 1;
                    if is_last {
                        return self.end_block(decision);
                    }
                    self.depart_if_taken(decision);
                }
                Some(action) if action.has_exceptions => self.run_with_fallback(action),
                Some(action) => {
                    self.translate_action(action);
                    self.state.uncharged += 1;
                }
                None => {
                    let next = self.run_as_found(step);
                    if is_last {
                        self.exit_if(next.above(Address::MASK), self.at, Cause::Stopped);
                        return self.go_to_computed(next);
                    }
                    self.exit_if(next.differs(self.next.get()), self.at, Cause::Stopped);
                }
            }
        }
        self.go_to(self.next);
    }

    fn test_assumptions(&mut self, step: &Step) {
        step.code().for_each(|range| self.require_bound(range));
        let changes = step.expected.iter().fold(self.ir.truth(false), |changes, bits| {
            changes | ((self.code_byte(bits.at).load(I8) & bits.mask) ^ bits.value)
        });
        self.exit_if(changes, self.at, Cause::Patched);
        step.guards.iter().for_each(|&assumption| self.guard(assumption, self.at));
    }

    pub fn translate_action(&mut self, action: &'a Action) {
        translation(action.decoded.op).expect("only native instructions get an action")(
            self, action,
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_planner_knows_which_operations_have_a_translation() {
        for &op in Op::ALL {
            assert_eq!(crate::region::has_translation(op), translation(op).is_some(), "{op:?}");
        }
    }
}
