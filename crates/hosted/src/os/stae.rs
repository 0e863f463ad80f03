//! STAE and ESTAE: routines of the program's own that see an abend, and may go on from it.

use super::contents::Copy;
use super::context::Context;
use super::heap::{DOUBLEWORD, Owner};
use super::{CODE_MASK, LAST, parameters, requests};
use crate::{Abend, AbendCode, access};
use s360jit_guest::{Address, AddressRange, Cpu, Gpr, Guest};

const MOST_ROUTINES: usize = 10_000;
const SAVE_AREA_LENGTH: u32 = 72;

/// The work area that a routine is given. ESTAE's goes on where STAE's ends.
mod area {
    pub const PARAMETERS: u32 = 0x00;
    pub const CODE: u32 = 0x04;
    pub const PSWS: [u32; 2] = [0x08, 0x10];
    pub const REGISTERS: u32 = 0x18;
    pub const MODULE_NAME: u32 = 0x58;
    pub const MODULE_ENTRY: u32 = 0x60;
    pub const LENGTH: u32 = 104;

    pub const EXTENDED_PSWS: [u32; 2] = [0x68, 0x78];
    pub const RETRY_REGISTERS: u32 = 0x88;
    pub const RETRY_ADDRESS: u32 = 0xF0;
    pub const RETURN_CODE: u32 = 0xFC;
    pub const RETRY_OPTIONS: u32 = 0xFD;
    pub const EXTENDED_LENGTH: u32 = 512;

    pub const RESTORE_REGISTERS: u8 = 0x08;
    pub const FREE_AREA: u8 = 0x04;
}

#[derive(Clone, Copy)]
pub struct Routine {
    entry: Address,
    parameters: u32,
    /// How many requests there were when it was set up. It lasts as long as the newest of them.
    pub depth: usize,
    outlasts_xctl: bool,
    /// Whether ESTAE set it up.
    pub is_extended: bool,
}

/// An abend that a routine is looking at.
pub struct Failure {
    pub abend: Abend,
    pub routine: Routine,
    area: Address,
    save_area: Address,
}

#[derive(Default)]
pub struct Stae {
    routines: Vec<Routine>,
}

impl Stae {
    /// SVC 60. R0 says whether to create, cancel or overlay, and R1 points to two addresses.
    pub fn set(&mut self, depth: usize, guest: &mut Guest) {
        const CANCEL: u32 = 0x04;
        const OVERLAY: u32 = 0x08;
        const EXTENDED: u8 = 0x10;
        const NO_STORAGE: u32 = 4;
        const NONE_TO_CHANGE: u32 = 8;
        const NOT_THE_OWNER: u32 = 16;
        const EXTENDED_CANCEL: u32 = 0x84;
        const NONE_TO_OVERLAY: u32 = 4;
        const NONE_TO_CANCEL: u32 = 12;
        let (action, list) = (guest.cpu[Gpr::R0], parameters(guest));
        let is_extended_list = guest.storage.byte(list) & EXTENDED != 0;
        let new = Routine {
            entry: Address::new(guest.storage.word(list)),
            parameters: guest.storage.word(list + 4),
            depth,
            outlasts_xctl: guest.cpu[Gpr::R1] & LAST != 0,
            is_extended: is_extended_list,
        };
        // A cancellation has no list, and an ESTAE with no routine is one.
        let is_estae = action == EXTENDED_CANCEL || action & CANCEL == 0 && is_extended_list;
        let cancels = action & CANCEL != 0 || is_estae && new.entry.get() == 0;
        let has_none =
            is_estae && !self.routines.last().is_some_and(|it| it.is_extended && it.depth == depth);
        let overlays = action & OVERLAY != 0;
        let (creates, is_full) =
            (!cancels && (!overlays || has_none), self.routines.len() == MOST_ROUTINES);
        guest.cpu[Gpr::R15] = match self.routines.last_mut() {
            _ if creates && is_full => NO_STORAGE,
            _ if creates => {
                self.routines.push(new);
                if overlays { NONE_TO_OVERLAY } else { 0 }
            }
            _ if has_none => NONE_TO_CANCEL,
            None => NONE_TO_CHANGE,
            Some(old) if old.depth != depth => NOT_THE_OWNER,
            Some(_) if cancels => {
                self.routines.pop();
                0
            }
            Some(old) => {
                let entry = if new.entry.get() == 0 { old.entry } else { new.entry };
                let parameters = if new.parameters == 0 { old.parameters } else { new.parameters };
                *old = Routine { entry, parameters, ..new };
                0
            }
        };
    }

    /// Forgets the routines of requests that have ended.
    pub fn keep_to(&mut self, depth: usize) {
        self.routines.retain(|routine| routine.depth <= depth);
    }

    pub fn note_xctl(&mut self, depth: usize) {
        self.routines.retain(|routine| routine.depth < depth || routine.outlasts_xctl);
    }

    /// Takes the newest routine, and describes an abend to it. With none, the abend comes back.
    pub fn begin(
        &mut self,
        abend: Abend,
        module: Option<&Copy>,
        cx: &mut Context,
    ) -> Result<Failure, Abend> {
        let Some(routine) = self.routines.pop() else { return Err(abend) };
        let length = routine.area_length();
        let (Some(area), Ok(save_area)) = (
            cx.heap.allocate(length, DOUBLEWORD, Owner::Subpool(0)),
            cx.control_block(SAVE_AREA_LENGTH),
        ) else {
            return Err(abend);
        };
        let (area, Guest { cpu, storage, .. }) = (Address::new(area.start), &mut *cx.guest);
        storage.fill(AddressRange::new(area, length), 0);
        storage.set_word(area + area::PARAMETERS, routine.parameters);
        storage.set_word(area + area::CODE, completion_code(abend.code));
        let registers = cpu.gpr.map(u32::to_be_bytes);
        storage.write(area + area::REGISTERS, registers.as_flattened());
        area::PSWS.into_iter().for_each(|at| storage.set_doubleword(area + at, cpu.psw.to_bits()));
        if let Some(module) = module {
            storage.write(area + area::MODULE_NAME, &access::padded(&module.name));
            storage.set_word(area + area::MODULE_ENTRY, module.entry().get());
        }
        if routine.is_extended {
            storage.write(area + area::RETRY_REGISTERS, registers.as_flattened());
            let psw = extended_psw(cpu).map(u32::to_be_bytes);
            area::EXTENDED_PSWS
                .into_iter()
                .for_each(|at| storage.write(area + at, psw.as_flattened()));
        }
        Ok(Failure { abend, routine, area, save_area })
    }

    /// Passes control to the retry routine. ESTAE's routine stays in force, and STAE's does not.
    pub fn retry(&mut self, failure: &Failure, entry: Address, cx: &mut Context) {
        let (area, Guest { cpu, storage, .. }) = (failure.area, &mut *cx.guest);
        (cpu[Gpr::R0], cpu[Gpr::R1]) = (0, area.get());
        requests::enter(entry, cpu);
        if failure.routine.is_extended {
            self.routines.push(failure.routine);
            let options = storage.byte(area + area::RETRY_OPTIONS);
            if options & area::FREE_AREA != 0 {
                const AREA_WAS_FREED: u32 = 20;
                (cpu[Gpr::R0], cpu[Gpr::R1]) = (AREA_WAS_FREED, failure.routine.parameters);
                cx.heap.release(area.get(), area::EXTENDED_LENGTH, Owner::Subpool(0));
            }
            if options & area::RESTORE_REGISTERS != 0 {
                cpu.gpr = std::array::from_fn(|n| {
                    storage.word(area + area::RETRY_REGISTERS + 4 * n as u32)
                });
            }
        }
    }
}

impl Routine {
    fn area_length(self) -> u32 {
        if self.is_extended { area::EXTENDED_LENGTH } else { area::LENGTH }
    }
}

impl Failure {
    /// The routine's entry, and the registers with which it begins.
    pub fn arguments(&self) -> (Address, [(Gpr, u32); 4]) {
        const NO_IO_WAS_ACTIVE: u32 = 8;
        let registers = [
            (Gpr::R0, NO_IO_WAS_ACTIVE),
            (Gpr::R1, self.area.get()),
            (Gpr::R2, self.routine.parameters),
            (Gpr::R13, self.save_area.get()),
        ];
        (self.routine.entry, registers)
    }

    /// To be called as the routine returns. The result is where it asks the program to go on.
    pub fn verdict(&mut self, cx: &mut Context) -> Option<Address> {
        const RETRY: [u32; 2] = [4, 8];
        cx.release(self.save_area, SAVE_AREA_LENGTH);
        let Guest { cpu, storage, .. } = &*cx.guest;
        let (code, entry) = if self.routine.is_extended {
            // SETRP may have given the abend another code.
            self.abend.code = abend_code(storage.word(self.area + area::CODE));
            (
                storage.byte(self.area + area::RETURN_CODE).into(),
                storage.word(self.area + area::RETRY_ADDRESS),
            )
        } else {
            (cpu[Gpr::R15], cpu[Gpr::R0])
        };
        RETRY.contains(&code).then_some(Address::new(entry))
    }
}

pub fn abend_code(completion_code: u32) -> AbendCode {
    match completion_code >> 12 & CODE_MASK {
        0 => AbendCode::User((completion_code & CODE_MASK) as u16),
        system => AbendCode::System(system as u16),
    }
}

/// An abend code as ABEND takes it in R1.
fn completion_code(code: AbendCode) -> u32 {
    match code {
        AbendCode::System(code) => u32::from(code) << 12,
        AbendCode::User(code) | AbendCode::Assist(code) => code.into(),
    }
}

/// The PSW in the extended-control format, and then its length code and interruption code.
fn extended_psw(Cpu { psw, .. }: &Cpu) -> [u32; 4] {
    const PROBLEM_PROGRAM: u32 = 0x078D_0000;
    let flags = psw.link(0) >> 24 << 8;
    let cause = u32::from(psw.ilc) << 17 | u32::from(psw.interruption_code);
    [PROBLEM_PROGRAM | flags, psw.address.get(), cause, 0]
}
