//! The problem-program interface of OS/360 and MVS: entry linkage and SVCs.

mod console;
mod contents;
mod context;
mod control_blocks;
mod data;
mod events;
mod heap;
mod linkage;
mod overlay;
mod requests;
mod snap;
mod spie;
mod stack;
mod stae;
mod storage;
mod svc;
mod task;
mod time;
mod timer;
mod z390;

pub use z390::check_z390_service;

use crate::clock::{Clock, Moment};
use crate::io::Devices;
use crate::programs::{LOAD_ADDRESS, LoadedModule};
use crate::{HostError, Served, Settings};
use context::Context;
use heap::Heap;
use s360jit_guest::{Address, AddressRange, Arch, Exit, Gpr, Guest, Model, Psw};
use s360jit_link::Image;
use task::Task;

/// A program may not store below this.
const PROTECTED_END: u32 = 0x1000;
const SAVE_AREA: Address = Address::new(0x8000);
const PARAMETER_LIST: Address = Address::new(0x8048);
const PARM_FIELD: Address = Address::new(0x804E);
const LONGEST_PARM: usize = 32_000;

/// Every channel enabled, key 8, the problem state.
const FIRST_PSW: u64 = 0xFF85_0000 << 32;
const SVC_OPCODE: u8 = 0x0A;
/// The bit that marks the last word of a list.
const LAST: u32 = 1 << 31;
const CODE_MASK: u32 = 0xFFF;

pub fn model(arch: Arch) -> Model {
    let storable = AddressRange::new(Address::new(PROTECTED_END), Address::SPACE - PROTECTED_END);
    Model { storable, ..Model::bare(arch) }
}

pub struct Os {
    parm: Vec<u8>,
    heap: Heap,
    task: Task,
}

impl Os {
    pub fn new(image: &Image, settings: &Settings) -> Result<Self, HostError> {
        let refuse = |cause: String| Err(HostError::Refused(cause));
        let parm = match settings.code_page.encode_all(settings.effective_parm()) {
            Ok(parm) if parm.len() <= LONGEST_PARM => parm,
            Ok(_) => return refuse(format!("the PARM has more than {LONGEST_PARM} characters")),
            Err(stray) => return refuse(format!("the PARM has {stray:?}, which is not in EBCDIC")),
        };
        let end = image.extent.start.get() + image.extent.length;
        let heap = Heap::new(end.max(LOAD_ADDRESS.get())..Address::SPACE);
        Ok(Self { parm, heap, task: Task::new(image, settings.assemblies.clone()) })
    }

    pub fn load_map(&self) -> &[LoadedModule] {
        self.task.linkage.contents.map.modules()
    }

    pub fn deadline(&self) -> u64 {
        self.task.deadline()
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
        let tiot =
            self.task.data.start(&mut Context { guest, heap: &mut self.heap, devices, clock })?;
        let storage = &mut guest.storage;
        control_blocks::build(image, tiot, SAVE_AREA, &Moment::of(clock.peek()), storage);
        storage.set_word(PARAMETER_LIST, LAST | PARM_FIELD.get());
        storage.set_halfword(PARM_FIELD, self.parm.len() as u16);
        storage.write(PARM_FIELD + 2, &self.parm);
        image.load(storage);

        let cpu = &mut guest.cpu;
        cpu[Gpr::R1] = PARAMETER_LIST.get();
        cpu[Gpr::R13] = SAVE_AREA.get();
        cpu.psw = Psw::from_bits(FIRST_PSW);
        requests::enter(image.entry, cpu);
        Ok(())
    }

    pub fn serve(
        &mut self,
        exit: Exit,
        guest: &mut Guest,
        devices: &mut Devices,
        clock: &mut Clock,
    ) -> Served {
        self.task.serve(exit, &mut Context { guest, heap: &mut self.heap, devices, clock })
    }

    /// Closes what the program left open. A record that was begun counts only if it returned.
    pub fn close_files(
        &mut self,
        has_returned: bool,
        guest: &Guest,
        devices: &mut Devices,
    ) -> Result<(), HostError> {
        self.task.data.close_all(has_returned, guest, devices)
    }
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
