//! What a strip expects of the addresses in the registers, at one of its instructions.

use crate::decoded::Decoded;
use crate::registers::Registers;
use crate::view;
use s360jit_guest::{Address, Gpr, Guest, Op, StorageOperand};

#[derive(Clone, Copy, Default)]
pub struct Bases {
    addresses: [Address; 16],
    /// The registers that probably hold those addresses.
    guessed: Registers,
    /// Those of them that surely do.
    sure: Registers,
    /// Those that were loaded from a constant beside the code, as a routine's address is.
    literals: Registers,
}

/// The address of an operand that has no registers.
pub fn fixed_address(operand: StorageOperand) -> Option<Address> {
    let is_fixed = operand.base.is_none() && operand.index.is_none();
    is_fixed.then(|| Address::new(operand.displacement.cast_unsigned()))
}

impl Bases {
    /// Guesses that the registers are as they are now whenever control comes here.
    pub fn of(guest: &Guest) -> Self {
        Self {
            addresses: guest.cpu.gpr.map(Address::new),
            guessed: Registers::ALL,
            ..Self::default()
        }
    }

    pub fn guess(&self, register: Gpr) -> Option<Address> {
        self.guessed.contains(register).then(|| self.addresses[register.index()])
    }

    pub fn sure(&self) -> Registers {
        self.sure
    }

    /// Notes that a guard has tested a guess.
    pub fn confirm(&mut self, register: Gpr) {
        self.sure |= Registers::only(register);
    }

    /// The same operand, with the sure registers taken into its displacement.
    pub fn fold(&self, operand: StorageOperand) -> StorageOperand {
        self.fold_in(self.sure, operand)
    }

    pub fn likely_address(&self, operand: StorageOperand) -> Option<Address> {
        fixed_address(self.fold_in(self.guessed, operand))
    }

    /// The likely address of an operand whose registers were loaded from constants.
    pub fn literal(&self, operand: StorageOperand) -> Option<Address> {
        fixed_address(self.fold_in(self.literals, operand))
    }

    fn fold_in(&self, registers: Registers, mut operand: StorageOperand) -> StorageOperand {
        for register in [&mut operand.base, &mut operand.index] {
            if let Some(register) = register.take_if(|register| registers.contains(*register)) {
                let sum = self.addresses[register.index()] + operand.displacement.cast_unsigned();
                operand.displacement = sum.get().cast_signed();
            }
        }
        operand
    }

    /// Whether it is sure of all that `other` is, but for the registers that are `guarded` there.
    pub fn implies(&self, other: &Self, guarded: Registers) -> bool {
        let agreed = self.sure - Registers::differing(&self.addresses, &other.addresses);
        other.sure - guarded - agreed == Registers::NONE
    }

    /// Keeps what also holds on another path.
    pub fn join(&mut self, other: &Self) {
        self.forget(Registers::differing(&self.addresses, &other.addresses));
        self.guessed = self.guessed & other.guessed;
        self.sure = self.sure & other.sure;
        self.literals = self.literals & other.literals;
    }

    /// Keeps only guesses for registers that may have changed.
    pub fn doubt(&mut self, registers: Registers) {
        self.sure = self.sure - registers;
    }

    pub fn forget(&mut self, registers: Registers) {
        self.doubt(registers);
        (self.guessed, self.literals) = (self.guessed - registers, self.literals - registers);
    }

    /// Follows an instruction that runs as it stands, has that operand and changes those registers.
    pub fn follow(
        &mut self,
        decoded: &Decoded,
        operand: Option<StorageOperand>,
        written: Registers,
        guest: &Guest,
    ) {
        let (r1, r2) = (decoded.instruction.r1(), decoded.instruction.r2());
        let sets_base = matches!(decoded.op, Op::BALR | Op::BASR) && operand.is_none();
        let address = match decoded.op {
            _ if sets_base => Some(decoded.next()),
            Op::LR => self.guess(r2),
            Op::LA => operand.and_then(|operand| self.likely_address(operand)),
            Op::L if self.sure != Registers::NONE => operand
                .and_then(|operand| view::absolute(guest, fixed_address(self.fold(operand))?))
                .map(|at| Address::new(guest.storage.word(at))),
            _ => None,
        };
        self.forget(written);
        if let Some(address) = address {
            self.addresses[r1.index()] = address;
            self.guessed |= Registers::only(r1);
            if decoded.op == Op::L {
                self.literals |= Registers::only(r1);
            }
            if sets_base {
                self.confirm(r1);
            }
        }
    }
}
