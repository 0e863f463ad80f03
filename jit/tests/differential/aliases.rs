//! Code on a whole machine whose pages are moved, shared and replaced at chosen moments.

use crate::directed::assembled;
use s360jit_guest::{Address, AddressRange, Arch, Exit, Guest, Hardware, Model, Psw};
use s360jit_jit::{Jit, Options};

const SEGMENT_TABLE: Address = Address::new(0x400);
const PAGE_TABLE: Address = Address::new(0x440);
/// The program's own two pages are 2 and 3, and at first its frames are too.
const PAGE: u32 = 0x800;
const SLICE: u64 = 3000;

/// The interpreter's machine, the JIT's, and the JIT.
struct Pair([Guest; 2], Jit);

impl Pair {
    /// A machine with one segment, in which each page is in the frame of its own number.
    fn new(body: &str, data: &str, hot: u32) -> Self {
        let hardware = Hardware { storage_size: 32 * PAGE, cpu_id: 0 };
        let mut guests =
            [(); 2].map(|()| assembled(Model::whole(Arch::S370, hardware), body, data));
        for guest in &mut guests {
            guest.storage.set_word(SEGMENT_TABLE, 0xF000_0000 | PAGE_TABLE.get());
            guest.cpu.control[..2].copy_from_slice(&[0x0040_0000, SEGMENT_TABLE.get()]);
            (guest.cpu.psw.system_mask, guest.cpu.psw.key_and_state) = (4, Psw::EXTENDED_CONTROL);
        }
        let mut options = Options::default();
        (options.hot, options.background, options.verify) = (hot, false, true);
        let mut pair = Self(guests, Jit::new(options));
        (0..32).for_each(|page| pair.map(page, page));
        pair
    }

    fn map(&mut self, page: u32, frame: u32) {
        for guest in &mut self.0 {
            guest.storage.set_halfword(PAGE_TABLE + 2 * page, (frame << 3) as u16);
        }
    }

    /// Copies a frame, and clears the old one.
    fn move_frame(&mut self, from: u32, to: u32) {
        let old = AddressRange::new(Address::new(from * PAGE), PAGE);
        for guest in &mut self.0 {
            guest.storage.copy(old, Address::new(to * PAGE));
            guest.storage.fill(old, 0);
        }
    }

    #[track_caller]
    fn run(&mut self) {
        let Self([reference, subject], jit) = self;
        let until = reference.cpu.instructions + SLICE;
        assert_eq!(s360jit_interp::run(reference, until), Exit::Limit);
        assert_eq!(reference.interruptions.recent().count(), 0);
        assert_eq!(jit.run(subject, until).unwrap(), Exit::Limit);
        assert_eq!(subject.cpu, reference.cpu);
        let size = 32 * PAGE as usize;
        assert!(subject.storage.bytes()[..size] == reference.storage.bytes()[..size]);
        assert_eq!(subject.storage.keys(), reference.storage.keys());
    }
}

/// Runs a program in regions and in strips, with page 9 as a second name for each frame in turn.
#[track_caller]
fn assert_engines_agree(body: &str, data: &str) {
    for hot in [0, 32, u32::MAX] {
        for frame in [2, 3] {
            let mut pair = Pair::new(body, data, hot);
            pair.map(9, frame);
            (0..4).for_each(|_| pair.run());
        }
    }
}

/// Puts the address of page 9 into R9.
const ALIAS: &str = "LA 9,9; SLL 9,11";

#[test]
fn a_region_is_not_compiled_again_when_its_pages_move() {
    let far =
        "ORG TOP+X'7FC'; FAR: LA 4,1(,4); AL 4,WORD; LA 4,1(,4); LA 4,1(,4); BR 14; WORD: DC F'77'";
    let mut pair = Pair::new("BAL 14,FAR", far, 32);
    pair.run();
    let before = pair.1.stats();
    for (page, from, to) in [(3, 3, 20), (2, 2, 21), (3, 20, 2), (2, 21, 3)] {
        pair.move_frame(from, to);
        pair.map(page, to);
        pair.run();
    }
    let after = pair.1.stats();
    assert_eq!(after.regions, before.regions);
    assert!(after.compiled_instructions - before.compiled_instructions > 4 * SLICE * 9 / 10);
}

#[test]
fn a_page_may_be_replaced_by_other_code_while_its_frame_stays_as_it_is() {
    let far = "ORG TOP+X'800'; FAR: LA 4,1(,4); BR 14; ORG TOP+X'1000'; LA 4,5(,4); BR 14";
    for hot in [0, 32, u32::MAX] {
        let mut pair = Pair::new("BAL 14,FAR", far, hot);
        for frame in [3, 4, 3, 4] {
            pair.map(3, frame);
            pair.run();
        }
    }
}

#[test]
fn code_may_run_under_two_addresses() {
    let calls = "BAL 14,WHERE; LA 15,WHERE-TOP(,9); BALR 14,15";
    let routine = "WHERE: BALR 5,0; ALR 4,5; BR 14; ORG TOP+X'800'+(WHERE-TOP); BR 14";
    assert_engines_agree(&format!("{ALIAS}; {calls}"), routine);
}

#[test]
fn code_and_constants_may_be_changed_through_an_alias() {
    let patch = format!("{ALIAS}; LR 6,11; SRL 6,9; STC 6,NEXT+3-TOP(,9); NEXT: LA 4,1(,4)");
    assert_engines_agree(&patch, "LTORG");
    let change = format!("{ALIAS}; ST 11,16(,9); AL 4,WORD");
    assert_engines_agree(&format!("B GO; DS 4F; GO: {change}"), "ORG TOP+X'810'; WORD: DC F'1'");
}

#[test]
fn operands_at_different_addresses_may_overlap() {
    let data = "ORG TOP+X'900'; AREA: DC C'ABCDEFGHIJKLMNOPQRSTUVWXYZ'";
    let moves = "STC 10,AREA; MVC 259(20,9),AREA; AL 4,AREA+16; PACK 258(3,9),AREA(7)";
    assert_engines_agree(&format!("{ALIAS}; {moves}"), data);
    let reload = "ST 10,AREA; ST 4,256(,9); AL 4,AREA; LA 4,1(,4)";
    assert_engines_agree(&format!("{ALIAS}; {reload}"), data);
}

#[test]
fn an_operand_may_straddle_frames_that_are_not_neighbours() {
    let straddle = "LR 5,9; S 5,=F'2'; AL 4,0(,5); LR 6,10; N 6,=F'7'; SR 5,6; CLC 0(8,5),TOP";
    assert_engines_agree(&format!("{ALIAS}; {straddle}; BALR 6,0; ALR 4,6"), "LTORG");
}
