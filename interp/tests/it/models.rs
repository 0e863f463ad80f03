//! What a model adds to the instructions: its set, its boundaries and its protection.

use crate::machine::{BARE, Machine, WINDOWED, check};
use s360jit_guest::{Address, AddressRange, Arch, Exit, Model, Op, ProgramCheck};
use s360jit_testkit::{encode, to_hex};

const HALFWORD: &str = "LH STH AH SH MH CH EX";
const WORD: &str = "L ST LM STM A AL S SL M D C CL N O X LE STE CE AE SE ME DE AU SU";
const LONG_FLOAT: &str = "LD STD CD AD SD MD DD AW SW";
const DOUBLEWORD: &str = "CVB CVD LPSW";

fn is_among(op: Op, lists: &[&str]) -> bool {
    lists.iter().any(|list| list.split(' ').any(|name| name == op.info().mnemonic))
}

/// The smallest step from X'200' at which an operand raises no specification exception.
fn boundary(model: Model, op: Op) -> u16 {
    let is_accepted = |&step: &u16| {
        // MP and DP need a first operand longer than the second.
        let lengths = if matches!(op, Op::MP | Op::DP) { 0x10 } else { 0 };
        let code = to_hex(&encode(op, lengths, &[0x200 + step, 0x200 + step]));
        Machine::new(model, &code).step() != check(ProgramCheck::Specification)
    };
    [1, 2, 4, 8].into_iter().find(is_accepted).expect("a doubleword boundary suits everything")
}

#[test]
fn system_360_wants_each_operand_on_its_natural_boundary() {
    for &op in Op::ALL {
        let expected = match op {
            _ if is_among(op, &[HALFWORD]) => 2,
            _ if is_among(op, &[WORD]) => 4,
            _ if is_among(op, &[LONG_FLOAT, DOUBLEWORD]) => 8,
            _ => 1,
        };
        assert_eq!(boundary(Model::bare(Arch::S360), op), expected, "{op:?}");
    }
}

#[test]
fn assist_wants_only_a_word_boundary_for_long_floating_point() {
    for &op in Op::ALL {
        let expected = match op {
            _ if is_among(op, &[HALFWORD]) => 2,
            _ if is_among(op, &[WORD, LONG_FLOAT, "CS"]) => 4,
            _ if is_among(op, &[DOUBLEWORD, "MXD CDS"]) => 8,
            _ => 1,
        };
        assert_eq!(boundary(WINDOWED, op), expected, "{op:?}");
    }
}

#[test]
fn a_misaligned_store_is_suppressed() {
    let mut machine = Machine::new(Model::bare(Arch::S360), "50100202").with_registers(1, &[7]);
    assert_eq!(machine.step(), check(ProgramCheck::Specification));
    assert_eq!(machine.bytes(0x200, 8), "0000000000000000");
    assert_eq!(machine.0.cpu.psw.to_bits(), 0x0000_0006_8000_0104);
}

#[test]
fn system_360_lacks_the_later_instructions() {
    let later = "MVCL CLCL ICM STCM CLM SRP CS CDS BAS BASR STCK MC MVCIN LRER LRDR AXR SXR MXR \
                 MXDR MXD LHI BRC IPM XDECO";
    for &op in Op::ALL.iter().filter(|&&op| is_among(op, &[later])) {
        let mut machine = Machine::new(Model::bare(Arch::S360), &to_hex(&encode(op, 0, &[])));
        assert_eq!(machine.step(), check(ProgramCheck::Operation), "{op:?}");
    }
}

#[test]
fn an_operand_may_end_at_the_end_of_the_area_but_not_pass_it() {
    // `...` stands for the address of an operand of so many bytes.
    for (code, length) in [
        ("43100...", 1),      // IC
        ("42100...", 1),      // STC
        ("96FF0...", 1),      // OI
        ("BF170...", 3),      // ICM
        ("BE150...", 2),      // STCM
        ("98130...", 12),     // LM
        ("90130...", 12),     // STM
        ("68000...", 8),      // LD
        ("D2090...0200", 10), // MVC
        ("D20902000...", 10),
        ("D50902000...", 10), // CLC
        ("D7090...0200", 10), // XC
        ("DC090...0200", 10), // TR
        ("DE090...0200", 10), // ED
        ("F2230...0200", 3),  // PACK
        ("F32302000...", 4),  // UNPK
        ("F8200...0210", 3),  // ZAP
        ("52100...", 12),     // XDECO
    ] {
        let at = |address: u32| {
            let code = code.replace("...", &format!("{address:03X}"));
            let machine = Machine::new(WINDOWED, &code).with_registers(1, &[u32::MAX; 3]);
            machine.with_bytes(0x200, "F1F2F3F4F5F6F7F8F9F0 000000000000 1C")
        };
        assert_eq!(at(0x400 - length).step(), Ok(()), "{code}");
        let mut machine = at(0x404 - length);
        let before = machine.0.cpu;
        let (stop, written) = machine.0.record_writes(s360jit_interp::step);
        assert_eq!((stop, written), (check(ProgramCheck::Protection), vec![]), "{code}");
        assert_eq!((machine.0.cpu.gpr, machine.0.cpu.fpr), (before.gpr, before.fpr), "{code}");
    }
}

#[test]
fn only_the_bytes_that_are_reached_need_be_fetchable() {
    let step = |code, argument| {
        let machine = Machine::new(WINDOWED, code).with_bytes(0x200, argument);
        machine.with_bytes(0x3FE, "0101").with_registers(2, &[0x200, 600, 0x3FE, 600]).step()
    };
    for (code, within, beyond) in [
        ("DC00020003FE", "01", "02"),                    // TR
        ("DD00020003FE", "01", "02"),                    // TRT
        ("DE0502 0003FE", "4020202020", "402020202020"), // ED
        ("0F24", "0102", "0101"),                        // CLCL
    ] {
        assert_eq!(step(code, within), Ok(()), "{code}");
        assert_eq!(step(code, beyond), check(ProgramCheck::Protection), "{code}");
    }
}

#[test]
fn storage_can_be_fetchable_but_not_storable() {
    let model = Model { storable: AddressRange::new(Address::new(0x1000), 0xFF_F000), ..BARE };
    let step = |code| Machine::new(model, code).with_registers(2, &[0xFF_FFFE, 4]).step();
    assert_eq!(step("58102000"), Ok(()));
    assert_eq!(step("40102000"), Ok(()));
    for code in ["50102000", "92000FFF", "0E24"] {
        assert_eq!(step(code), check(ProgramCheck::Protection), "{code}");
    }
}

#[test]
fn a_psw_key_forbids_stores_only_on_a_bare_machine() {
    let step = |model| {
        let mut machine = Machine::new(model, "DE0002000200");
        machine.0.cpu.psw.key_and_state = 0xC0;
        machine.step()
    };
    assert_eq!((step(BARE), step(WINDOWED)), (check(ProgramCheck::Protection), Ok(())));
}

#[test]
fn an_instruction_must_lie_wholly_in_the_area() {
    // B to a BCR in the last halfword, which leads outside.
    let mut machine = Machine::new(WINDOWED, "47F003FE").with_bytes(0x3FE, "0700");
    assert_eq!((machine.run(9), machine.progress()), (Exit::OutsideArea, (0x400, 2)));
    let mut machine = Machine::new(WINDOWED, "47F003FE").with_bytes(0x3FE, "4700");
    assert_eq!((machine.run(9), machine.progress()), (Exit::OutsideArea, (0x3FE, 1)));
    let mut machine = Machine::new(WINDOWED, "440003FE").with_bytes(0x3FE, "4700");
    assert_eq!(machine.step(), check(ProgramCheck::Protection));
}
