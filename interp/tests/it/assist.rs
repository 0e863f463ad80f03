//! ASSIST's instructions, in both dialects.

use crate::machine::{Machine, WINDOWED, check};
use s360jit_guest::{
    Address, AssistCall, AssistDialect, AssistFunction, CodePage, ConditionCode, Exit, Model,
    ProgramCheck,
};
use s360jit_testkit::to_hex;

const Z390: Model = Model { assist: Some(AssistDialect::Z390), ..WINDOWED };
const KEPT: u32 = 0xF4F4_F4F4;

fn ebcdic(text: &str) -> String {
    to_hex(&CodePage::default().encode_all(text).unwrap())
}

/// Register 2, how far register 1 has gone into the text, and the CC, which was 1.
fn scan(model: Model, code: &str, text: &str) -> (u32, u32, u8) {
    let mut machine = Machine::new(model, code).with_registers(1, &[KEPT; 2]);
    machine.0.cpu.psw.cc = ConditionCode::One;
    let machine = machine.with_bytes(0x200, &ebcdic(text)).stepped();
    (machine.gpr(2), machine.gpr(1).wrapping_sub(0x200), machine.cc())
}

#[test]
fn xdeci_takes_a_sign_and_up_to_nine_digits() {
    for (text, expected) in [
        ("  123 4", (123, 5, 2)),
        ("-45X", (-45_i32 as u32, 3, 1)),
        ("+0,", (0, 2, 0)),
        ("999999999 ", (999_999_999, 9, 2)),
        ("00000000001 ", (KEPT, 11, 3)),
        (" - 5", (KEPT, 2, 3)),
        ("  A", (KEPT, 2, 3)),
    ] {
        assert_eq!(scan(WINDOWED, "53200200", text), expected, "{text:?}");
    }
}

#[test]
fn xhexi_takes_up_to_eight_digits() {
    for (text, value, length, cc, z390_cc) in [
        (" 1aF", 1, 2, 2, 1),
        ("BEEF ", 0xBEEF, 4, 2, 1),
        ("  FEDCBA987", 0xFEDC_BA98, 10, 0, 1),
        (" -1", KEPT, 1, 3, 3),
    ] {
        assert_eq!(scan(WINDOWED, "61200200", text), (value, length, cc), "{text:?}");
        assert_eq!(scan(Z390, "61200200", text), (value, length, z390_cc), "{text:?}");
    }
}

#[test]
fn the_dialects_differ_on_a_scan_into_register_1() {
    for code in ["53100200", "61100200"] {
        assert_eq!(scan(WINDOWED, code, " 7 ").1, 2);
        assert_eq!(scan(Z390, code, " 7 ").1.wrapping_add(0x200), 7);
    }
}

#[test]
fn a_scan_through_blanks_ends_at_the_end_of_the_area() {
    let mut machine = Machine::new(WINDOWED, "532003FC").with_bytes(0x3FC, "40404040 40F1");
    assert_eq!(machine.step(), check(ProgramCheck::Protection));
    assert_eq!(machine.gpr(1), 0);
}

#[test]
fn numbers_are_printed_right_aligned() {
    for (code, value, text) in [
        ("52200201", 0, "           0"),
        ("52200201", -7, "          -7"),
        ("52200201", i32::MAX, "  2147483647"),
        ("52200201", i32::MIN, " -2147483648"),
        ("62200201", 0x0A1B_2C9F, "0A1B2C9F"),
    ] {
        let machine = Machine::new(WINDOWED, code).with_registers(2, &[value as u32]).stepped();
        assert_eq!(machine.bytes(0x201, text.len() as u32 + 1), ebcdic(text) + "00");
    }
}

#[test]
fn input_and_output_are_left_to_the_caller() {
    // XPRNT 16(2,12),(3)
    let machine = Machine::new(WINDOWED, "E022C0103000").with_registers(2, &[4, 133]);
    let mut machine = machine.with_registers(12, &[0x200]);
    let call =
        AssistCall { function: AssistFunction::Print, area: Address::new(0x214), length: 133 };
    assert_eq!((machine.run(9), machine.progress()), (Exit::Assist(call), (0x106, 1)));
}
