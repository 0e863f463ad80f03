use crate::common::*;
use s360jit_asm::{Content, DataType, Named, Place};
use s360jit_guest::Gpr;
use s360jit_link::{Location, SectionIndex};

const SOURCE: &str = " MACRO; ADD &X; AP PRICE+1(2),&X; MEND; USING REC,3; ADD =P'1';\
                      PRICE DC 2P'12.345';AREA DS 3F;TEN EQU 10;REC DSECT; DS F;KEY DS CL8";

fn at(offset: u32) -> Location {
    Location { section: SectionIndex(0), offset }
}

#[test]
fn statements_have_their_places_lines_and_contents() {
    let debug = program(&wrapped(SOURCE)).debug;
    let rows = debug
        .statements
        .iter()
        .map(|it| (it.location, it.length, it.line.number(), it.generated.as_deref()));
    assert_eq!(
        rows.collect::<Vec<_>>(),
        [
            (at(0), 6, 8, Some("         AP    PRICE+1(2),=P'1'")),
            (at(6), 6, 9, None),
            (at(12), 12, 10, None),
            (at(24), 1, 8, Some("=P'1'")),
        ]
    );
    let Content::Instruction { usings, operands } = &debug.statements[0].content else { panic!() };
    let usings: Vec<_> = usings.iter().map(|it| (it.register, it.base, it.line.number())).collect();
    let record = Place::Dummy { section: 0, offset: 0 };
    assert_eq!(usings, [(Gpr::new(12), Place::Section(at(0)), 2), (Gpr::new(3), record, 7)]);
    assert_eq!(*operands, [Some(Named::Symbol(1)), Some(Named::Literal(3))]);
    assert!(matches!(debug.statements[2].content, Content::Reserved(DataType { count: 3, .. })));
}

#[test]
fn symbols_have_their_values_and_types() {
    let debug = program(&wrapped(SOURCE)).debug;
    let rows = debug.symbols.iter().map(|symbol| {
        let DataType { letter, length, count, scale } = symbol.data_type;
        (&*symbol.name, symbol.place, (letter, length, count, scale))
    });
    assert_eq!(
        rows.collect::<Vec<_>>(),
        [
            ("T", Place::Section(at(0)), ('J', 1, 1, 0)),
            ("PRICE", Place::Section(at(6)), ('P', 3, 2, 3)),
            ("AREA", Place::Section(at(12)), ('F', 4, 3, 0)),
            ("TEN", Place::Absolute(10), ('U', 1, 1, 0)),
            ("REC", Place::Dummy { section: 0, offset: 0 }, ('J', 1, 1, 0)),
            ("KEY", Place::Dummy { section: 0, offset: 4 }, ('C', 8, 1, 0)),
        ]
    );
    assert_eq!(debug.dummy_sections, ["REC"]);
}
