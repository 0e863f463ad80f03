//! The worked examples by which courses teach LM, linkage, multiplication and division.

use crate::machine::{BARE, Machine, ORIGIN};

#[test]
fn load_multiple_goes_from_register_15_round_to_0() {
    let words = [200, 50, 30, 90];
    for (code, loaded) in
        [("98560200", &[5, 6][..]), ("98F10200", &[15, 0, 1]), ("98470200", &[4, 5, 6, 7])]
    {
        let machine =
            Machine::new(BARE, code).with_bytes(0x200, "000000C8 00000032 0000001E 0000005A");
        let mut expected = [0; 16];
        loaded.iter().zip(words).for_each(|(&register, word)| expected[register] = word);
        assert_eq!(machine.stepped().0.cpu.gpr, expected, "{code}");
    }
}

#[test]
fn a_save_area_holds_every_register_but_13() {
    let mut registers: [u32; 16] = std::array::from_fn(|number| 0x1000 + number as u32);
    registers[13] = 0x200;
    // STM 14,12,12(13) and LM 14,12,12(13)
    let machine = Machine::new(BARE, "90ECD00C 98ECD00C").with_registers(0, &registers).stepped();
    assert_eq!(machine.bytes(0x208, 20), "000000000000100E0000100F0000100000001001");
    assert_eq!(machine.bytes(0x244, 8), "0000100C00000000");
    let machine = machine.with_registers(0, &[0; 13]).with_registers(14, &[0; 2]).stepped();
    assert_eq!(machine.0.cpu.gpr, registers);
}

#[test]
fn branch_and_link_saves_the_second_word_of_the_psw() {
    for (code, link_register, link, target) in [
        ("0532", 3, 0x4000_0102, 0x2000),      // BALR 3,2
        ("05C0", 12, 0x4000_0102, ORIGIN + 2), // BALR 12,0
        ("4530C064", 3, 0x8000_0104, 0xC064),  // BAL 3,100(,12)
        ("45234000", 2, 0x8000_0104, 0x7000),  // BAL 2,0(3,4)
        ("45320000", 3, 0x8000_0104, 0x2000),  // BAL 3,0(2)
    ] {
        let machine = Machine::new(BARE, code).with_registers(2, &[0x2000, 0x3000, 0x4000]);
        let machine = machine.with_registers(12, &[0xC000]).stepped();
        assert_eq!((machine.gpr(link_register), machine.progress().0), (link, target), "{code}");
    }
}

#[test]
fn a_count_loop_runs_as_often_as_its_register_says() {
    // LA 12,200; LA 3,1(,3); BCT 12,*-4; SVC 0
    let mut machine = Machine::new(BARE, "41C000C8 41303001 46C00104 0A00");
    machine.run(u64::MAX);
    assert_eq!(machine.gpr(3), 200);
    // LA 10,*+8; LA 11,413; LA 3,1(,3); BCTR 11,10; SVC 0
    let mut machine = Machine::new(BARE, "41A00108 41B0019D 41303001 06BA 0A00");
    machine.run(u64::MAX);
    assert_eq!(machine.gpr(3), 413);
    // LA 0,*+8; LA 1,10; LA 3,1(,3); BCTR 1,0; SVC 0
    let mut machine = Machine::new(BARE, "41000108 4110000A 41303001 0610 0A00");
    machine.run(u64::MAX);
    assert_eq!((machine.gpr(3), machine.gpr(1)), (1, 9));
}

/// The even/odd pair that R1 names, after one instruction.
fn pair_after(code: &str, registers: &[i32], words: &str) -> (i32, i32) {
    let registers: Vec<u32> = registers.iter().map(|&value| value as u32).collect();
    let machine = Machine::new(BARE, code).with_registers(0, &registers);
    let machine = machine.with_bytes(0x200, words).stepped();
    let even = usize::from_str_radix(&code[2..3], 16).unwrap();
    (machine.gpr(even) as i32, machine.gpr(even + 1) as i32)
}

#[test]
fn a_product_fills_the_pair() {
    let registers = [0xF018_21F0_u32 as i32, -1, 3, 4, 0, 0, 12345, -3, 5, 3];
    for (code, product) in [
        ("1C69", (-1, -9)),    // MR 6,9
        ("1C89", (0, 9)),      // MR 8,9
        ("1C88", (0, 15)),     // MR 8,8
        ("1C21", (-1, -4)),    // MR 2,1
        ("1C22", (0, 12)),     // MR 2,2
        ("1C23", (0, 16)),     // MR 2,3
        ("5C200200", (0, 40)), // M 2,=F'10'
        ("5C000204", (0, 2)),  // M 0,=F'-2'
    ] {
        assert_eq!(pair_after(code, &registers, "0000000A FFFFFFFE"), product, "{code}");
    }
}

#[test]
fn a_remainder_has_the_sign_of_the_dividend() {
    for (code, remainder_and_quotient) in [
        ("1D21", (2, 6)),        // DR 2,1
        ("1D24", (0, -20)),      // DR 2,4
        ("1D25", (20, 0)),       // DR 2,5
        ("1D41", (0, -80)),      // DR 4,1
        ("5D200200", (0, -5)),   // D 2,=F'-4'
        ("5D200204", (6, 1)),    // D 2,=F'14'
        ("5D400200", (0, 60)),   // D 4,=F'-4'
        ("5D400204", (-2, -17)), // D 4,=F'14'
    ] {
        let found = pair_after(code, &[0, 3, 0, 20, -1, -240], "FFFFFFFC 0000000E");
        assert_eq!(found, remainder_and_quotient, "{code}");
    }
}
