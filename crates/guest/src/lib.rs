//! The System/360 as both engines see it: one state struct, one opcode table, one decoder.
//!
//! This crate is internal to `s360jit` and has no stable API.

mod address;
mod attention;
mod codepage;
mod cpu;
mod decoder;
mod exit;
mod instruction;
mod marks;
mod mnemonic;
mod model;
mod opcode;
mod psw;
mod register;
mod shape;
mod storage;
mod whole;

pub use address::{Address, AddressRange};
pub use attention::Attention;
pub use codepage::CodePage;
pub use cpu::Cpu;
pub use decoder::Decoder;
pub use exit::{AssistCall, AssistFunction, Exit, Facility, ProgramCheck, Request, Timer};
pub use instruction::{Instruction, StorageOperand};
pub use marks::Marks;
pub use mnemonic::ExtendedMnemonic;
pub use model::{Alignment, Arch, AssistDialect, Hardware, Model};
pub use opcode::{Op, OpInfo, Opcode};
pub use psw::{ConditionCode, ProgramMask, Psw};
pub use register::{Fpr, Gpr};
pub use shape::{Availability, Format, Operand};
pub use storage::{Access, BlockTables, Keys, Storage, StorageKey};
pub use whole::{
    ControlRegisters, Denied, External, Interruption, InterruptionClass, Pending,
    RecentInterruptions, Untranslated,
};

/// The whole state of a machine. The interpreter and compiled code both work on it in place.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct Guest {
    /// Registers, PSW and instruction count.
    pub cpu: Cpu,
    /// Main storage.
    pub storage: Storage,
    /// The rules by which this machine runs.
    pub model: Model,
    /// A request from outside to stop.
    pub attention: Attention,
    /// What a whole machine has been through lately.
    pub interruptions: RecentInterruptions,
}

impl Guest {
    /// A machine whose registers, PSW and storage are all zero.
    pub fn new(model: Model) -> Self {
        Self {
            cpu: Cpu::default(),
            storage: Storage::new(),
            model,
            attention: Attention::default(),
            interruptions: RecentInterruptions::default(),
        }
    }

    /// Whether the PSW's key makes every store a protection exception.
    ///
    /// A bare model has the storage keys of a machine just reset: all 0. On a whole machine the
    /// block tables decide.
    #[inline]
    pub fn key_forbids_stores(&self) -> bool {
        self.model.is_bare() && !self.model.is_whole() && self.cpu.psw.key() != 0
    }

    /// Runs an engine, and spares it the upkeep of storage's mirror if no operand may wrap.
    ///
    /// ASSIST loads a program at 0, where the mirror would send each store down the slow path.
    /// Calls must not nest: the inner one would put the marks back.
    #[inline]
    pub fn without_needless_mirror<T>(&mut self, engine: impl FnOnce(&mut Self) -> T) -> T {
        let is_needless = !self.model.operands_may_wrap();
        if is_needless {
            self.storage.suspend_mirror();
        }
        let result = engine(self);
        if is_needless {
            self.storage.resume_mirror();
        }
        result
    }

    /// Runs `action` and returns the ranges that it stored into, compiled code's stores aside.
    pub fn record_writes<T>(
        &mut self,
        action: impl FnOnce(&mut Self) -> T,
    ) -> (T, Vec<AddressRange>) {
        let mut outer = self.storage.replace_journal(Some(Vec::new()));
        let result = action(self);
        let written = self.storage.replace_journal(None).unwrap_or_default();
        if let Some(outer) = &mut outer {
            outer.extend(&written);
        }
        self.storage.replace_journal(outer);
        (result, written)
    }
}
