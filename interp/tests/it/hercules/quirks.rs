//! Where Hercules 3.13 is no oracle. The tests in `edges.rs` cover these cases from the manual.

use s360jit_guest::{Address, AddressRange, Cpu, Instruction, Op};

/// First bytes that are not in the table, but that Hercules's System/370 has instructions for.
pub const ONLY_ON_HERCULES: &[u8] = &[0xD9, 0xDA, 0xDB, 0xE5, 0xE6];

/// Whether Hercules crashes on an instruction, or gives a result that no machine would.
pub fn defeats_hercules(instruction: Instruction, is_executed: bool, cpu: &Cpu) -> bool {
    let first = cpu.address_of(instruction.based());
    let second = cpu.address_of(instruction.second_based());
    let (r1, r2) = (instruction.r1(), instruction.r2());
    let crosses = |size: u32, at: Address, extent: u8| at.get() % size + u32::from(extent) >= size;
    match instruction.op() {
        // It crashes on the most negative dividend and a divisor of -1.
        Some(Op::D | Op::DR) => (cpu[r1], cpu[r1.odd()]) == (1 << 31, 0),
        // z/Architecture has 16 floating-point registers.
        Some(Op::LEY | Op::LDY | Op::STEY | Op::STDY) => instruction.f1().is_none(),
        // It does not take these round the end of storage, and may crash.
        Some(Op::PACK | Op::UNPK) => {
            crosses(Address::SPACE, first, instruction.high_nibble())
                || crosses(Address::SPACE, second, instruction.low_nibble())
        }
        Some(Op::LCTL | Op::STCTL) => {
            crosses(Address::SPACE, first, 4 * r1.through(r2).len() as u8 - 1)
        }
        // It pauses in a long comparison, and resumes in the middle of the EX.
        Some(Op::CLCL) => {
            is_executed && [r1, r2].iter().any(|pair| cpu[pair.odd()] & Address::MASK > 255)
        }
        // Near a page boundary it first checks the digits, without the stores that change them.
        // And it may find a bad digit before it finds the pattern protected: the manual allows both.
        Some(Op::ED | Op::EDMK) => {
            let extent = instruction.second_byte();
            let field = |at| AddressRange::new(at, u32::from(extent) + 1);
            let overlaps = field(first).overlaps(field(second));
            overlaps && crosses(2048, second, extent) || cpu.psw.key() != 0
        }
        _ => false,
    }
}
