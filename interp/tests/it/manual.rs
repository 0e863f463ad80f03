//! `docs/instructions.md` lists what the opcode table has.

use s360jit_guest::{Arch, Availability, Op};

const PAGE: &str = include_str!("../../../docs/instructions.md");

/// The mnemonics in the table under a heading, in alphabetical order.
fn listed(heading: &str) -> Vec<&'static str> {
    let (_, section) = PAGE.split_once(&format!("\n## {heading}\n")).expect(heading);
    let rows = section.lines().take_while(|line| !line.starts_with("## "));
    let cells = rows.filter_map(|row| row.split('|').nth(2)).skip(2);
    let mut mnemonics: Vec<_> = cells.flat_map(str::split_whitespace).collect();
    mnemonics.sort_unstable();
    mnemonics
}

fn heading(op: Op) -> &'static str {
    match op.info().availability {
        Availability::Since(Arch::S360) => "System/360",
        Availability::Since(Arch::S370) => "System/370",
        Availability::Since(Arch::Extended) => "Extended",
        Availability::Privileged(_) => "Privileged",
        Availability::Assist => "ASSIST",
    }
}

#[test]
fn each_instruction_is_listed_under_its_architecture() {
    // XDUMPR is written as XDUMP.
    let ops = Op::ALL.iter().copied().filter(|&op| op != Op::XDUMPR);
    for section in ["System/360", "System/370", "Extended", "Privileged", "ASSIST"] {
        let rows = ops.clone().filter(|&op| heading(op) == section);
        let mut expected: Vec<_> = rows.map(|op| op.info().mnemonic).collect();
        expected.sort_unstable();
        assert_eq!(listed(section), expected, "{section}");
    }
}
