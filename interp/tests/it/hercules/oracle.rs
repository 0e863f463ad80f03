//! Runs cases on Hercules: thousands in one core image, under a small supervisor.
//!
//! The supervisor loads a slot into the machine, starts it with LPSW, and at the interruption
//! stores the machine back into the same slot.

use super::case::{Case, Outcome, Record};
use super::state::{State, WINDOW_BYTES, windows};
use s360jit_guest::{Address, Arch, ConditionCode, Cpu, Op, ProgramMask, Psw};
use s360jit_testkit::hercules::{Mode, run_image};
use s360jit_testkit::{encode, nibbles};
use std::time::Duration;

/// Offsets in a slot.
mod slot {
    pub const GPRS: usize = 0;
    pub const FPRS: usize = 64;
    pub const PSW: usize = 96;
    /// z/Architecture keeps the ILC and the interruption code apart from the PSW.
    pub const CODE: usize = 112;
    pub const KIND: usize = 116;
    pub const STORAGE: usize = 120;
    pub const SIZE: usize = STORAGE + super::WINDOW_BYTES;

    pub const SVC: u8 = 1;
    pub const PROGRAM: u8 = 2;
}

/// The supervisor's addresses, which need no base register.
mod low {
    pub const CURRENT: u16 = 0x200;
    pub const END: u16 = 0x204;
    pub const WAIT_PSW: u16 = 0x208;
    pub const CASE_PSW: u16 = 0x210;
    pub const WINDOWS: u16 = 0x220;
    pub const SAVED_GPRS: u16 = 0x240;
    pub const START_CASE: u16 = 0x300;
    pub const ON_SVC: u16 = 0x400;
    pub const ON_PROGRAM: u16 = 0x500;
    pub const FINISH: u16 = 0x600;
}

const SLOTS: usize = 0x2_0000;
/// So many slots fit below the storage in which branches land.
pub const BATCH: usize = 10_000;

/// Hercules's outcome for each of up to [`BATCH`] cases, in order within each architecture.
pub fn consult(cases: Vec<Case>) -> Vec<Record> {
    let (s370, extended) = cases.into_iter().partition(|case| case.arch == Arch::S370);
    let mut records = run_batch(Mode::S370, s370);
    records.extend(run_batch(Mode::ZArchitecture, extended));
    records
}

fn run_batch(mode: Mode, cases: Vec<Case>) -> Vec<Record> {
    assert!(cases.len() <= BATCH);
    if cases.is_empty() {
        return Vec::new();
    }
    let mut image = supervisor(mode, SLOTS + cases.len() * slot::SIZE);
    for case in &cases {
        image.extend(to_slot(mode, &case.before));
    }
    let saved = run_image(mode, &image, image.len(), Duration::from_secs(15));
    let saved = saved.unwrap_or_else(|error| panic!("{error}"));
    let slots = cases.into_iter().zip(saved[SLOTS..].chunks(slot::SIZE));
    let records = slots.map(|(case, slot)| {
        assert!(slot[slot::KIND] != 0, "Hercules crashed in {case}");
        Record { case, outcome: from_slot(mode, slot) }
    });
    records.collect()
}

fn to_slot(mode: Mode, state: &State) -> Vec<u8> {
    let mut slot: Vec<u8> = state.cpu.gpr.iter().flat_map(|gpr| gpr.to_be_bytes()).collect();
    slot.extend(state.cpu.fpr.iter().flat_map(|fpr| fpr.to_be_bytes()));
    slot.extend(loadable(mode, state.cpu.psw));
    slot.resize(slot::STORAGE, 0);
    slot.extend_from_slice(&state.storage);
    slot
}

/// A PSW as LPSW takes it. Addresses have 24 bits in either mode.
fn loadable(mode: Mode, psw: Psw) -> [u8; 8] {
    let mut bytes = psw.to_bits().to_be_bytes();
    if mode == Mode::ZArchitecture {
        bytes[1] |= Psw::EXTENDED_CONTROL;
        (bytes[2], bytes[3], bytes[4]) = (bytes[4] & 0x3F, 0, 0);
    }
    bytes
}

fn from_slot(mode: Mode, slot: &[u8]) -> Outcome {
    let word = |at: usize| u32::from_be_bytes(slot[at..][..4].try_into().unwrap());
    let doubleword = |at: usize| u64::from(word(at)) << 32 | u64::from(word(at + 4));
    let psw = match mode {
        Mode::S370 | Mode::SmallS370 => Psw::from_bits(doubleword(slot::PSW)),
        Mode::ZArchitecture => Psw {
            system_mask: slot[slot::PSW],
            key_and_state: slot[slot::PSW + 1],
            interruption_code: word(slot::CODE) as u16,
            ilc: slot[slot::CODE + 1] / 2,
            cc: ConditionCode::new(slot[slot::PSW + 2] >> 4),
            program_mask: ProgramMask::new(slot[slot::PSW + 2]),
            unassigned: 0,
            address: Address::new(word(slot::PSW + 12)),
        },
    };
    let cpu = Cpu {
        gpr: std::array::from_fn(|number| word(slot::GPRS + 4 * number)),
        fpr: std::array::from_fn(|number| doubleword(slot::FPRS + 8 * number)),
        psw,
        ..Cpu::default()
    };
    let after = State { cpu, storage: slot[slot::STORAGE..].to_vec() };
    Outcome { is_svc: slot[slot::KIND] == slot::SVC, after }
}

/// Storage up to the slots, which end at `end`.
fn supervisor(mode: Mode, end: usize) -> Vec<u8> {
    let mut image = vec![0; SLOTS];
    let mut put = |at: u16, bytes: &[u8]| image[at.into()..][..bytes.len()].copy_from_slice(bytes);
    let (restart_new, svc_new, program_new, svc_old, program_old, psw_length) = match mode {
        Mode::S370 | Mode::SmallS370 => (0x00, 0x60, 0x68, 0x20, 0x28, 8),
        Mode::ZArchitecture => (0x1A0, 0x1C0, 0x1D0, 0x140, 0x150, 16),
    };
    for (new_psw, entry) in
        [(restart_new, low::START_CASE), (svc_new, low::ON_SVC), (program_new, low::ON_PROGRAM)]
    {
        put(new_psw + psw_length - 2, &entry.to_be_bytes());
    }
    put(low::CURRENT, &(SLOTS as u32).to_be_bytes());
    put(low::END, &(end as u32).to_be_bytes());
    put(low::WAIT_PSW, &loadable(mode, Psw { key_and_state: Psw::WAIT, ..Psw::default() }));
    for (index, (window, _)) in (0..).zip(windows()) {
        put(low::WINDOWS + 4 * index, &window.start.get().to_be_bytes());
    }
    put(low::START_CASE, &start_case());
    put(low::ON_SVC, &finish_case(slot::SVC, svc_old, 0x88));
    put(low::ON_PROGRAM, &finish_case(slot::PROGRAM, program_old, 0x8C));
    put(low::FINISH, &encode(Op::LPSW, 0, &[low::WAIT_PSW]));
    image
}

/// An offset from register 1, which points at the slot.
pub fn in_slot(offset: usize) -> u16 {
    s360jit_testkit::based(offset as u32, 1)
}

pub fn rx(op: Op, r1: u8, address: u16) -> Vec<u8> {
    encode(op, nibbles(r1, 0), &[address])
}

fn start_case() -> Vec<u8> {
    const NOT_LOW: u8 = 11;
    [
        rx(Op::L, 1, low::CURRENT),
        rx(Op::C, 1, low::END),
        rx(Op::BC, NOT_LOW, low::FINISH),
        copy_windows(nibbles(4, 2)),
        copy_fprs(Op::LD, slot::FPRS),
        encode(Op::MVC, 7, &[low::CASE_PSW, in_slot(slot::PSW)]),
        encode(Op::LM, nibbles(0, 15), &[in_slot(slot::GPRS)]),
        encode(Op::LPSW, 0, &[low::CASE_PSW]),
    ]
    .concat()
}

fn finish_case(kind: u8, old_psw: u16, code: u16) -> Vec<u8> {
    [
        encode(Op::STM, nibbles(0, 15), &[low::SAVED_GPRS]),
        rx(Op::L, 1, low::CURRENT),
        encode(Op::MVC, 63, &[in_slot(slot::GPRS), low::SAVED_GPRS]),
        encode(Op::MVC, 15, &[in_slot(slot::PSW), old_psw]),
        encode(Op::MVC, 3, &[in_slot(slot::CODE), code]),
        encode(Op::MVI, kind, &[in_slot(slot::KIND)]),
        copy_fprs(Op::STD, slot::FPRS),
        copy_windows(nibbles(2, 4)),
        rx(Op::LA, 1, in_slot(slot::SIZE)),
        rx(Op::ST, 1, low::CURRENT),
        rx(Op::BC, 15, low::START_CASE),
    ]
    .concat()
}

pub fn copy_fprs(op: Op, offset: usize) -> Vec<u8> {
    (0..4).flat_map(|n| rx(op, 2 * n, in_slot(offset + 8 * usize::from(n)))).collect()
}

/// An MVCL for each window, which registers 4 and 5 describe. Registers 2 and 3 describe its copy.
fn copy_windows(to_and_from: u8) -> Vec<u8> {
    let copy = (0..).zip(windows()).flat_map(|(index, (window, start))| {
        [
            rx(Op::LA, 2, in_slot(slot::STORAGE + start)),
            rx(Op::LA, 3, window.length as u16),
            rx(Op::L, 4, low::WINDOWS + 4 * index),
            rx(Op::LA, 5, window.length as u16),
            encode(Op::MVCL, to_and_from, &[]),
        ]
    });
    copy.flatten().collect()
}
