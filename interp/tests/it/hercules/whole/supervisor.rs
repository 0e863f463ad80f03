//! A core image that runs many cases, the same for Hercules and for the interpreter.
//!
//! Its supervisor builds each case from a slot and starts it with LPSW. At the first interruption
//! it stores the machine back into the slot. It is in low storage and again at [`PREFIX`].

use super::case::{
    CODES, Case, FRAMES, Outcome, PAGE_TABLES, PREFIX, SEGMENT_TABLE, SPARE, pieces,
};
use crate::hercules::oracle::{copy_fprs, in_slot, rx};
use crate::hercules::state::{State, WINDOW_BYTES};
use s360jit_guest::{Address, Cpu, InterruptionClass, Op, Psw};
use s360jit_testkit::{based, encode, nibbles};

/// Offsets in a slot.
mod slot {
    pub const GPRS: usize = 0;
    pub const FPRS: usize = 64;
    pub const PSW: usize = 96;
    pub const CONTROL: usize = 104;
    pub const PREFIX: usize = 168;
    pub const SIGNAL: usize = 172;
    pub const CLASS: usize = 176;
    pub const CODES: usize = 180;
    /// A real address, a key and a length for each part: the pieces, then the table entries.
    pub const PARTS: usize = 208;
    pub const PART_COUNT: usize = 13;
    pub const BYTES: usize = PARTS + 8 * PART_COUNT;
    pub const SIZE: usize = (BYTES + super::WINDOW_BYTES + 18).next_multiple_of(8);
}

/// The supervisor's addresses, which need no base register.
mod low {
    pub const ZEROS: u16 = 0x200;
    pub const WAIT_PSW: u16 = 0x208;
    pub const DRAIN_PSW: u16 = 0x210;
    pub const EXTERNAL_PSW: u16 = 0x218;
    pub const CASE_PSW: u16 = 0x220;
    pub const COMPARATOR: u16 = 0x228;
    pub const CURSOR: u16 = 0x230;
    pub const END: u16 = 0x234;
    pub const SIGNAL_MASKS: u16 = 0x238;
    pub const SAVED_GPRS: u16 = 0x240;
    pub const FILLS: u16 = 0x280;
    pub const START_CASE: u16 = 0x380;
    pub const DRAIN: u16 = 0x3C0;
    pub const BUILD_CASE: u16 = 0x440;
    pub const HANDLERS: u16 = 0x500;
    pub const FINISH_CASE: u16 = 0x600;
    pub const STOP: u16 = 0x700;
}

/// What the clock comparator holds when a case starts.
pub const COMPARATOR: u64 = 0xFEDC_BA98_7654_3000;
/// The word that points at the current slot.
const CURSOR: u32 = 0x1_F000;
const SLOTS: usize = 0x2_0000;
/// So many slots fit into the smaller storage.
pub const BATCH: usize = 4000;

pub fn image(megabytes: u32, cases: &[Case]) -> Vec<u8> {
    let mut image = vec![0; SLOTS];
    let supervisor = supervisor(megabytes, SLOTS + cases.len() * slot::SIZE);
    for at in [0, PREFIX as usize] {
        image[at..][..supervisor.len()].copy_from_slice(&supervisor);
    }
    image[CURSOR as usize..][..4].copy_from_slice(&(SLOTS as u32).to_be_bytes());
    image.extend(cases.iter().flat_map(to_slot));
    image
}

/// The outcome of each case that has finished, from the storage that an image has left.
pub fn outcomes(storage: &[u8]) -> impl Iterator<Item = Outcome> {
    storage[SLOTS..].chunks(slot::SIZE).take_while(|slot| slot[slot::CLASS] != 0).map(from_slot)
}

fn to_slot(case: &Case) -> Vec<u8> {
    let cpu = &case.before.cpu;
    let mut slot: Vec<u8> = cpu.gpr.iter().flat_map(|gpr| gpr.to_be_bytes()).collect();
    slot.extend(cpu.fpr.iter().flat_map(|fpr| fpr.to_be_bytes()));
    slot.extend(cpu.psw.to_bits().to_be_bytes());
    let words = cpu.control.iter().copied().chain([cpu.prefix.get(), case.signal.into()]);
    slot.extend(words.flat_map(u32::to_be_bytes));
    slot.resize(slot::PARTS, 0);
    let entries = case.table_entries();
    let parts = pieces()
        .map(|piece| {
            let key = u32::from(case.keys[piece.block]);
            [case.real(piece.block, piece.range.start), key << 24 | piece.range.length]
        })
        .chain(entries.iter().map(|(at, bytes)| [*at, bytes.len() as u32]));
    slot.extend(parts.flatten().flat_map(u32::to_be_bytes));
    slot.extend(&case.before.storage);
    slot.extend(entries.into_iter().flat_map(|(_, bytes)| bytes));
    slot.resize(slot::SIZE, 0);
    slot
}

fn from_slot(slot: &[u8]) -> Outcome {
    let word = |at: usize| u32::from_be_bytes(slot[at..][..4].try_into().unwrap());
    let doubleword = |at: usize| u64::from(word(at)) << 32 | u64::from(word(at + 4));
    let mut cpu = Cpu {
        gpr: std::array::from_fn(|number| word(slot::GPRS + 4 * number)),
        fpr: std::array::from_fn(|number| doubleword(slot::FPRS + 8 * number)),
        psw: Psw::from_bits(doubleword(slot::PSW)),
        prefix: Address::new(word(slot::PREFIX)),
        ..Cpu::default()
    };
    *cpu.control = std::array::from_fn(|number| word(slot::CONTROL + 4 * number));
    let mut keys = [0; 5];
    for (part, piece) in pieces().enumerate() {
        keys[piece.block] = slot[slot::PARTS + 8 * part + 4];
    }
    Outcome {
        class: slot[slot::CLASS],
        keys,
        codes: slot[slot::CODES..][..CODES.length as usize].to_vec(),
        after: State { cpu, storage: slot[slot::BYTES..][..WINDOW_BYTES].to_vec() },
    }
}

/// The first block of storage. The slots end at `end`.
fn supervisor(megabytes: u32, end: usize) -> Vec<u8> {
    use InterruptionClass::{External, Program, SupervisorCall};
    let mut block = vec![0; 0x800];
    let mut put = |at: u16, bytes: &[u8]| block[at.into()..][..bytes.len()].copy_from_slice(bytes);
    // ISK shows the reference and change bits only in the EC mode.
    let psw = |status: u16, at: u16| (u64::from(status) << 48 | u64::from(at)).to_be_bytes();
    put(0, &psw(0x0008, low::START_CASE));
    for (handler, class) in (low::HANDLERS..).step_by(0x40).zip([External, SupervisorCall, Program])
    {
        let (old, new) = class.psw_locations();
        put(new as u16, &psw(0x0008, handler));
        put(handler, &on_interruption(old as u8));
    }
    put(low::WAIT_PSW, &psw(0x000A, 0));
    put(low::DRAIN_PSW, &psw(0x0008, low::DRAIN));
    put(low::EXTERNAL_PSW, &psw(0x0008, low::HANDLERS));
    put(low::COMPARATOR, &COMPARATOR.to_be_bytes());
    put(low::CURSOR, &CURSOR.to_be_bytes());
    put(low::END, &(end as u32).to_be_bytes());
    put(low::SIGNAL_MASKS, &0x6000_u32.to_be_bytes());
    let fills = fills(megabytes).map(|(at, length, byte)| [at, length, 0, u32::from(byte) << 24]);
    put(
        low::FILLS,
        &fills.as_flattened().iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<_>>(),
    );
    put(low::START_CASE, &start_case());
    put(low::DRAIN, &drain_and_clear(fills.len()));
    put(low::BUILD_CASE, &build_case());
    put(low::FINISH_CASE, &finish_case());
    put(low::STOP, &encode(Op::LPSW, 0, &[low::WAIT_PSW]));
    block
}

/// What is filled, and with what, so that no case sees an earlier one. Every table entry is invalid.
fn fills(megabytes: u32) -> [(u32, u32, u8); 11] {
    [
        (0, 32, 0),
        (PREFIX, 32, 0),
        (CODES.start.get(), CODES.length, 0),
        (PREFIX + CODES.start.get(), CODES.length, 0),
        (0x800, 0x1800, 0),
        (PREFIX + 0x800, 0x800, 0),
        (if megabytes == 16 { 0xFF_F800 } else { SPARE }, 0x800, 0),
        (FRAMES.start.get(), FRAMES.length, 0),
        (SEGMENT_TABLE, 0x400, 0x01),
        (PAGE_TABLES[0], 0x400, 0x0C),
        (PAGE_TABLES[1], 0x400, 0x0C),
    ]
}

const EXTERNAL_NEW: u16 = InterruptionClass::External.psw_locations().1 as u16;

/// Register 1 gets the slot.
fn find_slot() -> Vec<u8> {
    [rx(Op::L, 1, low::CURSOR), rx(Op::L, 1, in_slot(0))].concat()
}

fn start_case() -> Vec<u8> {
    const NOT_LOW: u8 = 11;
    [
        encode(Op::SPX, 0, &[low::ZEROS]),
        find_slot(),
        rx(Op::C, 1, low::END),
        rx(Op::BC, NOT_LOW, low::STOP),
        encode(Op::MVC, 7, &[EXTERNAL_NEW, low::DRAIN_PSW]),
        encode(Op::LCTL, 0, &[low::SIGNAL_MASKS]),
        rx(Op::BC, 15, low::DRAIN),
    ]
    .concat()
}

/// Each signal that the last case has left pending interrupts, and so starts this again.
fn drain_and_clear(fills: usize) -> Vec<u8> {
    let fill = |number| {
        let operands = low::FILLS + 16 * number as u16;
        [encode(Op::LM, nibbles(2, 5), &[operands]), encode(Op::MVCL, nibbles(2, 4), &[])].concat()
    };
    [
        encode(Op::STOSM, 1, &[low::CASE_PSW]),
        encode(Op::STNSM, 0, &[low::CASE_PSW]),
        (0..fills).flat_map(fill).collect(),
        rx(Op::BC, 15, low::BUILD_CASE),
    ]
    .concat()
}

fn build_case() -> Vec<u8> {
    let copy_in = [encode(Op::MVCL, nibbles(4, 2), &[])];
    [
        encode(Op::MVC, 7, &[EXTERNAL_NEW, low::EXTERNAL_PSW]),
        encode(Op::SPX, 0, &[in_slot(slot::PREFIX)]),
        encode(Op::SCKC, 0, &[low::COMPARATOR]),
        rx(Op::L, 2, in_slot(slot::SIGNAL)),
        encode(Op::SR, nibbles(3, 3), &[]),
        encode(Op::SIGP, nibbles(4, 3), &[based(0, 2)]),
        for_each_part(&copy_in),
        for_each_part(&[encode(Op::SSK, nibbles(9, 8), &[])]),
        copy_fprs(Op::LD, slot::FPRS),
        encode(Op::MVC, 7, &[low::CASE_PSW, in_slot(slot::PSW)]),
        encode(Op::LCTL, nibbles(0, 15), &[in_slot(slot::CONTROL)]),
        encode(Op::PTLB, 0, &[]),
        encode(Op::LM, nibbles(0, 15), &[in_slot(slot::GPRS)]),
        encode(Op::LPSW, 0, &[low::CASE_PSW]),
    ]
    .concat()
}

fn on_interruption(old_psw: u8) -> Vec<u8> {
    [
        encode(Op::STM, nibbles(0, 15), &[low::SAVED_GPRS]),
        find_slot(),
        encode(Op::MVC, 7, &[in_slot(slot::PSW), old_psw.into()]),
        encode(Op::MVI, old_psw, &[in_slot(slot::CLASS)]),
        rx(Op::BC, 15, low::FINISH_CASE),
    ]
    .concat()
}

fn finish_case() -> Vec<u8> {
    let read_key = [encode(Op::ISK, nibbles(9, 8), &[]), rx(Op::STC, 9, based(4, 6))];
    let copy_out = [encode(Op::MVCL, nibbles(2, 4), &[]), encode(Op::SSK, nibbles(3, 8), &[])];
    [
        encode(Op::MVC, 63, &[in_slot(slot::GPRS), low::SAVED_GPRS]),
        encode(Op::MVC, CODES.length as u8 - 1, &[in_slot(slot::CODES), CODES.start.get() as u16]),
        encode(Op::STCTL, nibbles(0, 15), &[in_slot(slot::CONTROL)]),
        encode(Op::STPX, 0, &[in_slot(slot::PREFIX)]),
        copy_fprs(Op::STD, slot::FPRS),
        for_each_part(&read_key),
        for_each_part(&copy_out),
        rx(Op::LA, 2, in_slot(slot::SIZE)),
        rx(Op::L, 1, low::CURSOR),
        rx(Op::ST, 2, in_slot(0)),
        rx(Op::BC, 15, low::START_CASE),
    ]
    .concat()
}

/// A loop over the parts. Registers 2 and 3 describe the bytes in the slot, and 4 and 5 those in
/// storage. Register 6 points at the part's entry, 8 has its block, and 9 its key.
fn for_each_part(body: &[Vec<u8>]) -> Vec<u8> {
    [
        rx(Op::LA, 2, in_slot(slot::BYTES)),
        rx(Op::LA, 6, in_slot(slot::PARTS)),
        rx(Op::LA, 7, slot::PART_COUNT as u16),
        encode(Op::BALR, nibbles(10, 0), &[]),
        encode(Op::LM, nibbles(4, 5), &[based(0, 6)]),
        rx(Op::LA, 3, based(0, 5)),
        encode(Op::LR, nibbles(8, 4), &[]),
        rx(Op::SRL, 8, 11),
        rx(Op::SLL, 8, 11),
        rx(Op::IC, 9, based(4, 6)),
        body.concat(),
        rx(Op::LA, 6, based(8, 6)),
        encode(Op::BCTR, nibbles(7, 10), &[]),
    ]
    .concat()
}
