use crate::common::*;
use s360jit_asm::{Flavour, Options, Severity, Warning};

#[test]
fn slips_that_assemble_draw_a_warning() {
    assert_messages(
        Severity::Warning,
        &[
            (" C 4,=H'0'", "C reads 4 bytes, but `=H'0'` has only 2"),
            (" ST 4,H;H DS H", "ST changes 4 bytes, but `H` has only 2"),
            (" CVB 4,P;P DC P'123'", "reads 8 bytes"),
            (" CLC 0(4,1),=C'AB'", "the first operand gives the length"),
            (" MVC 0(4,1),=C'AB'", "reads 4 bytes"),
            (" AH 4,=F'1'", "only the first 2"),
            (" ST 4,=F'1'", "changes a literal"),
            (" BAL 14,=V(X)", "L 15,=V(X) and BALR 14,15"),
            (" B W;W DC F'1'", "which is data"),
            (" J W;W DS H", "DS 0H"),
            (" MR 3,4", "odd register 3"),
            (" MVCL 2,5", "odd register 5"),
            (" LDR 1,2", "0, 2, 4 and 6"),
            (" AXR 0,2", "0 or 4"),
            (" BALR 12,0; B T", "R12 points 2 bytes past"),
            (" BALR 11,0; LR 1,2; USING *,11; B *", "R11 points 2 bytes before"),
            (" L R3,R4; YREGS", "use LR"),
            (" B R14; YREGS", "use BR"),
            (" B 14", "use BR"),
            (" SLL R3,R4; YREGS", "write 0(R4)"),
            (" MVC 0(R3),T; YREGS", "`R3` is the length"),
            (" CLC T(1),C'A'", "a literal is =C'A'"),
            (" A 4,1", "for a register, use AR"),
            (" AP T(4),=F'1'", "not packed decimal"),
            (" MP P,P;P DS PL8", "but they have 8 and 8"),
            (" DP T(16),T(9)", "at most 8 bytes"),
            (" L 6,N; LA 6,1(6);N DC F'1000000000'", "LA keeps only 24 bits"),
            (" L 6,=F'16777216'; LA 7,2(,6)", "R6 has a larger number"),
            (" L 2,W + 4;W DS 2F", "so `+ 4` is a remark"),
            ("N EQU * - T", "so `- T` is a remark"),
            (" L 2,T (3)     remark", "so `(3)` is a remark"),
            (" L 2,N; ST 2,N;N DS F'7'", "ignores this value"),
            ("D DSECT; DS F; LR 1,2; BR 14", "write `T CSECT`"),
            (" LH 2,W;W DC F'12'", "whose first half is 0"),
            (" L 2,C;C DC C'0012'", "`C` is characters"),
            (" AP T(4),C;C DC C'12'", "PACK them first"),
            (" A 2,P;P DS PL4", "`P` is packed decimal"),
            (" ZAP T(4),W;W DC F'1'", "`W` is binary"),
            (" UNPK Z,P; XPRNT Z,3;Z DS CL3;P DC P'65'", "prints as a letter"),
            (" CVD 1,D; UNPK Z,D; XPRNT Z,3;Z DS CL3;D DS D", "prints as a letter"),
            (" ED E,P;E DC X'402020202120';P DS PL4", "5 places for digits, but `P` has 7"),
            (" MVC T(5),=X'4020202120'; ED T(5),P;P DS PL2", "4 places"),
            (" USING T,15; DS F;GO B T; END GO", "write USING GO,15"),
            (
                " DROP 12; STM 14,12,12(13); LR 11,15; USING *,11; B *; END T",
                "R11 points 6 bytes before",
            ),
            (" DC H'32768'", "-32768 to 32767"),
            (" END;T CSECT; BR 14", "follows END"),
            (" LHI 1,X'FFFF'", "as -1"),
            (" NOP  nothing here", "taken as a remark"),
        ],
    );
}

#[test]
fn idioms_draw_none() {
    for body in [
        " L 1,H;H DC H'1,2'",
        " L 1,H;H DS 0H; DS F",
        " L 1,C;C DS C; DS CL3",
        " L 1,H(2);H DS H",
        " IC 1,=F'1'; ICM 1,3,=H'1'; TR T(9),=C'AB'; ED T(9),=P'1'",
        " B S;S DS 0H; B X;X DC X'07FE'; BNE Z;Z DC H'0'",
        " B AFTER-SAVE(15);SAVE DS 18F;AFTER EQU *",
        " NOP W; EX 1,W;W DC F'0'",
        " L 1,16; LA 1,4; SLL 1,2; LA R1,0(R1); MVC 0(4,R1),0(R2); YREGS",
        " USING *+2,11; BALR 11,0; B *",
        " BALR 12,0; BCTR 12,0; BCTR 12,0; B T",
        " BALR 12,0; USING *,12; B *",
        " BALR 11,0; USING *,11,10; LA 10,4095(11); LA 10,1(10); B *+4096",
        " L 1,T+1",
        " LA 1,4 + 4 more; LA 1,4 * the size; LA 1,4   - T; LA 1,4 (once); LA 1,4 - T-BIT",
        " ST 2,N; L 2,N;N DS F'7'",
        " L 1,A;A DC AL1(1); DC AL3(T)",
        " USING D,1; L 2,H; B H;D DSECT;H DS H; LR 1,2",
        " L 2,C; LH 2,W; L 2,P;C DC C'0000';W DC F'65536';P DS PL4",
        " UNPK Z,P; OI Z+2,X'F0'; XPRNT Z,3; PACK P,Z; UNPK Z,P; XPRNT Z,3;Z DS CL3;P DC P'65'",
        " ED E,P;E DC C' ',X'202120';P DS PL2",
        " LR 12,15; B T; END T",
        " MP T(9),T(8); DP T(0),T(0); CP T(1),=X'1C'",
        " L 6,=F'16777215'; LA 6,1(6); L 6,=F'99999999'; LA 6,0(6); LA 6,1(6)",
    ] {
        program(&wrapped(body));
    }
}

#[test]
fn a_misaligned_operand_draws_one_where_it_would_fail() {
    let options = Options { flavour: Flavour::Assist, ..Options::default() };
    only_message(
        &assemble_with(&wrapped(" L 1,T+2"), &options),
        Severity::Warning,
        "boundary of 4",
    );
}

#[test]
fn a_using_may_name_its_location() {
    let assembly = assemble_text("P START 0\n BALR 12,0\nHERE USING HERE,12\n B HERE+4\n END\n");
    only_message(&assembly, Severity::Warning, "`HERE` is taken to name this location");
    assert_eq!(hex(&assembly.programs[0].module.sections[0]), "05C047F0C004");

    // To HLASM this is a labelled USING, so the ordinary one serves for as long as it can.
    let assembly = assemble_text(&wrapped("HERE USING *,13; B T; DROP 12; B T"));
    assert_eq!(hex(&assembly.programs[0].module.sections[0]), "47F0C00047F0D000");
}

#[test]
fn a_missing_end_is_supplied() {
    let assembly = assemble_text("T CSECT\n USING T,12\n L 1,=F'1'\n");
    only_message(&assembly, Severity::Warning, "without END");
    assert_eq!(hex(&assembly.programs[0].module.sections[0]), "5810C008........00000001");
}

#[test]
fn assist_takes_words_far_to_the_right_of_xdump_as_a_remark() {
    let source = wrapped("         XDUMP                     Dump the registers");
    only_message(&assemble_text(&source), Severity::Warning, "taken as a remark");
    let source = source.replace("Dump", "T is dumped, and");
    let options = Options { flavour: Flavour::Assist, ..Options::default() };
    assert_eq!(hex(&quiet(assemble_with(&source, &options)).module.sections[0]), "E16000000000");
}

#[test]
fn a_warning_tells_its_name_once_and_is_silenced_by_it() {
    let source = wrapped(" MR 3,4; MR 5,4; ST 4,=F'1'");
    let text = assemble_text(&source).render_diagnostics(false);
    assert_eq!(text.matches("`--allow invalid-register`").count(), 1, "{text}");
    let options =
        Options { silenced: vec!["invalid-register".parse().unwrap()], ..Options::default() };
    only_message(&assemble_with(&source, &options), Severity::Warning, "changes a literal");
    assert!("alinement".parse::<Warning>().unwrap_err().contains("did you mean `alignment`"));
}

#[test]
fn assist_copies_address_constants_and_ignores_an_undefined_entry() {
    let options = Options { flavour: Flavour::Assist, ..Options::default() };
    let assembly = assemble_with(&wrapped(" ENTRY NONE; DC 2AL1(*-T,*-T)"), &options);
    only_message(&assembly, Severity::Warning, "ASSIST ignores it");
    assert_eq!(hex(&assembly.programs[0].module.sections[0]), "00010001");
}
