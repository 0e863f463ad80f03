//! As much of the system's control blocks as programs are seen to read. They are all protected.

use super::time::packed_date;
use super::{LAST, SVC_OPCODE, parameters, svc};
use crate::clock::{MICROSECOND_SHIFT, Moment};
use crate::{End, access};
use s360jit_guest::{Address, Gpr, Guest, Storage};
use s360jit_link::Image;

/// The table of address spaces, of which only the end is used, and the job step control block.
const ASVT: Address = Address::new(0x240);
const JSCB: Address = Address::new(0x300);
/// The address space control block, and its extension.
const ASXB: Address = Address::new(0x400);
const ASCB: Address = Address::new(0x500);
/// The communication vector table. The 256 bytes before it are its prefix.
pub const CVT: Address = Address::new(0x700);
/// The addresses of the next task and of the current one.
const TASK_WORDS: Address = Address::new(0xBF0);
/// The task control block. The 32 bytes before it are its prefix.
pub const TCB: Address = Address::new(0xC20);
/// The first program's request block, and its entry in the directory of contents.
const PRB: Address = Address::new(0xDA0);
const CDE: Address = Address::new(0xE10);
/// The addresses of an ECB for the operator's commands, and of the first of them. None comes.
const COMMUNICATIONS: Address = Address::new(0xE40);
/// A word that stays 0.
const ZERO: Address = Address::new(0xE48);
/// The `SVC 3` that R14 points at, and the one for a SPIE routine.
pub const EXIT_ROUTINE: Address = Address::new(0xF00);
pub const INTERRUPTION_EXIT_ROUTINE: Address = Address::new(0xF08);

const TCBPIE: u32 = 0x04;
const TCBTIO: u32 = 0x0C;
const TCBCMP: u32 = 0x10;
const TCBPKF: u32 = 0x1C;
const TCBFSA: u32 = 0x70;
const TCBJSTCB: u32 = 0x7C;
const RBCDE: u32 = 0x0C;
const RBLINK: u32 = 0x1C;
const CDNAME: u32 = 0x08;
const CDENTPT: u32 = 0x10;
const TCBJSCB: u32 = 0xB4;
const ASCBASID: u32 = 0x24;
const ASCBEJST: u32 = 0x40;
const ASCBASXB: u32 = 0x6C;
const ASXBFTCB: u32 = 0x04;
const ASXBLTCB: u32 = 0x08;
const ASXBTCBS: u32 = 0x0C;
const ASVTMAXU: u32 = 0x204;
const ASVTENTY: u32 = 0x210;
const JSCBSTEP: u32 = 0xE4;
const CVTASVT: u32 = 0x22C;
const CVTDATE: u32 = 0x38;
const CVTEXIT: u32 = 0x50;
const CVTDCB: u32 = 0x74;
const CVTMZ00: u32 = 0xA4;
const CVTOPTA: u32 = 0xB6;

/// The system says that it is MVT, which has the fewest blocks for a program to follow.
const MVT: u8 = 0x10;
const HAS_EXTENDED_PRECISION: u8 = 0x01;
const PROGRAM_KEY: u8 = 0x80;
const BR_14: [u8; 2] = [0x07, 0xFE];

pub fn build(
    image: &Image,
    tiot: Address,
    first_save_area: Address,
    now: &Moment,
    storage: &mut Storage,
) {
    let pointers = [
        (Address::new(0x10), CVT),
        (Address::new(0x4C), CVT),
        (Address::new(0x218), TCB),
        (Address::new(0x21C), TCB),
        (Address::new(0x224), ASCB),
        (CVT, TASK_WORDS),
        (CVT + CVTMZ00, Address::new(Address::MASK)),
        (TASK_WORDS, TCB),
        (TASK_WORDS + 4, TCB),
        (TCB, PRB),
        (TCB + TCBTIO, tiot),
        (TCB + TCBFSA, first_save_area),
        (TCB + TCBJSTCB, TCB),
        (TCB + TCBJSCB, JSCB),
        (CVT + CVTASVT, ASVT),
        (ASVT + ASVTENTY, ASCB),
        (ASCB + ASCBASXB, ASXB),
        (ASXB + ASXBFTCB, TCB),
        (ASXB + ASXBLTCB, TCB),
        (PRB + RBCDE, CDE),
        (PRB + RBLINK, TCB),
        (CDE + CDENTPT, image.entry),
        (COMMUNICATIONS, ZERO),
    ];
    pointers.into_iter().for_each(|(at, block)| storage.set_word(at, block.get()));
    for routine in [EXIT_ROUTINE, INTERRUPTION_EXIT_ROUTINE, CVT + CVTEXIT] {
        storage.write(routine, &[SVC_OPCODE, svc::EXIT]);
    }
    storage.write(CVT + CVTEXIT + 2, &BR_14);
    storage.set_word(CVT + CVTDATE, packed_date(now));
    storage.set_byte(CVT + CVTDCB, MVT);
    storage.set_byte(CVT + CVTOPTA, HAS_EXTENDED_PRECISION);
    storage.set_byte(TCB + TCBPKF, PROGRAM_KEY);
    storage.set_word(ASVT + ASVTMAXU, 1);
    storage.set_byte(JSCB + JSCBSTEP, 1);
    storage.set_halfword(ASCB + ASCBASID, 1);
    storage.set_halfword(ASXB + ASXBTCBS, 1);
    storage.write(CDE + CDNAME, &access::padded(&image.name));
}

pub fn set_interruption_element(storage: &mut Storage, element: Address) {
    storage.set_word(TCB + TCBPIE, element.get());
}

/// Notes how much processor time the step has had.
pub fn set_step_time(storage: &mut Storage, microseconds: u64) {
    storage.set_doubleword(ASCB + ASCBEJST, microseconds << MICROSECOND_SHIFT);
}

/// SVC 40. R1 points to the address of the answers, that of a TCB, and a bit for each field.
pub fn extract(guest: &mut Guest) -> Result<(), End> {
    const PRIORITIES: u32 = 0xFFFF;
    let (list, storage) = (parameters(guest), &guest.storage);
    let fields = [
        TCB.get() + 0x30, // GRS
        TCB.get() - 0x20, // FRS
        0,
        0, // AETX
        PRIORITIES,
        storage.word(TCB + TCBCMP),
        storage.word(TCB + TCBTIO),
        COMMUNICATIONS.get(),
        ZERO.get(), // TSO
        0,          // PSB
        0,          // TJID
        1,          // ASID
    ];
    let asked = storage.word(list + 8);
    let wanted = (0..).zip(fields).filter(|(bit, _)| asked & LAST >> bit != 0);
    let answers: Vec<u8> = wanted.flat_map(|(_, value)| value.to_be_bytes()).collect();
    access::store(guest, Address::new(storage.word(list)), &answers)?;
    guest.cpu[Gpr::R15] = 0;
    Ok(())
}
