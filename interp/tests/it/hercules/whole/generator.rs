//! Puts an instruction's case under random keys, tables, control registers and PSW formats.

use super::case::{BLOCKS, Case, FRAMES, PAGE_TABLES, PREFIX, SEGMENT_TABLE};
use crate::hercules::generator;
use crate::hercules::state::EDGE;
use s360jit_guest::{Address, Arch, Availability, Gpr, Instruction, Op, Psw};
use s360jit_testkit::{Random, based, encode, nibbles};

/// A real address that the smaller storage does not have.
const BEYOND_STORAGE: u32 = 0x90_0000;
const SEGMENT_PROTECTED: u32 = 4;

/// The operations that have cases. What STCK and STPT store is never the same twice.
pub fn has_cases(op: Op) -> bool {
    let is_in_s370 = matches!(op.info().availability, Availability::Since(Arch::S360 | Arch::S370));
    (is_in_s370 || is_privileged(op)) && !matches!(op, Op::STCK | Op::STPT)
}

fn is_privileged(op: Op) -> bool {
    matches!(op.info().availability, Availability::Privileged(_))
}

pub fn generate(op: Op, random: &mut Random) -> Case {
    let mut before = generator::generate(Some(op), random).before;
    let code = before.field(before.cpu.psw.address, 6).expect("the instruction is in a window");
    let instruction = Instruction::from_bytes(code);
    let is_executed = instruction.op() == Some(Op::EX);
    let subject_at = match is_executed {
        true => before.cpu.address_of(instruction.indexed()),
        false => before.cpu.psw.address,
    };
    let subject = before.field(subject_at, 6).and_then(|bytes| Instruction::from_bytes(bytes).op());
    // What follows fits the operands of a privileged instruction only where that stands alone.
    let is_special = |op| is_privileged(op) || op == Op::MC;
    if is_executed && subject.is_none_or(|op| is_special(op) || !has_cases(op)) {
        return generate(op, random);
    }

    let is_at_edge = [subject_at, before.cpu.psw.address].iter().any(|&at| EDGE.covers(at, 1));
    before.cpu.psw = status(random, before.cpu.psw, is_privileged(op));
    let control = &mut before.cpu.control;
    let format = random.pick(&[0x40, 0x50, 0x80, 0x90]) << 16;
    (control[0], control[1]) = (register_0(random, format), register_1(random));
    control[8] = random.halfword().into();
    before.cpu.prefix = Address::new(if random.percent(20) { PREFIX } else { 0 });
    let key = before.cpu.psw.key();
    let mut case = Case {
        op,
        megabytes: random.pick(&[8, 16, 16]),
        signal: if is_privileged(op) && random.percent(30) { random.pick(&[2, 3]) } else { 1 },
        segments: PAGE_TABLES.map(|table| segment_entry(random, table)),
        pages: [0; 5],
        keys: BLOCKS.map(|_| storage_key(random, key)),
        before,
    };
    let may_alias = !is_special(op) && !is_at_edge;
    map_pages(random, &mut case, may_alias);
    // RRB on Hercules works on both halves of 4 KiB. The first two blocks may be made such a pair.
    if op == Op::RRB {
        if is_at_edge || case.page_size() != 4096 || !case.before.cpu.psw.translates() {
            return generate(op, random);
        }
        case.keys[1] = case.keys[0];
    }
    fit_operands(random, &mut case, instruction);
    case
}

/// Gives a PSW another format, key and state.
fn status(random: &mut Random, psw: Psw, is_privileged: bool) -> Psw {
    let key = if random.percent(50) { random.nibble() } else { 0 };
    let problem = random.percent(if is_privileged { 8 } else { 40 });
    let (mask, format) = match random.range(..10) {
        0..2 => (random.byte(), 0),
        2..4 => (random.byte() & 0x43, Psw::EXTENDED_CONTROL),
        _ => (random.byte() & 0x43 | 0x04, Psw::EXTENDED_CONTROL),
    };
    Psw {
        system_mask: mask,
        key_and_state: key << 4 | format | u8::from(problem),
        interruption_code: 0,
        ilc: 0,
        ..psw
    }
}

/// No timer is enabled.
fn register_0(random: &mut Random, format: u32) -> u32 {
    let format =
        if random.percent(2) { format | random.pick(&[0xC0, 0x20, 0x08]) << 16 } else { format };
    let suppression = if random.percent(20) { 0x4000_0000 } else { 0 };
    suppression | format | random.pick(&[0, 0, 0x2000, 0x4000, 0x6000])
}

fn register_1(random: &mut Random) -> u32 {
    let length = if random.percent(10) { random.pick(&[0, 14]) } else { random.pick(&[15, 255]) };
    length << 24 | SEGMENT_TABLE
}

/// Hercules takes any length of a page table but the least for the greatest.
fn segment_entry(random: &mut Random, table: u32) -> u32 {
    const FLAWS: [u32; 5] = [1, 2, SEGMENT_PROTECTED, 0x0100_0000, 0xF000_0000];
    let flaw = if random.percent(8) { random.pick(&FLAWS) } else { 0 };
    (0xF000_0000 | table) ^ flaw
}

fn storage_key(random: &mut Random, psw_key: u8) -> u8 {
    let key = if random.percent(85) { psw_key } else { random.nibble() };
    key << 4 | random.byte() & if random.percent(60) { 0x08 } else { 0x0E }
}

/// The pages get frames in any order. The last may share that of the first operands.
fn map_pages(random: &mut Random, case: &mut Case, may_alias: bool) {
    let size = case.page_size();
    let mut free: Vec<u32> = (0..FRAMES.length / size).take(8).collect();
    let flaws = match size {
        2048 => [4, 4, 4, 4, 1, 2],
        // Either exception may be reported for a protected page that is outside storage.
        _ if case.segments.iter().any(|entry| entry & SEGMENT_PROTECTED != 0) => [8; 6],
        _ => [8, 8, 8, 1, 2, 4],
    };
    for (block, at) in BLOCKS.into_iter().enumerate() {
        if block > 0 && BLOCKS[block - 1] / size == at / size {
            case.pages[block] = case.pages[block - 1];
            continue;
        }
        let frame = free.remove(random.range(..free.len() as u32) as usize);
        let flaw = if random.percent(8) { random.pick(&flaws) } else { 0 };
        case.pages[block] = ((FRAMES.start.get() + frame * size) >> 8) as u16 | flaw;
    }
    if may_alias && case.before.cpu.psw.translates() && random.percent(20) {
        (case.pages[4], case.keys[4]) = (case.pages[1], case.keys[1]);
    }
}

/// Gives a control instruction operands that mean something, and that leave Hercules alone.
fn fit_operands(random: &mut Random, case: &mut Case, instruction: Instruction) {
    let next = case.before.cpu.psw.address + case.op.length();
    let blocks: Vec<usize> = match case.op {
        Op::RRB => vec![0, 1],
        // Hercules goes on fetching from a block without a look at its new key.
        Op::SSK => (0..5).filter(|&at| Address::new(BLOCKS[at]).block() != next.block()).collect(),
        _ => (0..5).collect(),
    };
    let block = random.pick(&blocks);
    let logical = Address::new(BLOCKS[block]) + random.range(..0x800);
    let is_beyond = case.megabytes == 8 && random.percent(20);
    let real = if is_beyond { BEYOND_STORAGE } else { case.real(block, logical) };
    let operand = case.before.cpu.address_of(instruction.based());
    let (r1, r2) = (random.nibble(), random.range(1..16) as u8);
    let with_number = |case: &mut Case, second_byte, number: u32| {
        let code = encode(case.op, second_byte, &[based(0, r2)]);
        case.before.write(case.before.cpu.psw.address, &code);
        case.before.cpu[Gpr::new(r2)] = number;
    };
    let top = u32::from(random.byte()) << 24;
    match case.op {
        Op::SSK | Op::ISK => {
            let boundary = if random.percent(90) { !15 } else { !0 };
            with_number(case, nibbles(r1, r2), top | real & boundary);
        }
        Op::RRB => with_number(case, 0, top | real),
        Op::LRA => {
            let at = if random.percent(80) { logical } else { Address::new(random.word()) };
            with_number(case, nibbles(r1, 0), top | at.get());
        }
        Op::SIGP => {
            case.before.cpu[Gpr::new(r2 ^ 1)] = top | random.pick(&[0, 0, 0, 1, 0x100]);
            with_number(case, nibbles(r1, r2 ^ 1), top | random.pick(&[0, 1, 2, 3, 4, 0x40]));
        }
        Op::MC => with_number(case, random.byte() % 18, random.word()),
        // No channel has this address, and no function of DIAG this code.
        Op::SIO
        | Op::SIOF
        | Op::TIO
        | Op::CLRIO
        | Op::HIO
        | Op::HDV
        | Op::TCH
        | Op::STIDC
        | Op::DIAG => with_number(case, 0, 0x777),
        Op::SPX => {
            let prefix = if is_beyond { BEYOND_STORAGE } else { random.pick(&[0, PREFIX]) };
            case.before.write(operand, &(prefix | random.word() & 0xFFF).to_be_bytes());
        }
        Op::LCTL => {
            let registers = instruction.r1().through(instruction.r3());
            for (offset, register) in (0..).step_by(4).zip(registers) {
                let word = match register.number() {
                    0 => register_0(random, case.before.cpu.control[0] & 0x00F8_0000),
                    1 => register_1(random),
                    // These would turn on facilities that only Hercules has.
                    6 | 9 => random.word() & 0x00FF_FFFF,
                    _ => random.word(),
                };
                case.before.write(operand + offset, &word.to_be_bytes());
            }
        }
        Op::LPSW => {
            let given = case.before.field(operand, 8).expect("the operand is in a window");
            let psw = Psw::from_bits(u64::from_be_bytes((&*given).try_into().unwrap()));
            // Bit 16 is unassigned only without the dual-address-space facility.
            let unassigned = random.pick(&[0, 2, 3, 4, 17, 24, 31, 32, 39]);
            let psw = status(random, psw, false);
            let flaw = u64::from(psw.is_extended_control() && random.percent(25));
            given.copy_from_slice(&(psw.to_bits() | flaw << (63 - unassigned)).to_be_bytes());
        }
        Op::SSM if random.percent(70) => case.before.write(operand, &[random.byte() & 0x47]),
        Op::STOSM if random.percent(70) => {
            case.before.write(case.before.cpu.psw.address + 1, &[random.byte() & 0x47]);
        }
        _ => {}
    }
}
