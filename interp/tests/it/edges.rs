//! The cases that `hercules/quirks.rs` keeps from Hercules, and operands too long for its slots.

use crate::machine::{BARE, Machine, WINDOWED, check};
use s360jit_guest::{Model, ProgramCheck};

#[test]
fn the_most_negative_dividend_over_minus_one_is_a_divide_exception() {
    let registers = [0x8000_0000, 0, u32::MAX];
    let mut machine = Machine::new(BARE, "1D24").with_registers(2, &registers);
    assert_eq!(machine.step(), check(ProgramCheck::FixedPointDivide));
    assert_eq!(machine.0.cpu.gpr[2..5], registers);
}

#[test]
fn pack_and_unpack_go_round_the_end_of_storage() {
    // PACK 512(3),0(4,1) and UNPK 0(5,1),512(3)
    let machine = Machine::new(BARE, "F22302001000 F34210000200").with_registers(1, &[0xFF_FFFE]);
    let machine = machine.with_bytes(0xFF_FFFE, "F1F2F3D4").stepped();
    assert_eq!(machine.bytes(0x200, 3), "01234D");
    assert_eq!(machine.stepped().bytes(0xFF_FFFE, 5), "F0F1F2F3D4");
}

#[test]
fn long_operands_can_be_all_of_storage() {
    // EX 0,CLCL against nothing but padding: the EX itself is the first byte that is not zero.
    let machine = Machine::new(BARE, "44000104 0F24").with_registers(2, &[0x106, 0xFF_FFFF]);
    let machine = machine.stepped();
    assert_eq!((machine.gpr(2), machine.gpr(3), machine.cc()), (0x100, 5, 2));

    // MVCL of two bytes, then padding round to just before them.
    let registers = [0x300, 0xFF_FF00, 0x200, 0x5C00_0002];
    let machine = Machine::new(BARE, "0E24").with_registers(2, &registers);
    let machine = machine.with_bytes(0x200, "C1C2").stepped();
    assert_eq!(machine.0.cpu.gpr[2..6], [0x200, 0, 0x202, 0x5C00_0000]);
    assert_eq!(machine.bytes(0x2FF, 4), "00C1C25C");
    assert_eq!(machine.bytes(0xFF_FFFF, 2), "5C5C");
    assert_eq!(machine.bytes(0x1FF, 3), "5CC1C2");
}

#[test]
fn a_fault_in_the_target_of_ex_has_the_ilc_of_the_ex_but_on_a_bare_machine() {
    let ilc = |model: Model| {
        let mut machine = Machine::new(model, "44000104 FA0002000200");
        assert_eq!(machine.step(), check(ProgramCheck::Data));
        assert_eq!(machine.progress(), (0x104, 1));
        machine.0.cpu.psw.ilc
    };
    assert_eq!((ilc(WINDOWED), ilc(BARE)), (2, 3));
}
