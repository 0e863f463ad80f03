use crate::common::*;
use s360jit_asm::{Assembly, Severity, decode_text};
use s360jit_guest::CodePage;

const CLEAN: &str = "\
* A comment
MAIN     CSECT
         USING MAIN,15
         IF    CLI,TEXT,EQ,X'40'   a remark
         LA    R1,L'TEXT           it's long
         ENDIF
TEXT     DC    C'1 2'
         YREGS
         END   MAIN
";

fn code(assembly: &Assembly) -> String {
    assert!(!assembly.has_errors(), "{}", assembly.render_diagnostics(false));
    hex(&assembly.programs[0].module.sections[0])
}

fn each_line(change: impl Fn(usize, &str) -> String) -> String {
    CLEAN.lines().enumerate().map(|(index, line)| change(index, line)).collect()
}

/// A line with `X` in column 72, and its continuation.
fn continued(first: &str, second: &str) -> String {
    format!("{first:71}X\n{:15}{second}", "")
}

#[test]
fn source_as_people_save_it_gives_the_same_code() {
    let expected = code(&assemble_text(CLEAN));
    let cards = each_line(|index, line| format!("{line:72}DECK{index:04}"));
    for bytes in [
        CLEAN.replace('\n', "\r\n").into_bytes(),
        CLEAN.replace('\n', "\n\n").into_bytes(),
        CLEAN.replace("   ", "\t").into_bytes(),
        CLEAN.to_lowercase().into_bytes(),
        CLEAN.replace("a remark", "caf\u{E9}").chars().map(|latin| latin as u8).collect(),
        format!("\u{FEFF}{}\x1A", CLEAN.trim_end()).into_bytes(),
        format!("{CLEAN}/*\n 12 13 'x\n END\n").into_bytes(),
        format!("{}\n\x0C{CLEAN}", "*".repeat(80)).into_bytes(),
        format!("\u{FEFF}{CLEAN}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        each_line(|index, line| format!("{line:72}{index:08}\n")).into_bytes(),
        CodePage::Cp037.encode_all(&cards).unwrap(),
    ] {
        let text = decode_text(&bytes, CodePage::Cp037).unwrap();
        assert_eq!(hex(&quiet(assemble_text(&text)).module.sections[0]), expected, "{text}");
    }
}

#[test]
fn a_constant_on_an_ebcdic_card_may_hold_any_byte() {
    let page = CodePage::Cp037;
    let values = (0..=u8::MAX).filter(|&byte| !matches!(page.decode(byte), '\'' | '&'));
    let constants = values.clone().map(|byte| format!(" DC C'{}',AL1(C'{0}')", page.decode(byte)));
    let lines = constants.chain([" END".to_owned()]);
    let cards: String = lines.map(|line| format!("{line:72}SEQUENCE")).collect();
    let text = decode_text(&page.encode_all(&cards).unwrap(), page).unwrap();
    let expected: String = values.map(|byte| format!("{byte:02X}{byte:02X}")).collect();
    assert_eq!(hex(&quiet(assemble_text(&text)).module.sections[0]), expected);
}

#[test]
fn pasted_characters_are_read_as_plain_ones_with_one_warning() {
    for (text, warning) in [
        (CLEAN.replace(' ', "\u{A0}"), "no-break space"),
        (CLEAN.replace("TEXT", "\x1B[1;31mTEXT\x1B[0m"), "colour code"),
        (CLEAN.replace('\'', "’").replace("C’", "C‘"), "typographic"),
    ] {
        let assembly = assemble_text(&text);
        only_message(&assembly, Severity::Warning, warning);
        assert_eq!(code(&assembly), code(&assemble_text(CLEAN)));
    }
    assert_eq!(code(&assemble_text(&wrapped(" DC C'I’M'"))), "C97DD4");
    assert_code(&[(" LR 1,2  it’s a remark", "1812"), (&format!("{:80}", " DC C'\u{A0}'"), "41")]);
}

#[test]
fn statements_continue_in_column_16() {
    let long = "A".repeat(65);
    assert_code(&[
        (&continued(&format!(" DC C'{long}"), " B'"), &format!("{}40C2", "C1".repeat(65))),
        (&continued(" DC AL1(1),   remark", "AL1(2)  remark"), "0102"),
        (&continued(&format!("{:63}DC AL1(1", ""), "0)"), "0A"),
        (&continued(&format!("{:62}DC AL1(L'", ""), "T)"), "01"),
        (&continued(" LR 1,2  a remark that", "goes on"), "1812"),
        (&continued(" DC", "C'A'"), "C1"),
        (&continued("* a comment that", "goes on"), ""),
        (&format!("{:71}*; BR 14", "* the edge of a box"), "07FE"),
        (&continued(" LR 1,2  whether it is odd", "     or even"), "1812"),
        (&format!("{:>72};{:20}ated", "LR 1,2  hyphen-", ""), "1812"),
        (&(continued(" AIF (1 EQ 2", "OR 2 EQ 2).A") + "; FROB;.A ANOP"), ""),
        (&(continued(" AIF (1 EQ 2 OR", "2 EQ 2).A") + "; FROB;.A ANOP"), ""),
        (&(continued(" IF LTR,1,Z,1,OR,", "LTR,2,Z,2") + "; ENDIF"), "12114780C00C 12224770C00C"),
    ]);
}

#[test]
fn a_remark_through_column_72_does_not_swallow_a_statement() {
    let remark = format!(" LR 1,2 {}", "words".repeat(14));
    for next in [" AR 3,4", "L AR 3,4"] {
        let assembly = assemble_text(&wrapped(&format!("{remark};{next}")));
        let mark = only_message(&assembly, Severity::Warning, "column 72").mark.as_ref().unwrap();
        assert_eq!((mark.line.number(), mark.columns.start), (3, 71));
        assert_eq!(code(&assembly), "18121A34");
    }
}

#[test]
fn an_operand_cut_at_column_71_is_never_silent() {
    let spilt = format!("{:63}DC AL1(123)", "");
    assert_eq!(code(&assemble_text(&wrapped(&spilt))), "7B");
    assert_messages(
        Severity::Warning,
        &[
            (&spilt, "past column 71"),
            (&format!("{:64}LA 1,123", ""), "past column 71"),
            (&format!(" DC C'{} B'", "A".repeat(65)), "past column 71"),
            (&format!(" DC C'{};{:15}B'", "A".repeat(69), ""), "the rest is lost"),
            (&continued(" LR 1,2", "AR 3,4"), "makes the next line a remark"),
            (&continued(" LR 1,2", "BR 14"), "makes the next line a remark"),
            (&continued("* the edge of a box", "BR 14"), "makes the next line a remark"),
            (&continued(" EQUREGS L=R,", " B=2"), "column 16 is blank"),
            (&format!("{:71}X;   AL1(2)", " DC AL1(1),"), "column 16"),
        ],
    );
    assert_messages(
        Severity::Error,
        &[
            (&format!("{:64}LA 1,12300000010", ""), "cut at column 71"),
            (&format!("{:71}X;L LR 1,2", " DC AL1(1),"), "the next line is none"),
        ],
    );
}

#[test]
fn an_error_on_a_continuation_line_points_there() {
    let assembly = assemble_text(&wrapped(&continued(" DC A(1),", "A(NONE)")));
    let mark = only_message(&assembly, Severity::Error, "NONE").mark.as_ref().unwrap();
    assert_eq!((mark.line.number(), mark.columns.clone()), (4, 17..21));
}

#[test]
fn a_line_that_is_no_card_does_not_swallow_an_indented_statement() {
    let body = format!(" LR 1,2 {};{:15}AR 3,4", "words".repeat(16), "");
    assert_eq!(code(&assemble_text(&wrapped(&body))), "18121A34");
}

#[test]
fn ictl_moves_the_margins() {
    let text = |text: &str| hex(&program(text).module.sections[0]);
    assert_eq!(text(&format!(" ICTL 1,71,20;{:>71}X;{:19}B'; END", "DC C'A", "")), "C1C2");
    assert_eq!(text(&format!(" ICTL 1,71;{}; END", continued(" LR 1,2", "LR 3,4"))), "18121834");
    assert_eq!(text(" ICTL 3,60,10;XX LR 1,2;  A DC AL2(*-A+3);12* remark;   END"), "18120003");
    only_message(&assemble_text(" ICTL 1,80,16\n END"), Severity::Error, "columns are not valid");
}
