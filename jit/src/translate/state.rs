//! Where the guest's registers, CC and instruction count are, at one point of the translation.
//!
//! The guest's own struct is the home of every register. A register is loaded when first used,
//! and stored only when control leaves the code that keeps it in a host register.

use super::Translator;
use super::cc::{Cc, Rule};
use super::ir::{Ir, Pointer, Val};
use crate::registers::{Register, Registers};
use crate::runtime::{FPRS, GPRS, PSW_CC};
use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_frontend::Variable;
use s360jit_guest::{Address, AddressRange, Fpr, Gpr};

pub struct Variables {
    registers: [Variable; Register::COUNT],
    /// The CC's operands, as words and as doublewords.
    cc: [[Variable; 2]; 2],
    pub budget: Variable,
    /// The passes that an unrolled loop may still make.
    pub passes: Variable,
}

impl Variables {
    pub fn new(ir: &Ir<'_>) -> Self {
        let mut registers = Register::all().map(|register| ir.variable(type_of(register)));
        Self {
            registers: std::array::from_fn(|_| {
                registers.next().expect("there is one for each index")
            }),
            cc: [I32, I64].map(|ty| [ir.variable(ty), ir.variable(ty)]),
            budget: ir.variable(I64),
            passes: ir.variable(I64),
        }
    }

    fn cc(&self, ty: Type) -> [Variable; 2] {
        self.cc[usize::from(ty == I64)]
    }
}

fn type_of(register: Register) -> Type {
    if matches!(register, Register::General(_)) { I32 } else { I64 }
}

#[derive(Clone, Default)]
pub struct State<'a> {
    /// The registers whose variables are valid.
    pub resident: Registers,
    /// Those of them that the guest's struct does not have yet.
    pub dirty: Registers,
    /// How the CC follows from its variables, and their type. `None` if the PSW has it.
    pub cc: Option<(Rule, Type)>,
    /// Instructions run and not yet taken from the budget.
    pub uncharged: i64,
    /// For each general register, a word of storage that equals it.
    pub saved_at: [Option<Address>; 16],
    /// Fields of up to eight bytes whose contents are at hand.
    pub fields: Vec<(AddressRange, Val<'a>)>,
    /// A bit for each fact about the block table that has been tested.
    pub tested: u128,
}

impl State<'_> {
    /// Notes a store into whatever `is_hit` holds for.
    pub fn forget_storage(&mut self, is_hit: impl Fn(AddressRange) -> bool) {
        self.fields.retain(|&(field, _)| !is_hit(field));
        for word in &mut self.saved_at {
            word.take_if(|&mut word| is_hit(AddressRange::new(word, 4)));
        }
    }
}

impl<'a> Translator<'a> {
    pub fn home(&self, register: Register) -> Pointer<'a> {
        self.guest.at(match register {
            Register::General(register) => GPRS + 4 * register.index(),
            Register::Float(register) => FPRS + 8 * register.index(),
        })
    }

    /// A register's value. An instruction with branches of its own must read before them.
    pub fn read(&mut self, register: impl Into<Register>) -> Val<'a> {
        let register = register.into();
        self.make_resident(Registers::only(register));
        self.ir.get(self.variables.registers[register.index()])
    }

    /// A register's value, for a use that is no reason to keep it in a host register.
    pub fn read_once(&mut self, register: Gpr) -> Val<'a> {
        if self.state.resident.contains(register) {
            self.read(register)
        } else {
            self.home(register.into()).load(I32)
        }
    }

    pub fn write(&mut self, register: Gpr, value: Val<'a>) {
        self.state.saved_at[register.index()] = None;
        self.define(register.into(), value);
    }

    pub fn write_float(&mut self, register: Fpr, value: Val<'a>) {
        self.define(register.into(), value);
    }

    fn define(&mut self, register: Register, value: Val<'a>) {
        self.ir.set(self.variables.registers[register.index()], value);
        self.state.resident |= Registers::only(register);
        self.state.dirty |= Registers::only(register);
    }

    /// Notes that the guest's struct has a register's new value.
    pub fn evict(&mut self, register: Gpr) {
        let others = Registers::ALL - Registers::only(register);
        (self.state.resident, self.state.dirty) =
            (self.state.resident & others, self.state.dirty & others);
        self.state.saved_at[register.index()] = None;
    }

    pub fn make_resident(&mut self, registers: Registers) {
        for register in (registers - self.state.resident).iter() {
            let value = self.home(register).load(type_of(register));
            self.ir.set(self.variables.registers[register.index()], value);
        }
        self.state.resident |= registers;
    }

    /// Stores those of `registers` that are dirty.
    pub fn write_back(&mut self, registers: Registers) {
        for register in (registers & self.state.dirty).iter() {
            self.home(register).store(self.ir.get(self.variables.registers[register.index()]));
        }
        self.state.dirty = self.state.dirty - registers;
    }

    pub fn cc(&self) -> Cc<'a> {
        match self.state.cc {
            Some((rule, ty)) => {
                let [first, second] = self.variables.cc(ty);
                let first = self.ir.get(first);
                Cc {
                    rule,
                    first,
                    second: if rule.has_second_operand() {
                        self.ir.get(second)
                    } else {
                        first.with(0)
                    },
                }
            }
            None => Cc::of_value(self.guest.at(PSW_CC).load_as(I8, I32)),
        }
    }

    pub fn set_cc(&mut self, cc: Cc<'a>) {
        let [first, second] = self.variables.cc(cc.first.ty());
        self.ir.set(first, cc.first);
        if cc.rule.has_second_operand() {
            self.ir.set(second, cc.second);
        }
        self.state.cc = Some((cc.rule, cc.first.ty()));
    }

    pub fn write_back_cc(&mut self) {
        if self.state.cc.is_some() {
            self.guest.at(PSW_CC).store(self.cc().value().resize(I8));
            self.state.cc = None;
        }
    }

    /// Takes instructions from the budget until `uncharged` are left over.
    pub fn charge_to(&mut self, uncharged: i64) {
        if self.state.uncharged != uncharged {
            self.ir.set(
                self.variables.budget,
                self.ir.get(self.variables.budget) - (self.state.uncharged - uncharged),
            );
            self.state.uncharged = uncharged;
        }
    }
}
