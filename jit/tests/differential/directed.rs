//! Programs written for one corner each, which random programs seldom reach.
//!
//! Each is the body of an endless loop, then its data. R11 is zero until the loop has been
//! compiled, and is then [`SURPRISE`]. Statements are separated by `;`, and a label ends in `:`.

use s360jit_asm::{Source, assemble};
use s360jit_guest::{Address, Arch, Guest, Model};
use s360jit_jit::{Jit, Options};
use s360jit_link::{LinkOptions, Placement, link};

const ORIGIN: Address = Address::new(0x1000);
const SURPRISE: u32 = 1024;
const PHASE: u64 = 5000;

/// Points R5 at unused storage, and after the surprise at `target`.
fn aim_at(target: &str) -> String {
    format!("LA 5,{target}+{SURPRISE}; SR 5,11")
}

fn machine(body: &str, data: &str) -> Guest {
    // The copies make a region pay even if it calls the interpreter.
    let text = format!("TOP: CSECT; USING TOP,12; {body}; LR 0,0; LR 0,0; B TOP; {data}; END");
    let lines = text.split(';').map(|statement| match statement.trim().split_once(':') {
        Some((label, rest)) => format!("{label}{rest}\n"),
        None => format!(" {}\n", statement.trim()),
    });
    let assembly = assemble(&Source::new("corner", lines.collect::<String>()), &Default::default());
    assert!(!assembly.has_errors(), "{}", assembly.render_diagnostics(false));
    let options = LinkOptions { placement: Placement::At(ORIGIN), entry: None };
    let image = link(&[assembly.programs[0].module.clone()], &options).unwrap();
    let mut guest = Guest::new(Model::bare(Arch::S370));
    image.text.iter().for_each(|(at, bytes)| guest.storage.write(*at, bytes));
    guest.cpu.psw.address = ORIGIN;
    guest.cpu.gpr[12..14].fill(ORIGIN.get());
    guest
}

#[track_caller]
fn assert_engines_agree(body: &str, data: &str) {
    for hot in [0, 32] {
        let mut options = Options::default();
        (options.hot, options.background, options.verify) = (hot, false, true);
        let mut jit = Jit::new(options);
        let (mut reference, mut subject) = (machine(body, data), machine(body, data));
        for (until, r11) in [(PHASE, 0), (2 * PHASE, SURPRISE)] {
            (reference.cpu.gpr[11], subject.cpu.gpr[11]) = (r11, r11);
            while reference.cpu.instructions < until {
                let expected = s360jit_interp::run(&mut reference, until);
                assert_eq!(jit.run(&mut subject, until).unwrap(), expected, "hot {hot}");
                assert_eq!(subject.cpu, reference.cpu, "hot {hot}");
            }
            let used = ..2 * ORIGIN.index();
            assert!(subject.storage.bytes()[used] == reference.storage.bytes()[used], "hot {hot}");
            assert!(jit.stats().compiled_instructions > 0, "hot {hot}");
        }
    }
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
    assert_engines_agree(&format!("{fill}; LTR 11,11; BZ TOP; {read}"), "DS 64F; ARRAY: DS 90F");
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
fn a_loop_may_lose_its_base() {
    assert_engines_agree("AL 4,0(,13); LR 13,12; AR 13,11", "LTORG");
}

#[test]
fn storage_is_remembered_only_if_every_path_agrees() {
    let stores = "LA 6,1(,6); MVI BYTE,1; LA 7,1; NR 7,6; BZ JOIN; MVI BYTE,2";
    assert_engines_agree(&format!("{stores}; JOIN: IC 8,BYTE; ALR 4,8"), "BYTE: DS X");
    let spoil = "LA 3,2; HEAD: BCT 3,BODY; B OUT; BODY: ST 6,AREA; B HEAD";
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
    assert_engines_agree("LR 0,0; ZAP PRODUCT,FACTOR; MP PRODUCT,FACTOR", data);
    assert_engines_agree("LR 0,0; CVB 2,=PL8'2147483648'", "LTORG");
}

#[test]
fn an_edit_pattern_may_change_or_be_its_own_source() {
    assert_engines_agree(
        "LR 5,11; SRL 5,8; LA 5,PATTERNS(5); MVC LINE,0(5); ED LINE,=P'12'; AL 4,LINE",
        "PATTERNS: DC X'402020205C202020'; LINE: DS CL4",
    );
    assert_engines_agree("MVC LINE,=X'402020202020'; ED LINE,LINE", "LINE: DS CL6");
}
