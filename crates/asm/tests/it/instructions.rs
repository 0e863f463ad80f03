use crate::common::*;
use s360jit_asm::{Options, Severity};
use s360jit_guest::{Arch, ExtendedMnemonic, Format, Instruction, Op};

#[test]
fn every_operation_assembles_with_its_fields_in_place() {
    for &op in Op::ALL {
        let (operands, fields) = match op.info().format {
            Format::Rr => ("4,0", 0x0040_0000_0000),
            Format::R => ("4", 0x0040_0000_0000),
            Format::I => ("35", 0x0023_0000_0000),
            Format::Rre => ("4,6", 0x0000_0046_0000),
            Format::RreSingle => ("4", 0x0000_0040_0000),
            Format::Rx => ("4,X'123'(5,6)", 0x0045_6123_0000),
            Format::Rxy => ("4,-2(5,6)", 0x0045_6FFE_FF00),
            Format::Rs | Format::RsMask => ("4,2,X'123'(6)", 0x0042_6123_0000),
            Format::Rsy | Format::RsyMask => ("4,2,-2(6)", 0x0042_6FFE_FF00),
            Format::Siy => ("-2(6),C'A'", 0x00C1_6FFE_FF00),
            Format::RilSigned | Format::RilUnsigned => ("4,X'80010203'", 0x0040_8001_0203),
            Format::Rsl => ("1(16,2)", 0x00F0_2001_0000),
            Format::Shift => ("4,X'123'(6)", 0x0040_6123_0000),
            Format::Si => ("X'123'(6),C'A'", 0x00C1_6123_0000),
            Format::S => ("X'123'(6)", 0x0000_6123_0000),
            Format::RiSigned => ("4,-2", 0x0040_FFFE_0000),
            Format::RiUnsigned => ("4,X'8001'", 0x0040_8001_0000),
            Format::RiRelative => ("4,*-4", 0x0040_FFFE_0000),
            Format::Rsi => ("4,2,*+8", 0x0042_0004_0000),
            Format::RilRelative => ("4,*-4", 0x0040_FFFF_FFFE),
            Format::Ss => ("1(256,2),3(4)", 0x00FF_2001_4003),
            Format::SsTwoLengths => ("1(16,2),3(6,4)", 0x00F5_2001_4003),
            Format::SsRounding => ("1(16,2),3(4),5", 0x00F5_2001_4003),
            Format::AssistIo => ("16(2,12),(3)", 0x0002_C010_3000),
            Format::Bare | Format::AssistBare => ("", 0u64),
        };
        let name = if op == Op::XDUMPR { "XDUMP" } else { op.info().mnemonic };
        let module = program(&format!(" {name} {operands}; END")).module;
        let bytes = &module.sections[0].text[0].bytes;
        let (template, fields) = (op.info().opcode.template(), fields.to_be_bytes());
        let expected: Vec<_> =
            (0..op.length() as usize).map(|at| template[at] | fields[at + 2]).collect();
        assert_eq!(*bytes, expected, "{name}");
        assert_eq!(Instruction::from_bytes(bytes).op(), Some(op));
    }
}

#[test]
fn every_extended_mnemonic_implies_its_mask() {
    for mnemonic in ExtendedMnemonic::all() {
        let operand = if mnemonic.op == Op::BCR { "14" } else { "*+8" };
        let (name, mask) = (mnemonic.op.info().mnemonic, mnemonic.mask);
        let plain = program(&wrapped(&format!(" {name} {mask},{operand}"))).module;
        assert_eq!(program(&wrapped(&format!(" {mnemonic} {operand}"))).module, plain);
    }
    assert_code(&[(
        " BNH 4(1); BZR 14; JNM *; NOPR; JAS 14,*",
        "47D10004 078E A7B40000 0700 A7E50000",
    )]);
}

#[test]
fn every_operand_form_has_its_encoding() {
    assert_code(&[
        (" L 1,W;W DC F'0'", "5810C004 00000000"),
        (" L 1,W(3);W DC F'0'", "5813C004 00000000"),
        (" L 1,8(3)", "58130008"),
        (" L 1,8(,3)", "58103008"),
        (" LA 1,(2+3)*4(2,3)", "41123014"),
        (" LA 1,4095", "41100FFF"),
        (" STM 14,12,12(,13)", "90ECD00C"),
        (" MVC A,B;A DC CL3'A';B DC C'B'", "D202C006C009 C14040 C2"),
        (" MVC A+1(2),0(5);A DC CL3'A'", "D201C0075000 C14040"),
        (" MVC A(0),0(5);A DC CL3'A'", "D200C0065000 C14040"),
        (" MVC A-A(,4),0(5);A DC CL3'A'", "D20240005000 C14040"),
        (" PACK A,0(,5);A DC PL3'0'", "F220C0065000 00000C"),
        (" SRP A,64-2,5;A DC PL3'0'", "F025C006003E 00000C"),
        (" LA 1,L'*; B *+L'*", "41100004 47F0C008"),
        (" MVI 0(1),-1; MVI 0(1),C''''; MVI 0(1),C' '", "92FF1000 927D1000 92401000"),
        (" DC X'01'; LR 1,2", "01 00 1812"),
        (" LARL 1,=C'A'; LARL 1,=C'B'", "C01000000008 C01000000006 ........ C1..C2.."),
        (" CLC T(1),=C'ABC'; CLC T(1),=C'D'", "D500C000C010 D500C000C013 ........ C1C2C3C4"),
        (" LFI 1,-2", "C019FFFFFFFE"),
        (" USING D+8,0; L 1,F;D DSECT; DS 4F;F DS F", "58100010"),
        (" XGET T", "E0A0C0000000"),
    ]);
}

#[test]
fn assist_instructions_have_assists_default_lengths() {
    assert_code(&[
        (" XREAD 0(1); XPRNT 0(1); XPNCH 0(1)", "E00100000050 E02100000085 E04100000050"),
        (" XDUMP 56(,15),8; XDUMP 0(1); XLIMD 0(1)", "E060F0380008 E06100000004 E08100000001"),
        (" XDUMP ,  registers", "E16000000000"),
        (" XPRNT 0(1),(2)*(3); XPRNT 0(1),1(3)", "E02100000006 E02100003001"),
        (" XPRNT =C' HI',3", "E020C0080003 .... 40C8C9"),
    ]);
}

#[test]
fn an_instruction_of_a_later_machine_names_its_architecture() {
    let options = Options { arch: Arch::S360, ..Options::default() };
    only_message(
        &assemble_with(&wrapped(" ICM 1,1,0(2)"), &options),
        Severity::Error,
        "--arch s370",
    );
    quiet(assemble_with(&wrapped(" XDECO 1,0(2)"), &options));
}
