//! Programs written for one corner each, which random programs seldom reach.
//!
//! Each is the body of an endless loop, then its data. R11 is zero for 64 passes, by when the
//! loop is compiled, then [`SURPRISE`] for 64, and so on. Statements are separated by `;`, and a
//! label ends in `:`.

use s360jit_asm::{Source, assemble};
use s360jit_guest::{Address, AddressRange, Arch, Guest, Model, ProgramCheck};
use s360jit_jit::{Jit, Options};
use s360jit_link::{LinkOptions, Placement, link};

const ORIGIN: Address = Address::new(0x1000);
const SURPRISE: u32 = 1024;
/// Works out R11 from the count of passes, with no branch and no change to the CC.
const NEXT_PASS: &str = "LA 10,1(,10); LR 11,10; SLL 11,25; SRL 11,31; SLL 11,10; B TOP";
const INSTRUCTIONS: u64 = 20_000;

/// Points R5 at unused storage, and after the surprise at `target`.
fn aim_at(target: &str) -> String {
    format!("LA 5,{target}+{SURPRISE}; SR 5,11")
}

fn machine(body: &str, data: &str) -> Guest {
    assembled(Model::bare(Arch::S370), body, data)
}

pub fn assembled(model: Model, body: &str, data: &str) -> Guest {
    let text = format!("TOP: CSECT; USING TOP,12; {body}; {NEXT_PASS}; {data}; END");
    let lines = text.split(';').map(|statement| match statement.trim().split_once(':') {
        Some((label, rest)) => format!("{label}{rest}\n"),
        None => format!(" {}\n", statement.trim()),
    });
    let assembly = assemble(&Source::new("corner", lines.collect::<String>()), &Default::default());
    assert!(!assembly.has_errors(), "{}", assembly.render_diagnostics(false));
    let options = LinkOptions { placement: Placement::At(ORIGIN), entry: None };
    let image = link(&[assembly.programs[0].module.clone()], &options).unwrap();
    let mut guest = Guest::new(model);
    image.text.iter().for_each(|(at, bytes)| guest.storage.write(*at, bytes));
    guest.cpu.psw.address = ORIGIN;
    guest.cpu.gpr[12..14].fill(ORIGIN.get());
    guest
}

#[track_caller]
fn assert_engines_agree(body: &str, data: &str) {
    for hot in [0, 32, 100, u32::MAX] {
        let mut options = Options::default();
        (options.hot, options.background, options.verify) = (hot, false, true);
        let mut jit = Jit::new(options);
        let (mut reference, mut subject) = (machine(body, data), machine(body, data));
        while reference.cpu.instructions < INSTRUCTIONS {
            let expected = s360jit_interp::run(&mut reference, INSTRUCTIONS);
            assert_eq!(jit.run(&mut subject, INSTRUCTIONS).unwrap(), expected, "hot {hot}");
            assert_eq!(subject.cpu, reference.cpu, "hot {hot}");
        }
        assert!(subject.storage.bytes() == reference.storage.bytes(), "hot {hot}");
        let has_code = hot <= 32 || Options::default().warm.is_some();
        assert!(jit.stats().compiled_instructions > 0 || !has_code, "hot {hot}");
        assert!(reference.cpu.gpr[10] >= 64, "the surprise never came");
    }
}

#[test]
fn stores_near_address_0_stay_compiled_under_assist_and_reach_the_mirror() {
    let fill = "LA 5,ARRAY; LA 3,20; FILL: ST 10,0(,5); LA 5,4(,5); BCT 3,FILL; AP SUM,=P'1'";
    let at_zero = || {
        let area = AddressRange::new(Address::new(0), 0x200);
        let mut guest = machine(fill, "SUM: DC PL8'0'; ARRAY: DS 20F; LTORG");
        guest.storage.copy(AddressRange::new(ORIGIN, area.length), area.start);
        (guest.cpu.psw.address, guest.cpu.gpr[12]) = (area.start, 0);
        (guest.model.fetchable, guest.model.storable) = (area, area);
        guest
    };
    let mut options = Options::default();
    (options.hot, options.background) = (32, false);
    let (mut jit, mut reference, mut subject) = (Jit::new(options), at_zero(), at_zero());
    let limit = 10 * INSTRUCTIONS;
    assert_eq!(jit.run(&mut subject, limit).unwrap(), s360jit_interp::run(&mut reference, limit));
    assert_eq!(subject.cpu, reference.cpu);
    let last = Address::new(Address::MASK);
    assert_eq!(subject.storage.field(last, 256), reference.storage.field(last, 256));
    assert!(jit.stats().compiled_instructions > limit * 9 / 10, "{:?}", jit.stats());
}

#[test]
fn constants_at_both_ends_of_storage_are_each_relied_on() {
    let loads = "MVC LOW,LOW; L 3,=X'00FFFFFC'; L 1,0(,3); LOW: L 2,0; ALR 4,2";
    assert_engines_agree(&format!("{loads}; {}; ST 11,0(,5)", aim_at("0")), "LTORG");
}

#[test]
fn a_store_into_either_end_of_a_constant_is_noticed() {
    // The constant lies across two of the lines by which the cache finds regions.
    let data = "ORG TOP+X'1FC'; PAIR: DC XL8'0102030405060708'";
    for (target, store) in [("PAIR+7", "MVI 0(5),9"), ("PAIR-2", "MVC 0(3,5),TOP")] {
        assert_engines_agree(
            &format!("LM 2,3,PAIR; ALR 4,2; ALR 4,3; {}; {store}", aim_at(target)),
            data,
        );
    }
}

#[test]
fn a_store_that_has_not_yet_run_is_not_into_a_constant() {
    assert_engines_agree("AL 4,WORD; LA 7,WORD; ST 4,0(,7); LA 4,3(,4)", "WORD: DC F'1'");
}

#[test]
fn a_constant_that_is_compiled_later_is_kept_from_an_unrolled_loop() {
    let fill = "LA 4,1(,4); LA 5,ARRAY; LA 3,50(,6); FILL: ST 4,0(,5); LA 5,4(,5); BCT 3,FILL";
    let read = "SVC 0; LA 3,100; READ: AL 4,ARRAY+280; BCT 3,READ; SVC 0; LA 6,40";
    assert_engines_agree(
        &format!("{fill}; LTR 11,11; BZ PAST; {read}; PAST: DS 0H"),
        "DS 64F; ARRAY: DS 90F",
    );
}

#[test]
fn ex_itself_may_be_changed() {
    let body = format!("RUN: EX 0,ONE; {}; MVI 0(5),TWO-TOP", aim_at("RUN+3"));
    assert_engines_agree(&body, "ONE: LA 4,1(,4); TWO: LA 4,2(,4)");
}

#[test]
fn an_interpreted_instruction_may_become_one_that_changes_a_base() {
    let body = format!("LA 7,WORDS; OLD: TS BYTE; AL 4,0(,7); {}; MVC 0(4,5),NEW", aim_at("OLD"));
    assert_engines_agree(&body, "NEW: LA 7,4(,7); WORDS: DC F'1,2'; BYTE: DS X");
}

#[test]
fn an_interpreted_instruction_may_change_code_the_key_or_the_mask() {
    let patch = format!("{}; MVCIN 0(1,5),=X'02'; NEXT: LA 4,1(,4)", aim_at("NEXT+3"));
    assert_engines_agree(&patch, "LTORG");
    assert_engines_agree(
        "LR 6,11; SRL 6,3; STC 6,PSW+1; EX 0,LOAD; NEXT: ST 11,WORD",
        "LOAD: LPSW PSW; DS 0D; PSW: DC A(0,NEXT); WORD: DS F",
    );
    assert_engines_agree("LR 6,11; SLL 6,17; SPM 6; L 7,=X'7FFFFFFF'; AR 7,7", "LTORG");
}

#[test]
fn a_loop_with_two_entries_may_lie_in_a_loop_that_nothing_reaches() {
    let inner = "LTR 11,11; BZ SECOND; FIRST: LA 4,1(,4); SECOND: BCT 3,FIRST";
    let unreached = format!("OUTER: LA 3,2; {inner}; BCT 5,OUTER; B TOP");
    assert_engines_agree("SR 7,7; BNZ OUTER", &unreached);
}

#[test]
fn a_loop_may_lose_its_base() {
    assert_engines_agree("AL 4,0(,13); LR 13,12; AR 13,11", "LTORG");
}

#[test]
fn storage_is_remembered_only_if_every_path_agrees() {
    let stores = "LA 6,1(,6); MVI BYTE,1; LA 7,1; NR 7,6; BZ JOIN; MVI BYTE,2";
    assert_engines_agree(&format!("{stores}; JOIN: IC 8,BYTE; ALR 4,8"), "BYTE: DS X");
    let spoil = "LA 3,2; HEAD: S 3,=F'1'; BZ OUT; ST 6,AREA; B HEAD";
    let body = format!("LA 6,1(,6); STM 7,8,AREA; {spoil}; OUT: LM 7,8,AREA; ALR 4,7");
    assert_engines_agree(&body, "AREA: DS 2F");
}

#[test]
fn a_mask_of_zero_never_finds_all_ones() {
    assert_engines_agree("TM TOP,0; BO PAST; LA 4,1(,4); PAST: DS 0H", "LTORG");
}

#[test]
fn a_decimal_result_may_be_just_too_large_for_a_host_register() {
    let data = "FACTOR: DC PL6'4294967296'; PRODUCT: DS PL16";
    assert_engines_agree("ZAP PRODUCT,FACTOR; MP PRODUCT,FACTOR; AL 4,PRODUCT+12", data);
    assert_engines_agree("LA 4,1(,4); CVB 2,=PL8'2147483648'", "LTORG");
}

#[test]
fn an_edit_pattern_may_change_or_be_its_own_source() {
    assert_engines_agree(
        "LR 5,11; SRL 5,8; LA 5,PATTERNS(5); MVC LINE,0(5); ED LINE,=P'12'; AL 4,LINE",
        "PATTERNS: DC X'402020205C202020'; LINE: DS CL4",
    );
    assert_engines_agree("MVC LINE,=X'402020202020'; ED LINE,LINE", "LINE: DS CL6");
}

#[test]
fn the_text_after_a_plus_number_is_blanked_and_its_digits_are_not() {
    for trailer in 0..10 {
        let text = "C3".repeat(trailer);
        let length = 12 + trailer;
        let edit = "MVC LINE,PATTERN; ED LINE,=P'12345'";
        let data = format!("PATTERN: DC 6C' ',X'2021204B2020{text}'; LINE: DS CL{length}");
        assert_engines_agree(edit, &data);
    }
}

#[test]
fn a_computed_target_may_be_odd_or_between_the_slots_of_a_table() {
    // The region can be entered just before the odd address.
    assert_engines_agree("LA 10,1(,10); LR 5,10; SRL 5,6; LA 5,TOP(5); BR 5", "LTORG");
    let slots = ["B OUT"; 8].join("; ");
    let index = "LR 5,10; SLL 5,29; SRL 5,27; LR 7,11; SRL 7,9; AR 5,7";
    assert_engines_agree(&format!("{index}; B TABLE(5); TABLE: {slots}; OUT: DS 0H"), "LTORG");
}

#[test]
fn a_patched_branch_may_be_taken_for_the_first_time() {
    for mask in [0, 8] {
        let test = "XI SWITCH+1,X'80'; LA 7,1024; CR 7,11";
        let body = format!("{test}; SWITCH: BC {mask},PAST; LA 4,1(,4); PAST: DS 0H");
        assert_engines_agree(&body, "LTORG");
    }
}

#[test]
fn a_word_may_be_too_negative_to_divide_by_minus_one() {
    assert_engines_agree("LR 2,11; SLL 2,21; SRDA 2,32; D 2,=F'-1'", "LTORG");
}

#[test]
fn minus_zero_equals_a_constant_zero() {
    let compare = "LR 5,11; SLL 5,21; ST 5,NUMBER; LD 0,NUMBER; CD 0,=D'0'";
    assert_engines_agree(&format!("{compare}; BALR 5,0; SRL 5,24; ALR 4,5"), "NUMBER: DC D'0'");
}

#[test]
fn ex_may_change_either_length_of_pack() {
    let lengths = "LA 5,15; NR 5,10; LR 6,11; SRL 6,6; OR 5,6";
    assert_engines_agree(
        &format!("{lengths}; EX 5,MODEL; AL 4,NUMBER; AL 4,NUMBER+6"),
        "MODEL: PACK NUMBER(9),DIGITS(1); NUMBER: DS XL10; DIGITS: DC C'1234567898765432'",
    );
}

#[test]
fn an_instruction_may_be_patched_into_several_forms_and_then_a_new_one() {
    let choose = "LR 5,10; SLL 5,30; SRL 5,28; LR 6,10; SRL 6,8; SLL 6,4; N 6,=F'16'; AR 5,6";
    let run = "L 6,FORMS(5); ST 6,SLOT; LR 2,10; CNOP 0,4; SLOT: LA 2,0; BALR 3,0; SRL 3,24; ALR 4,2; ALR 4,3";
    let known = "FORMS: A 2,WORD; S 2,WORD; ST 2,WORD; LA 2,1(,2)";
    let new = "N 2,WORD; C 2,WORD; STH 2,WORD; LA 2,2(,2)";
    assert_engines_agree(&format!("{choose}; {run}"), &format!("WORD: DC F'9'; {known}; {new}"));
}

#[test]
fn ex_may_pick_its_target_from_a_table_and_then_a_new_one() {
    let choose = "LR 5,10; SLL 5,30; SRL 5,27; LR 6,11; SRL 6,5; AR 5,6; LR 2,10";
    let run = "EX 0,TABLE(5); BALR 3,0; SRL 3,24; ALR 4,2; ALR 4,3; AL 4,WORD";
    let known = ["A 2,WORD", "LCR 2,2", "ST 2,WORD", "XC WORD,TOP"];
    let new = ["A 2,TOP", "LPR 2,2", "BALR 2,0", "XC WORD(3),TOP"];
    let table = [known, new].concat().join("; DS 0D; ");
    let data = format!("WORD: DC F'9'; TABLE: DS 0D; {table}");
    assert_engines_agree(&format!("{choose}; {run}"), &data);
}

#[test]
fn a_call_may_go_elsewhere_than_its_constant_once_said() {
    let body = format!("L 15,WHERE; BALR 14,15; {}; MVC 0(4,5),OTHER", aim_at("WHERE"));
    let routines = "ONE: LA 4,1(,4); BR 14; TWO: LA 4,2(,4); BR 14";
    assert_engines_agree(&body, &format!("{routines}; WHERE: DC A(ONE); OTHER: DC A(TWO)"));
}

#[test]
fn a_routine_may_return_with_another_base() {
    let body = "BAL 14,SHIFT; AL 4,WORD; LTR 4,4; BNZ ONWARD; ONWARD: SR 12,11";
    let far = format!("ORG ONWARD+{SURPRISE}; SR 12,11; LA 4,9(,4); B ONWARD+2");
    assert_engines_agree(body, &format!("SHIFT: AR 12,11; BR 14; WORD: DC F'3'; {far}"));
}

#[test]
fn a_move_between_two_bases_may_come_to_fill_its_field_or_repeat_a_pattern() {
    let distance = "LR 6,10; N 6,=F'7'; LA 2,AREA; LA 3,1(6,2); STC 10,AREA; STC 4,AREA+1";
    let moves = "MVC 0(20,3),0(2); AL 4,AREA+16; EX 6,MOVE; AL 4,AREA+4";
    assert_engines_agree(&format!("{distance}; {moves}"), "MOVE: MVC 0(0,3),0(2); AREA: DS 16F");
}

#[test]
fn a_loop_that_calls_the_interpreter_at_every_instruction_gets_a_region() {
    let mut guest = machine(&["HDR 0,2"; 60].join("; "), "LTORG");
    let mut options = Options::default();
    (options.hot, options.background) = (20_000, false);
    let mut jit = Jit::new(options);
    jit.run(&mut guest, 1_000_000).unwrap();
    assert!(jit.stats().regions > 0, "{}", jit.stats());
}

#[test]
fn a_new_program_mask_costs_no_flush_and_is_obeyed() {
    let body = "LR 6,11; SLL 6,17; SPM 6; L 4,=X'7FFFFFFF'; AR 4,4";
    assert_engines_agree(body, "LTORG");
    let (mut guest, mut jit) = (machine(body, "LTORG"), Jit::new(Options::default()));
    let exit = jit.run(&mut guest, INSTRUCTIONS).unwrap();
    assert_eq!((exit, jit.stats().flushes), (ProgramCheck::FixedPointOverflow.into(), 0));
}

#[test]
fn ex_may_pick_from_a_table_while_it_is_itself_stored_into() {
    let pick = "LR 6,10; N 6,=F'4'; RUN: EX 0,TABLE(6); MVC RUN,RUN";
    let body = format!("{pick}; {}; MVI 0(5),TABLE+4-TOP", aim_at("RUN+3"));
    assert_engines_agree(&body, "TABLE: LA 4,1(,4); LA 4,2(,4); ALR 4,4; LTORG");
}
