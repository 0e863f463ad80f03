//! No source may panic, and one without an error has a sound module.

use crate::common::*;
use proptest::prelude::*;
use proptest::sample::select;
use s360jit_asm::Options;

const LABELS: &[&str] = &["", "", "", "A", "B", "T", "&A", "&C", "&A(2)", ".L", "*", "é"];
const OPERATIONS: &str = "L LA MVC AP MVI LM BALR J LARL XPRNT XDUMP DC DC DS EQU ORG USING DROP \
    CNOP LTORG CCW START CSECT DSECT COM LOCTR ENTRY EXTRN END PUSH POP OPSYN TITLE PRINT COPY \
    MACRO MEND MEXIT M M &A SETA SETB SETC AIF AGO LCLA GBLC ACTR MNOTE IF ELSE ENDIF DO ENDDO";
const PIECES: &str = "A|B|T|*|0|1|4|12|255|4096|2147483647|X'80000000'|,|,|,|(|(|)|)|+|-|/|.|=|'|''|\
    &|&A|&C|&SYSLIST|L'|T'|N'|C|CL|X|F|FL.|FS|E|DE|L|P|Z|V|S|Y|'1'|'-1.5E3'|'é’'| EQ | AND |NOT |.L|\
    =F'1'|=A(*)|USING|EQ|\t|\u{A0}|                               |X\n               ";

fn statement() -> impl Strategy<Value = String> {
    let operation = select(OPERATIONS.split(' ').collect::<Vec<_>>());
    let operands = prop::collection::vec(select(PIECES.split('|').collect::<Vec<_>>()), 0..8);
    (select(LABELS), operation, operands).prop_map(|(label, operation, operands)| {
        format!("{label} {operation} {}\n", operands.concat())
    })
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_statements_give_a_sound_module_or_an_error(
        statements in prop::collection::vec(statement(), 1..12),
        listing: bool,
    ) {
        let source = format!("T CSECT\n USING T,12\n&C SETC 'A'\n{}", statements.concat());
        let assembly = assemble_with(&source, &Options { listing, ..crate::limits::small() });
        prop_assert_eq!(assembly.render_diagnostics(false).is_empty(), assembly.diagnostics.is_empty());
        prop_assert_eq!(assembly.programs.is_empty(), assembly.has_errors());
        for section in assembly.programs.iter().flat_map(|program| &program.module.sections) {
            for run in &section.text {
                prop_assert!(run.offset as usize + run.bytes.len() <= section.length as usize);
            }
        }
    }
}
