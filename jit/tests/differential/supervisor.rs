//! The host's part in a trial on a whole machine: paging, keys, address spaces and interruptions.
//!
//! It does the same to both guests, and reads only the first.

use s360jit_guest::{Address, AddressRange, Cpu, External, Guest, ProgramCheck, Psw, StorageKey};
use s360jit_testkit::Random;
use std::collections::BTreeMap;

pub const STORAGE_SIZE: u32 = 0x2_0000;
/// Where pages go. Without translation, the program itself lies there.
pub const FRAMES: AddressRange = AddressRange::new(Address::new(0x1_0000), 20 * PAGE);
/// The program's key.
pub const KEY: u8 = 0x80;

const PAGE: u32 = Address::BLOCK_SIZE;
const INVALID_PAGE: u16 = 4;
const SMALL_PAGES_AND_SEGMENTS: u32 = 0x0040_0000;
const PROGRAM_OLD_PSW: Address = Address::new(40);

pub type Both<'a> = [&'a mut Guest; 2];
/// An address space, and the number of a page in it.
type Page = (u32, usize);

#[derive(Default)]
pub struct Supervisor {
    pub space: u32,
    /// The state of the program in the other address space, once that has begun.
    other_task: Option<Cpu>,
    frames: BTreeMap<Page, Address>,
    paged_out: BTreeMap<Page, Vec<u8>>,
    translates: bool,
}

fn segment_table(space: u32) -> Address {
    Address::new(0x1000 + 0x5000 * space)
}

fn page_entry((space, page): Page) -> Address {
    segment_table(space) + 0x400 + 2 * page as u32
}

fn on_both(guests: &mut Both, action: impl Fn(&mut Guest)) {
    guests.iter_mut().for_each(|guest| action(guest));
}

impl Supervisor {
    /// Builds two address spaces in which every page is invalid.
    pub fn new(guests: &mut Both, translates: bool) -> Self {
        on_both(guests, |guest| {
            for space in 0..2 {
                for segment in 0..256 {
                    let entry = 0xF000_0000 | page_entry((space, 32 * segment as usize)).get();
                    guest.storage.set_word(segment_table(space) + 4 * segment, entry);
                }
                let invalid = INVALID_PAGE.to_be_bytes().repeat(Address::BLOCKS);
                guest.storage.write(page_entry((space, 0)), &invalid);
            }
        });
        Self { translates, ..Self::default() }
    }

    /// Sets up low storage, so that SVC and the timer return at once and a program check waits.
    pub fn prepare(&self, guests: &mut Both) {
        let mode = if self.translates { u64::from(Psw::EXTENDED_CONTROL) << 48 } else { 0 };
        on_both(guests, |guest| {
            // LPSW 24 and LPSW 32.
            guest.storage.set_doubleword(Address::new(0x200), 0x8200_0018_8200_0020);
            for (at, psw) in [(88, 0x200), (96, 0x204), (104, u64::from(Psw::WAIT) << 48)] {
                guest.storage.set_doubleword(Address::new(at), mode | psw);
            }
            guest.cpu.control[0] |= SMALL_PAGES_AND_SEGMENTS;
            guest.cpu.control[1] = 0x0F00_0000 | segment_table(self.space).get();
            for frame in FRAMES.addresses().step_by(PAGE as usize) {
                guest.storage.set_key(frame, StorageKey::new(KEY));
            }
        });
    }

    /// Stores at a logical address of the running program.
    pub fn write(
        &mut self,
        guests: &mut Both,
        mut at: Address,
        mut bytes: &[u8],
        random: &mut Random,
    ) {
        while let Some(piece) = bytes.split_off(..bytes.len().min(at.left_in_block() as usize))
            && !piece.is_empty()
        {
            let absolute = match self.translates {
                true => self.page_in(guests, at.block(), random) + at.get() % PAGE,
                false => at,
            };
            on_both(guests, |guest| guest.storage.write(absolute, piece));
            at = at + piece.len() as u32;
        }
    }

    fn page_in(&mut self, guests: &mut Both, page: usize, random: &mut Random) -> Address {
        let page = (self.space, page);
        if let Some(&frame) = self.frames.get(&page) {
            return frame;
        }
        let all: Vec<_> = FRAMES.addresses().step_by(PAGE as usize).collect();
        let is_free = |frame: &Address| self.frames.values().all(|used| used != frame);
        let free: Vec<_> = all.iter().copied().filter(is_free).collect();
        let frame = random.pick(if free.is_empty() { &all } else { &free });
        self.steal(guests, frame);
        let bytes = self.paged_out.remove(&page).unwrap_or(vec![0; PAGE as usize]);
        on_both(guests, |guest| {
            guest.storage.write(frame, &bytes);
            guest.storage.set_key(frame, StorageKey::new(KEY));
        });
        self.map(guests, page, frame);
        frame
    }

    fn map(&mut self, guests: &mut Both, page: Page, frame: Address) {
        self.frames.insert(page, frame);
        let entry = (frame.get() >> 8) as u16;
        on_both(guests, |guest| guest.storage.set_halfword(page_entry(page), entry));
    }

    /// Takes a frame from every page that it holds.
    fn steal(&mut self, guests: &mut Both, frame: Address) {
        for (page, _) in self.frames.extract_if(.., |_, used| *used == frame) {
            self.paged_out.insert(page, guests[0].storage.to_vec(AddressRange::new(frame, PAGE)));
            on_both(guests, |guest| guest.storage.set_halfword(page_entry(page), INVALID_PAGE));
        }
    }

    /// Goes on after a program interruption. False if the program has lost its way.
    pub fn resume(&mut self, guests: &mut Both, random: &mut Random) -> bool {
        let storage = &guests[0].storage;
        let old = Psw::from_bits(storage.doubleword(PROGRAM_OLD_PSW));
        let code = storage.halfword(Address::new(if self.translates { 142 } else { 42 }));
        if code == ProgramCheck::PageTranslation.code() {
            let missing = Address::new(storage.word(Address::new(144)));
            self.page_in(guests, missing.block(), random);
        } else if code == ProgramCheck::Protection.code() && random.percent(30) {
            self.prepare(guests);
        }
        on_both(guests, |guest| guest.cpu.psw = old);
        let is_hopeless = code == ProgramCheck::Operation.code()
            || (code == ProgramCheck::Addressing.code() && old.address.get() >= STORAGE_SIZE);
        !is_hopeless && !old.is_waiting() && old.translates() == self.translates
    }

    /// Does something behind the program's back. False if a program is to be started.
    pub fn meddle(&mut self, guests: &mut Both, area: AddressRange, random: &mut Random) -> bool {
        let pages = [(); 2].map(|()| (area.start + random.range(..area.length)).block());
        let frame = FRAMES.start + PAGE * random.range(..FRAMES.length / PAGE);
        match random.range(..if self.translates { 40 } else { 16 }) {
            0..8 => on_both(guests, |guest| guest.cpu.pending.set(External::IntervalTimer, true)),
            8..15 => {
                // The reference and change bits go off.
                let key = guests[0].storage.keys().get(frame).unreferenced().unchanged();
                on_both(guests, |guest| guest.storage.set_key(frame, key));
            }
            15 => {
                let key = StorageKey::new(random.pick(&[0x10, 0x18]));
                on_both(guests, |guest| guest.storage.set_key(frame, key));
            }
            16..30 => {
                self.steal(guests, frame);
                if random.percent(50) {
                    on_both(guests, |guest| guest.storage.fill(AddressRange::new(frame, PAGE), 0));
                }
            }
            30 | 31 => {
                let frame = self.page_in(guests, pages[0], random);
                self.map(guests, (self.space, pages[1]), frame);
            }
            _ => {
                self.space ^= 1;
                let next = self.other_task.replace(guests[0].cpu);
                on_both(guests, |guest| {
                    let instructions = guest.cpu.instructions;
                    guest.cpu = Cpu { instructions, ..next.unwrap_or(guest.cpu) };
                });
                return next.is_some();
            }
        }
        true
    }

    /// Ends the sharing of frames within the running address space.
    pub fn separate_aliases(&mut self, guests: &mut Both) {
        let frames: Vec<_> = self.frames.values().copied().collect();
        for &frame in &frames {
            if frames.iter().filter(|&&other| other == frame).count() > 1 {
                self.steal(guests, frame);
            }
        }
    }
}
