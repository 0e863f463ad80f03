//! SPIE: a routine of the program's own for program interruptions.

use super::context::Context;
use super::control_blocks::{self, INTERRUPTION_EXIT_ROUTINE};
use super::{LAST, parameters};
use crate::End;
use s360jit_guest::{Address, Gpr, Guest, ProgramCheck, ProgramMask, Psw};

/// The element has the address of the control area, the old PSW and five registers.
const ELEMENT_LENGTH: u32 = 32;
const OLD_PSW: u32 = 4;
const REGISTERS: u32 = 12;
/// The control area has the program mask, the routine's address, and a bit for each code.
const CODES: u32 = 4;

#[derive(Default)]
pub struct Spie {
    /// The program interruption element. Its first bit is on while the routine runs.
    element: Option<Address>,
    /// The program mask before the first SPIE.
    first_mask: ProgramMask,
}

impl Spie {
    /// SVC 14. R1 points to a control area, and is left pointing to the one before.
    pub fn set(&mut self, cx: &mut Context) -> Result<(), End> {
        let element = match self.element {
            Some(element) => element,
            None => {
                self.first_mask = cx.guest.cpu.psw.program_mask;
                *self.element.insert(cx.control_block(ELEMENT_LENGTH)?)
            }
        };
        let area = parameters(cx.guest);
        let Guest { cpu, storage, .. } = cx.guest;
        let old = storage.word(element);
        cpu[Gpr::R1] = old & Address::MASK;
        storage.set_word(element, old & LAST | area.get());
        control_blocks::set_interruption_element(storage, element);
        cpu.psw.program_mask = match area.get() {
            0 => self.first_mask,
            _ => ProgramMask::new(storage.byte(area)),
        };
        Ok(())
    }

    /// Passes control to the routine, if there is one for this interruption and it is not running.
    pub fn interrupt(&self, check: ProgramCheck, guest: &mut Guest) -> bool {
        let Some(element) = self.element.filter(|_| !self.is_running(guest)) else { return false };
        let Guest { cpu, storage, .. } = guest;
        let area = Address::new(storage.word(element));
        let routine = Address::new(storage.word(area));
        let bit = 0x8000_u16.checked_shr(check.code().into()).unwrap_or(0);
        if area.get() == 0 || routine.get() == 0 || storage.halfword(area + CODES) & bit == 0 {
            return false;
        }
        storage.set_word(element, LAST | area.get());
        storage.set_doubleword(element + OLD_PSW, cpu.psw.to_bits());
        for (register, at) in saved_registers(element) {
            storage.set_word(at, cpu[register]);
        }
        (cpu[Gpr::R1], cpu[Gpr::R15]) = (element.get(), routine.get());
        cpu[Gpr::R14] = INTERRUPTION_EXIT_ROUTINE.get();
        cpu.psw.address = routine;
        true
    }

    /// Goes back to the interrupted program, if this SVC 3 is the routine's return.
    ///
    /// The routine may have changed the right half of the PSW, and any register.
    pub fn resume(&self, guest: &mut Guest) -> bool {
        let Some(element) = self.element else { return false };
        if guest.cpu.psw.address != INTERRUPTION_EXIT_ROUTINE + 2 {
            return false;
        }
        self.abandon(guest);
        let Guest { cpu, storage, .. } = guest;
        for (register, at) in saved_registers(element) {
            cpu[register] = storage.word(at);
        }
        let Psw { cc, program_mask, address, .. } =
            Psw::from_bits(storage.doubleword(element + OLD_PSW));
        cpu.psw = Psw { cc, program_mask, address, ..cpu.psw };
        true
    }

    /// Makes the routine ready for the next interruption.
    pub fn abandon(&self, guest: &mut Guest) {
        if let Some(element) = self.element {
            guest.storage.set_word(element, guest.storage.word(element) & !LAST);
        }
    }

    pub fn is_running(&self, guest: &Guest) -> bool {
        self.element.is_some_and(|element| guest.storage.word(element) & LAST != 0)
    }
}

fn saved_registers(element: Address) -> impl Iterator<Item = (Gpr, Address)> {
    Gpr::R14.through(Gpr::R2).zip((0..).map(move |index| element + REGISTERS + 4 * index))
}
