use crate::common::*;
use s360jit_asm::{Flavour, Options, Severity};
use s360jit_guest::CodePage;

#[test]
fn each_type_has_its_bytes() {
    assert_code(&[
        (" DC C'A''B&&, é'", "C17DC2506B4051"),
        (" DC CL2'ABC',CL3'A',CL1'',CA'A',CAL2'a'", "C1C2 C14040 40 41 6120"),
        (" DC X'ABC,1',XL3'1 2',2X'ff'", "0ABC01 000012 FFFF"),
        (" DC B'101,111100001',BL2'1'", "05 01E1 0001"),
        (" DC F'1,-1,2147483647',H'-32768'", "00000001 FFFFFFFF 7FFFFFFF 8000"),
        (" DC FD'-9223372036854775808',F'U4294967295'", "8000000000000000 FFFFFFFF"),
        (" DC FL3'-2',HL1'127'", "FFFFFE 7F"),
        (" DC P'12,-1.50',PL4'+7'", "012C 150D 0000007C"),
        (" DC Z'-12',ZL4'3.4'", "F1D2 F0F0F3C4"),
        (" DC A(1,-1),Y(258),AL1(C'A'),AL3(*-T)", "00000001 FFFFFFFF 0102 C1 00000B"),
        (" DC S(T+2,4(5),*)", "C002 5004 C004"),
        (" DC 4AL1(*-T),(1+1)YL1(7,8)", "00010203 07080708"),
        (" CCW 2,T+8,X'20',80", "02000008 20000050"),
        (" CCW1 2,T+8,X'20',80", "02200050 00000008"),
    ]);
}

#[test]
fn fixed_point_constants_are_scaled_and_rounded() {
    assert_code(&[
        (" DC H'1.5,-1.5,1.49,25E2'", "0002 FFFE 0001 09C4"),
        (" DC HS6'-25.93',HS-2'10',HE2'3',HS4E-1'25E1'", "F984 0003 012C 0190"),
    ]);
}

/// The expected digits come from exact fractions, rounded half up.
#[test]
fn floating_point_constants_are_rounded_exactly() {
    assert_code(&[
        (" DC E'1,-0.5,0,0.1,46.415'", "41100000 C0800000 00000000 4019999A 422E6A3D"),
        (" DC D'0.1,3.14159265358979323846'", "401999999999999A 413243F6A8885A31"),
        (" DC L'0.1'", "4019999999999999 329999999999999A"),
        (" DC L'-1,0'", "C110000000000000 B300000000000000 0000000000000000 0000000000000000"),
        (" DC E'0.99999999',E'16777224',E'16777223.999999999999'", "41100000 47100001 47100000"),
        (" DC E'7.237005E75,5.397606E-79'", "7FFFFFFF 00100000"),
        (" DC ES2'1',EE2'1',DL5'0.1'", "43001000 42640000 401999999A"),
    ]);
}

#[test]
fn bit_fields_are_packed_together() {
    assert_code(&[
        (" DC BL.3'101',FL.5'-1',AL.4(9),XL.8'AB'", "BF 9AB0"),
        (" DC 3FL.4'1,2'", "121212"),
        (" DC CL.12'AB',BL.1'1',C'A'", "C1C8 C1"),
    ]);
}

#[test]
fn constants_are_aligned_unless_they_have_a_length() {
    assert_code(&[
        (" DC C'A',H'1',C'A',F'1',D'0'", "C1000001 C1000000 00000001 00000000 0000000000000000"),
        (" DC C'A',FL4'1'", "C1 00000001"),
        (" DC C'A'; DS F'249'; DS 0D; DC C'B'", "C1...... ........ C2"),
        (" DC C'A'; DC 0F; DS C'AB',2PL2", "C1000000 ............"),
        (" DC C'A',(4-(*-T))C'B'", "C1C2C2C2"),
    ]);
    let assist = Options { flavour: Flavour::Assist, ..Options::default() };
    let program = quiet(assemble_with(&wrapped(" DC C'A',F'1',C'B'; LR 1,2"), &assist));
    assert_eq!(hex(&program.module.sections[0]), "C1......00000001C2..1812");
    let program = quiet(assemble_with(&wrapped(" CP =P'1',=P'2'"), &assist));
    assert_eq!(hex(&program.module.sections[0]), "F900C008C009....1C2C");
}

#[test]
fn attributes_describe_the_first_value() {
    assert_code(&[(
        " DC AL1(L'A,L'B,S'B,I'B,L'C,L'D,L'E);A DS 3CL7;B DS P'12.345,1';C DS 0D;D EQU A+1;E EQU *,9",
        "07030302080709 .......................................... ........",
    )]);
}

#[test]
fn a_pool_holds_each_literal_once_and_the_largest_boundary_first() {
    assert_code(&[
        (
            " CLI =C'A',0; LH 1,=H'2'; L 1,=F'4'; LD 0,=D'0'; L 2,=F'4'; LTORG; L 1,=F'4'",
            "9500C026 4810C024 5810C020 6800C018 5820C020 ........ \
             0000000000000000 00000004 0002 C1 00 5810C030 ........ 00000004",
        ),
        (" L 1,=A(*); L 1,=A(*)", "5810C008 5810C00C 00000000 00000004"),
        (" IC 1,=C'ABC'+1(2)", "4312C009 ........ C1C2C3"),
    ]);
}

#[test]
fn the_code_page_decides_the_brackets() {
    let options = Options { code_page: CodePage::Cp1047, ..Options::default() };
    let program = quiet(assemble_with(&wrapped(" DC C'[',AL1(C']')"), &options));
    assert_eq!(hex(&program.module.sections[0]), "ADBD");
}

#[test]
fn a_malformed_constant_is_an_error() {
    assert_messages(
        Severity::Error,
        &[
            (" DC F'1A'", "XL4'1A'"),
            (" DC F'SIZE'", "A(SIZE)"),
            (" DC F'1,'", "missing"),
            (" DC F''", "missing"),
            (" DC F'1-'", "not a decimal number"),
            (" DC F'1E99'", "does not fit"),
            (" DC X'1G'", "not a hexadecimal digit"),
            (" DC B'12'", "not a binary digit"),
            (" DC P'1E2'", "not a decimal number"),
            (" DC PL17'1'", "from 1 to 16"),
            (" DC Z'12345678901234567'", "the most is 16"),
            (" DC E'1E76'", "too large"),
            (" DC D'1E-80'", "too small"),
            (" DC E'1.2.3'", "not a decimal number"),
            (" DC DB'1'", "only hexadecimal"),
            (" DC C'ABC", "never closed"),
            (" DC C'A'B", "unexpected `B`"),
            (" DC C''", "empty"),
            (" DC C'Ω'", "EBCDIC has no character"),
            (" DC CL8", "no value"),
            (" DC A'1'", "in parentheses"),
            (" DC A(1", "`)`"),
            (" DC A()", "expected a value"),
            (" DC AL.20(T)", "whole bytes"),
            (" DC W'1'", "the type of a constant"),
            (" DC F'1', F'2'", "a blank ends the operands"),
            (" DS (0-1)F", "duplication factor"),
            (" L 1,=0F'1'", "duplication factor of 0"),
            (" L 1,=F'X1'", "not a decimal number"),
        ],
    );
}

#[test]
fn lost_digits_draw_a_warning() {
    assert_messages(
        Severity::Warning,
        &[(" DC PL1'12'", "loses"), (" DC XL1'123'", "loses"), (" DC 3AL1(256)", "does not fit")],
    );
}

#[test]
fn assist_does_not_round_floating_point() {
    let options =
        s360jit_asm::Options { flavour: s360jit_asm::Flavour::Assist, ..Default::default() };
    let program = quiet(assemble_with(&wrapped(" DC E'1.1,3.14159'"), &options));
    assert_eq!(hex(&program.module.sections[0]), "41119999413243F3");
}
