//! What can be told about a value from the instructions that made it.

use super::{Source, Val};
use cranelift_codegen::ir::{InstructionData, Opcode};

/// Enough for an index that is masked, shifted and added to another.
const DEEPEST_SEARCH: u32 = 4;

impl Val<'_> {
    fn definition(self) -> Option<InstructionData> {
        let Source::Computed(value) = self.source() else { return None };
        self.ir().definition(value)
    }

    /// The operand, if the value is the result of this unary operation.
    pub(super) fn operand_of(self, operation: Opcode) -> Option<Self> {
        let InstructionData::Unary { opcode, arg } = self.definition()? else { return None };
        (opcode == operation).then(|| self.ir().wrap(arg))
    }

    /// The operands, if the value is the result of this binary operation.
    pub(super) fn both_operands_of(self, operation: Opcode) -> Option<(Self, Self)> {
        let InstructionData::Binary { opcode, args } = self.definition()? else { return None };
        (opcode == operation).then(|| (self.ir().wrap(args[0]), self.ir().wrap(args[1])))
    }

    /// The other operand and the constant, if the value is this operation with a constant.
    pub(super) fn operands_of(self, operation: Opcode) -> Option<(Self, u64)> {
        let (left, right) = self.both_operands_of(operation)?;
        Some((left, right.constant()?))
    }

    /// The value as something plus a constant, if it was built that way.
    pub fn without_constant_term(self) -> (Self, i64) {
        self.operands_of(Opcode::Iadd).map_or((self, 0), |(rest, term)| (rest, self.signed(term)))
    }

    /// The bits that may be ones. Addresses go unmasked on the strength of it.
    pub fn possible_bits(self) -> u64 {
        self.possible_bits_within(DEEPEST_SEARCH)
    }

    fn possible_bits_within(self, depth: u32) -> u64 {
        let all = u64::MAX >> (64 - self.ty().bits());
        let Some(definition) = self.definition().filter(|_| depth > 0) else {
            return self.constant().unwrap_or(all);
        };
        let of = |value| self.ir().wrap(value).possible_bits_within(depth - 1);
        let count = |value| Some(self.ir().wrap(value).constant()? % u64::from(self.ty().bits()));
        let up_to = |most: u64| u64::MAX.unbounded_shr(most.leading_zeros());
        all & match (definition.opcode(), definition) {
            (Opcode::Uload8, _) => 0xFF,
            (Opcode::Uextend | Opcode::Ireduce, InstructionData::Unary { arg, .. }) => of(arg),
            (opcode, InstructionData::Binary { args: [left, right], .. }) => match opcode {
                Opcode::Band => of(left) & of(right),
                Opcode::Bor | Opcode::Bxor => of(left) | of(right),
                Opcode::Iadd => up_to(of(left).saturating_add(of(right))),
                Opcode::Imul => up_to(of(left).saturating_mul(of(right))),
                Opcode::Ishl => count(right).map_or(all, |count| of(left) << count),
                Opcode::Ushr => count(right).map_or(all, |count| of(left) >> count),
                _ => all,
            },
            _ => all,
        }
    }
}
