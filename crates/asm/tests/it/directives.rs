use crate::common::*;
use s360jit_asm::{Flavour, Options, Severity};
use s360jit_link::{EntryPoint, ExternalIndex, Location, SectionIndex, SectionKind, Target};

#[test]
fn expressions_follow_the_languages_arithmetic() {
    assert_code(&[
        (" DC AL1(2+3*4,(2+3)*4,-7/2,1/0,-(-3))", "0E 14 FD 00 03"),
        (" DC AL1(X'F'+B'11',C'AB'/256,*-T,2*(*-T),-T+T+1)", "12 C1 02 06 01"),
    ]);
}

#[test]
fn symbols_may_be_used_before_they_are_defined() {
    assert_code(&[
        ("A EQU B+1;B EQU C*2;C EQU Z-T; DC AL1(A);Z EQU *", "03"),
        (" DC (N)C'A',CL(L'W)'B';N EQU (Z-W)/2;W DC 3H'0';Z EQU *", "C1C1C1C24000 000000000000"),
        (" ORG T+N; DC C'A';N EQU 2", "....C1"),
        (" MVC A,=CL(L'A)' ';A DS CL2", "D201C006C008 .... 4040"),
        (" DS (A)C;A EQU Y-X;X DS (B)C;Y EQU *;B EQU L'W;W DS CL1", "......"),
    ]);
}

#[test]
fn a_definition_that_depends_on_itself_is_an_error() {
    assert_messages(
        Severity::Error,
        &[
            ("A EQU B;B EQU A; LA 1,A", "in terms of itself"),
            ("A DS (B-A)C;B EQU *", "depends on the size"),
            ("A DS (B-A+1)C;B EQU *", "depends on the size"),
            ("A DS CL(L'A)", "depends on the size"),
        ],
    );
}

#[test]
fn the_location_counter_can_be_moved() {
    assert_code(&[
        (" DC 4C'A'; ORG T+1; DC C'B'; ORG; DC C'C'", "C1C2C1C1C3"),
        (" DC C'A'; ORG *,8,-2; DC C'B'", "C1.......... C2"),
        (" DC C'A';L CNOP 6,8; DC Y(L-T)", "C100 07000700 0002"),
        (" CNOP 0,4; LR 1,2", "1812"),
        (" DC C'A';D LOCTR;X DC C'B';T LOCTR; DC AL1(X-T)", "C108............ C2"),
    ]);
}

#[test]
fn the_base_with_the_least_displacement_is_chosen() {
    assert_code(&[
        (" USING T+4,3; LA 1,T+2; LA 1,T+6", "4110C002 41103002"),
        (" USING T,13; LA 1,T; DROP 13; LA 1,T", "4110D000 4110C000"),
        (" USING T,12,11,9; LA 1,T+4096; LA 1,T+8193", "4110B000 41109001"),
        (" USING (T+2,T+4),3; LA 1,T+3; LA 1,T+4", "41103001 4110C004"),
        (" PUSH USING; DROP; USING *,1; B *; POP USING; B *", "47F01000 47F0C004"),
        (" USING 8192,5; LA 1,8200; LA 1,8", "41105008 41100008"),
        (" USING D,2; L 1,F;D DSECT; DS F;F DS F", "58102004"),
        (" USING D,T+16; L 1,F;D DSECT; DS F;F DS F", "5810C014"),
        ("I USING D,2;O USING D,3; MVC O.F,I.F; DROP I;D DSECT; DS F;F DS F", "D20330042004"),
    ]);
}

#[test]
fn sections_get_origins_and_constants_get_relocations() {
    let module = program(
        "A START X'100'; ENTRY E; EXTRN X; WXTRN W; DC A(E+1,X+2,W,E-A,F),V(Y,B);\
         C COM;CF DS CL3;B CSECT; DC A(CF);E DC C'E';D DSECT; DS F;F DS F;A CSECT; DC C'A'; END E",
    )
    .module;
    let sections: Vec<_> =
        module.sections.iter().map(|it| (&*it.name, it.kind, it.origin.get(), it.length)).collect();
    let (control, common) = (SectionKind::Control, SectionKind::Common);
    assert_eq!(
        sections,
        [("A", control, 0x100, 29), ("B", control, 0x120, 5), ("C", common, 0, 3)]
    );
    assert_eq!(
        hex(&module.sections[0]),
        "00000125000000020000000000000024000000040000000000000000C1"
    );
    let externals: Vec<_> = module.externals.iter().map(|it| (&*it.name, it.weak)).collect();
    assert_eq!(externals, [("X", false), ("W", true), ("Y", false), ("B", false)]);
    let relocations: Vec<_> =
        module.relocations.iter().map(|it| (it.location.offset, it.target, it.negative)).collect();
    let (own, other) =
        (|it| Target::Section(SectionIndex(it)), |it| Target::External(ExternalIndex(it)));
    assert_eq!(
        relocations,
        [
            (0, own(1), false),
            (4, other(0), false),
            (8, other(1), false),
            (12, own(1), false),
            (12, own(0), true),
            (20, other(2), false),
            (24, other(3), false),
            (0, own(2), false),
        ]
    );
    let entry = Location { section: SectionIndex(1), offset: 4 };
    assert_eq!((&*module.entries[0].name, module.entries[0].location), ("E", entry));
    assert_eq!(module.entry_point, Some(EntryPoint::At(entry)));
}

#[test]
fn a_v_constant_is_external_and_a_plain_label_only_its_fallback() {
    let module = program(&wrapped(" DC V(N);N DC H'5';D DSECT; DC V(FAR)")).module;
    assert_eq!(hex(&module.sections[0]), "000000000005");
    let [external] = &module.externals[..] else { panic!("{:?}", module.externals) };
    let label = Location { section: SectionIndex(0), offset: 4 };
    assert_eq!((&*external.name, external.fallback), ("N", Some(label)));
}

#[test]
fn pseudo_registers_are_left_to_the_linker() {
    let body = "P DXD H,F;U DXD CL3; DC Q(P),QL1(D); CXD;D DSECT; DS F,X;E DSECT";
    let module = program(&wrapped(body)).module;
    assert_eq!(hex(&module.sections[0]), "0".repeat(24));
    let areas: Vec<_> =
        module.sections[1..].iter().map(|it| (&*it.name, it.kind, it.length)).collect();
    let on = |boundary| SectionKind::PseudoRegister { boundary };
    assert_eq!(areas, [("P", on(2), 8), ("U", on(1), 3), ("D", on(8), 5)]);
    let fields: Vec<_> =
        module.relocations.iter().map(|it| (it.location.offset, it.length, it.target)).collect();
    let area = |index| Target::Section(SectionIndex(index));
    assert_eq!(fields, [(0, 4, area(1)), (4, 1, area(3)), (8, 4, Target::PseudoRegisterTotal)]);
    assert_messages(
        Severity::Error,
        &[(" DC Q(T)", "a DXD or a DSECT"), (" DXD F", "needs a name")],
    );
}

#[test]
fn punch_and_repro_make_cards() {
    let module = program("&A SETC 'B'; PUNCH ' A''&A';T CSECT; REPRO; END &A'; END").module;
    let text =
        |bytes: &[u8]| s360jit_guest::CodePage::Cp037.decode_all(bytes).trim_end().to_owned();
    let cards: Vec<_> =
        module.punched.iter().map(|it| (text(&it.bytes), it.precedes_module)).collect();
    assert_eq!(cards, [(" A'B".to_owned(), true), (" END &A'".to_owned(), false)]);
}

#[test]
fn an_equate_may_use_lengths_that_need_no_value() {
    assert_code(&[
        ("A EQU L'=C'ABC'; DC AL1(A)", "03"),
        ("X EQU Y,11;Y EQU L'X; DC AL1(X,Y)", "0B0B"),
        (" DC A(-2147483648)", "80000000"),
    ]);
}

#[test]
fn an_unnamed_section_after_end_is_another_module() {
    assert_eq!(assemble_text(" CSECT\n BR 14\n END\n CSECT\n BR 15\n END").programs.len(), 2);
}

#[test]
fn a_v_constant_may_bear_the_name_that_it_refers_to() {
    assert_eq!(program(&wrapped("SUB DC V(SUB)")).module.externals[0].name, "SUB");
}

#[test]
fn the_last_pool_goes_where_each_assembler_puts_it() {
    let source =
        "A CSECT; USING A,12; BR 14;B CSECT; USING B,11; L 1,=F'1'; END".replace(';', "\n");
    let lengths = |flavour| {
        let module =
            quiet(assemble_with(&source, &Options { flavour, ..Options::default() })).module;
        [module.sections[0].length, module.sections[1].length]
    };
    assert_eq!(lengths(Flavour::Standard), [12, 4]);
    assert_eq!(lengths(Flavour::Assist), [2, 12]);
}

#[test]
fn directives_without_code_are_accepted() {
    assert_code(&[
        ("T AMODE 24;T RMODE ANY;DECK TITLE 'It''s'; PRINT NOGEN; SPACE 2; EJECT; LR 1,2", "1812"),
        ("LOAD OPSYN LR;LR OPSYN AR; LOAD 1,2; LR 1,2", "1812 1A12"),
        ("R1 EQU 1; LR R1,R15; YREGS; REGS; REGEQU; EQUREGS", "181F"),
        (" LER F2,FP4; YFPREGS", "3824"),
        (" LA F0,F2; REGEQU;F2 DS 0F", "4100C004"),
        (" EQUREGS L=REG,DO=(10,14,2),SYM=(A,C); DC AL1(REGA,REGC,REG14)", "0A0C0E"),
    ]);
}

#[test]
fn a_file_may_hold_several_programs() {
    let source = "A CSECT;X DC C'A'; END A;B CSECT;X DC C'B'; END;stray words".replace(';', "\n");
    let assembly = assemble_text(&source);
    assert_eq!(assembly.diagnostics, []);
    let code: Vec<_> = assembly.programs.iter().map(|it| hex(&it.module.sections[0])).collect();
    assert_eq!(code, ["C1", "C2"]);
    let assist =
        assemble_with(&source, &Options { flavour: Flavour::Assist, ..Options::default() });
    assert_eq!((assist.programs.len(), assist.end.map(|line| line.number())), (1, Some(3)));
}
