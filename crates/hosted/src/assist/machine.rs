//! The machine that ASSIST gives a program: its storage, its first state and its ends.

use crate::{AbendCode, End, HostError};
use s360jit_guest::{
    Address, AddressRange, Alignment, Arch, Exit, Gpr, Guest, Model, ProgramCheck, Psw,
};
use s360jit_link::Image;

const REGISTER_FILL: u8 = 0xF4;
const STORAGE_FILL: u8 = 0xF5;
const SAVE_AREA_LENGTH: u32 = 72;
pub const SPARE_LENGTH: u32 = 256;
const RETURN_LINK: u32 = -100_000_i32 as u32;
/// Every channel enabled, key C, the problem state.
const FIRST_PSW: u64 = 0xFFC5_0000 << 32;

const BRANCH_OUT: AbendCode = AbendCode::Assist(224);

fn save_area(image: &Image) -> u32 {
    (image.extent.start.get() + image.extent.length).next_multiple_of(8)
}

/// The storage that a program may touch.
pub fn area(image: &Image) -> AddressRange {
    let end = save_area(image) + SAVE_AREA_LENGTH + SPARE_LENGTH;
    AddressRange::new(image.extent.start, end - image.extent.start.get())
}

pub fn model(arch: Arch, image: &Image) -> Result<Model, HostError> {
    let (area, limit) = (area(image), Address::new(RETURN_LINK));
    if area.start.get() + area.length > limit.get() {
        return Err(HostError::Refused(format!(
            "under ASSIST a program must end below X'{limit}'"
        )));
    }
    let alignment = match arch {
        Arch::S360 => Alignment::Strict,
        Arch::S370 | Arch::Extended => Alignment::Assist,
    };
    Ok(Model { alignment, fetchable: area, storable: area, ..Model::bare(arch) })
}

pub fn load(image: &Image, guest: &mut Guest) {
    let save_area = save_area(image);
    guest.storage.fill(area(image), STORAGE_FILL);
    guest.storage.set_word(Address::new(save_area) + 4, 0);
    image.load(&mut guest.storage);

    let cpu = &mut guest.cpu;
    cpu.gpr.fill(u32::from_ne_bytes([REGISTER_FILL; 4]));
    cpu.fpr.fill(u64::from_ne_bytes([REGISTER_FILL; 8]));
    cpu[Gpr::R13] = save_area;
    cpu[Gpr::R14] = RETURN_LINK;
    cpu[Gpr::R15] = image.entry.get();
    cpu.psw = Psw { address: image.entry, ..Psw::from_bits(FIRST_PSW) };
}

/// The end that an interruption or a branch out of the program comes to.
pub fn end_of(exit: Exit, guest: &mut Guest) -> End {
    let psw = &mut guest.cpu.psw;
    match exit {
        Exit::ProgramCheck(check) => check.into(),
        Exit::Svc(number) => {
            let check = ProgramCheck::PrivilegedOperation;
            psw.interruption_code = check.code();
            AbendCode::of_check(check).because(format!(
                "privileged operation exception: ASSIST has no SVC {number}; --env os has the services"
            ))
        }
        _ if psw.address == Address::new(RETURN_LINK) => End::Return(0),
        _ => BRANCH_OUT.because("branch out of program area"),
    }
}
