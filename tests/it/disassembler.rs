//! `disasm` prints source that assembles back to the same program.

use crate::common::{Folder, project_file};
use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};
use s360jit_guest::{Address, Op};
use s360jit_link::{Image, LinkOptions, Placement};
use std::fs;

fn linked(folder: &Folder, decks: &str) -> Image {
    let read = |name| {
        s360jit_link::read_deck(name, &fs::read(folder.path(name)).unwrap(), None).unwrap().modules
    };
    let modules: Vec<_> = decks.split(' ').flat_map(read).collect();
    let options = LinkOptions { placement: Placement::At(Address::new(0x2000)), entry: None };
    s360jit_link::link(&modules, &options).unwrap()
}

#[track_caller]
fn round_trip(folder: &Folder, decks: &str) -> String {
    let source = folder.run(&format!("disasm {decks}")).exits(0).stdout;
    folder.write("again.asm", &source).run("asm again.asm").exits(0);
    let (first, second) = (linked(folder, decks), linked(folder, "again.obj"));
    assert!(first.text == second.text, "{source}");
    assert_eq!((first.extent, first.entry), (second.extent, second.entry));
    source
}

#[test]
fn the_workloads_come_back() {
    let paths =
        fs::read_dir(project_file("benches/workloads")).unwrap().map(|entry| entry.unwrap().path());
    let decks: Vec<_> =
        paths.filter(|path| path.extension().unwrap_or_default() == "obj").collect();
    assert!(decks.len() >= 12);
    for deck in decks {
        round_trip(&Folder::with("t.obj", fs::read(deck).unwrap()), "t.obj");
    }
}

#[test]
fn names_constants_and_gaps_come_back_from_several_modules() {
    let main = "\
MAIN     START X'200'
         ENTRY ALSO,TEXT
         EXTRN SUB
         WXTRN MAYBE
         DC    F'1'
BEGIN    BALR  12,0
         USING *,12
         CLC   TEXT(2),=C'AB'
         BNE   *-6
         BR    14
TEXT     DC    C'HELLO, WORLD'
ALSO     EQU   TEXT
         DS    5X
         DC    AL3(TEXT+1),A(SUB-4),V(SUB),A(MAYBE),A(SUB-MAIN)
         DC    A(SHARED)
POOL     COM
         DS    F
SHARED   DS    F
MAIN     CSECT
         END   BEGIN
";
    let folder = Folder::with("main.asm", main);
    folder.write("sub.asm", " ENTRY SUB\n DC V(TEXT),A(*)\nSUB BR 14\n END\n");
    folder.run("asm main.asm").exits(0);
    folder.run("asm sub.asm").exits(0);
    insta::assert_snapshot!(round_trip(&folder, "main.obj sub.obj"));
}

#[test]
fn every_instruction_comes_back_whatever_its_fields_hold() {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let mut source = "ALL CSECT\n".to_owned();
    for (number, op) in Op::ALL.iter().enumerate() {
        let (template, mask) = (op.info().opcode.template(), op.info().opcode.mask());
        for variant in 0..24 {
            let mut field =
                || [0, 0, 0x40, 0xF0, random.random(), random.random()][random.random_range(0..6)];
            let mut byte =
                |at: usize| template[at] | if variant == 0 { 0 } else { field() & !mask[at] };
            let hex: String =
                (0..op.length() as usize).map(|at| format!("{:02X}", byte(at))).collect();
            // A section begins as code.
            source += &format!("S{number}V{variant} CSECT\n DC X'{hex}'\n");
        }
    }
    let folder = Folder::with("t.asm", source + " END\n");
    folder.run("asm t.asm").exits(0);
    let text = round_trip(&folder, "t.obj");
    for op in Op::ALL.iter().filter(|&&op| op != Op::XDUMPR) {
        assert!(text.contains(&format!("  {} ", op.info().mnemonic)), "{op:?} is never shown");
    }
}
