//! The problem-program interface of OS/360 and MVS: entry linkage and SVCs.

mod console;
mod context;
mod control_blocks;
mod data;
mod heap;
mod stack;
mod storage;
mod time;
mod z390;

pub use z390::check_z390_service;

use super::clock::Clock;
use super::io::Devices;
use super::{AbendCode, End, HostError, Kind, Served, Settings};
use context::{Context, Next};
use data::{Data, Pending};
use heap::Heap;
use s360jit_guest::{Address, AddressRange, Arch, Cpu, Exit, Gpr, Guest, Model, ProgramCheck, Psw};
use s360jit_link::Image;
use stack::LinkageStack;

/// A program may not store below this.
const PROTECTED_END: u32 = 0x1000;
/// The `SVC 3` that R14 points at.
const EXIT_ROUTINE: Address = Address::new(0xF00);
const SAVE_AREA: Address = Address::new(0x8000);
const PARAMETER_LIST: Address = Address::new(0x8048);
const PARM_FIELD: Address = Address::new(0x804E);
const LONGEST_PARM: usize = 32_000;
pub const LOAD_ADDRESS: Address = Address::new(0x1_0000);

/// Every channel enabled, key 8, the problem state.
const FIRST_PSW: u64 = 0xFF85_0000 << 32;
const SVC_OPCODE: u8 = 0x0A;
/// The bit that marks the last word of a list.
const LAST: u32 = 1 << 31;
const CODE_MASK: u32 = 0xFFF;

mod svc {
    pub const WAIT: u8 = 1;
    pub const EXIT: u8 = 3;
    pub const GETMAIN: u8 = 4;
    pub const FREEMAIN: u8 = 5;
    pub const REGMAIN: u8 = 10;
    pub const TIME: u8 = 11;
    pub const ABEND: u8 = 13;
    pub const WTO: u8 = 35;
    pub const STIMER: u8 = 47;
    pub const TPUT: u8 = 93;
    pub const GETMAIN_RU: u8 = 120;
    /// Numbers that MVS leaves to the installation.
    pub const BAKR: u8 = 240;
    pub const PR: u8 = 241;
}

pub fn model(arch: Arch) -> Model {
    let storable = AddressRange::new(Address::new(PROTECTED_END), Address::SPACE - PROTECTED_END);
    Model { storable, ..Model::bare(arch) }
}

pub struct Os {
    parm: Vec<u8>,
    heap: Heap,
    data: Data,
    /// The exit routines that have not returned, and the state that each interrupted.
    exits: Vec<(Cpu, Pending)>,
    stack: LinkageStack,
}

impl Os {
    pub fn new(image: &Image, settings: &Settings) -> Result<Self, HostError> {
        let refuse = |cause: String| Err(HostError::Refused(cause));
        let job = settings.catalog.job.as_ref().filter(|job| Kind::from(job.kind) == Kind::Os);
        let parm = settings.parm.as_deref().or(job.and_then(|job| job.parm.as_deref()));
        let parm = match settings.code_page.encode_all(parm.unwrap_or("")) {
            Ok(parm) if parm.len() <= LONGEST_PARM => parm,
            Ok(_) => return refuse(format!("the PARM has more than {LONGEST_PARM} characters")),
            Err(stray) => return refuse(format!("the PARM has {stray:?}, which is not in EBCDIC")),
        };
        let end = image.extent.start.get() + image.extent.length;
        let heap = Heap::new(end.max(LOAD_ADDRESS.get())..Address::SPACE);
        Ok(Self {
            parm,
            heap,
            data: Data::default(),
            exits: Vec::new(),
            stack: LinkageStack::default(),
        })
    }

    pub fn has_given_out(&self, at: Address) -> bool {
        self.heap.is_in_use(at.get())
    }

    pub fn load(
        &mut self,
        image: &Image,
        guest: &mut Guest,
        devices: &mut Devices,
        clock: &mut Clock,
    ) -> Served {
        let tiot = self.data.start(&mut Context { guest, heap: &mut self.heap, devices, clock })?;
        let storage = &mut guest.storage;
        control_blocks::build(storage, tiot, SAVE_AREA);
        storage.write(EXIT_ROUTINE, &[SVC_OPCODE, svc::EXIT]);
        storage.set_word(PARAMETER_LIST, LAST | PARM_FIELD.get());
        storage.set_halfword(PARM_FIELD, self.parm.len() as u16);
        storage.write(PARM_FIELD + 2, &self.parm);
        image.load(storage);

        let cpu = &mut guest.cpu;
        cpu[Gpr::R1] = PARAMETER_LIST.get();
        cpu[Gpr::R13] = SAVE_AREA.get();
        cpu[Gpr::R14] = EXIT_ROUTINE.get();
        cpu[Gpr::R15] = image.entry.get();
        cpu.psw = Psw { address: image.entry, ..Psw::from_bits(FIRST_PSW) };
        Ok(())
    }

    pub fn serve(
        &mut self,
        number: u8,
        guest: &mut Guest,
        devices: &mut Devices,
        clock: &mut Clock,
    ) -> Served {
        match number {
            svc::WAIT => console::wait(guest),
            svc::EXIT => {
                let code = (guest.cpu[Gpr::R15] & CODE_MASK) as u16;
                let (cpu, then) = self.exits.pop().ok_or(End::Return(code))?;
                let returned = guest.cpu.gpr;
                guest.cpu = Cpu { instructions: guest.cpu.instructions, ..cpu };
                let cx = &mut Context { guest, heap: &mut self.heap, devices, clock };
                let next = self.data.resume(then, returned, cx)?;
                self.follow(next, &mut guest.cpu);
                Ok(())
            }
            svc::GETMAIN | svc::FREEMAIN => Ok(storage::by_list(number, &mut self.heap, guest)?),
            svc::REGMAIN => Ok(storage::by_registers(&mut self.heap, guest)?),
            svc::GETMAIN_RU => Ok(storage::by_mode(&mut self.heap, guest)?),
            svc::TIME => Ok(time::time(clock, guest)?),
            svc::ABEND => Err(requested_abend(guest.cpu[Gpr::R1]).into()),
            svc::WTO => console::write_to_operator(guest, devices),
            svc::STIMER => time::set_timer(clock, guest, devices),
            svc::TPUT => console::terminal(guest, devices),
            svc::BAKR => Ok(self.stack.branch_and_stack(&mut guest.cpu, &guest.storage)?),
            svc::PR => Ok(self.stack.program_return(&mut guest.cpu)?),
            _ => {
                let cx = &mut Context { guest, heap: &mut self.heap, devices, clock };
                let next = self.data.serve(number, cx).ok_or_else(|| unsupported(number))??;
                self.follow(next, &mut guest.cpu);
                Ok(())
            }
        }
    }

    fn follow(&mut self, next: Next<Pending>, cpu: &mut Cpu) {
        if let Next::Call { entry, r0, r1, then } = next {
            self.exits.push((*cpu, then));
            (cpu[Gpr::R0], cpu[Gpr::R1]) = (r0, r1);
            (cpu[Gpr::R14], cpu[Gpr::R15]) = (EXIT_ROUTINE.get(), entry.get());
            cpu.psw.address = entry;
        }
    }

    /// Closes what the program left open. A record that was begun counts only if it returned.
    pub fn close_files(
        &mut self,
        has_returned: bool,
        guest: &Guest,
        devices: &mut Devices,
    ) -> Result<(), HostError> {
        self.data.close_all(has_returned, guest, devices)
    }
}

/// The abend for a program interruption.
pub fn failure(exit: Exit, guest: &Guest) -> End {
    let check = if let Exit::ProgramCheck(check) = exit { check } else { ProgramCheck::Protection };
    match data::called_while_closed(guest) {
        Some(name) => AbendCode::of_check(check).because(format!(
            "{} exception: GET or PUT on the DCB for {name}, which is not open",
            check.name()
        )),
        None => check.into(),
    }
}

fn requested_abend(r1: u32) -> End {
    let code = match r1 >> 12 & CODE_MASK {
        0 => AbendCode::User((r1 & CODE_MASK) as u16),
        system => AbendCode::System(system as u16),
    };
    code.because("the program issued ABEND")
}

fn unsupported(number: u8) -> End {
    let name = match number {
        2 => " (POST)",
        6 => " (LINK)",
        7 => " (XCTL)",
        8 => " (LOAD)",
        9 => " (DELETE)",
        14 => " (SPIE)",
        42 => " (ATTACH)",
        46 => " (TTIMER)",
        48 => " (DEQ)",
        51 => " (SNAP)",
        56 => " (ENQ)",
        60 => " (STAE)",
        99 => " (DYNALLOC)",
        107 => " (MODESET)",
        _ => "",
    };
    AbendCode::System(0xF00 + u16::from(number))
        .because(format!("SVC {number}{name} is not supported"))
}

/// The address in R1, where most services find their parameters.
fn parameters(guest: &Guest) -> Address {
    Address::new(guest.cpu[Gpr::R1])
}

/// The addresses of the words of a list, up to the one that is marked last.
fn list_at(guest: &Guest, start: Address) -> Option<Vec<Address>> {
    const LONGEST: u32 = 255;
    let words = (0..LONGEST).map(|position| start + 4 * position);
    let last = words.clone().position(|at| guest.storage.word(at) & LAST != 0)?;
    Some(words.take(last + 1).collect())
}
