//! Typical slips, planted one at a time in the examples. No report may give advice that is false.

use crate::common::{Folder, project_file};

/// A part of each sentence in which a report goes beyond the facts.
const ADVICE: [&str; 28] = [
    "USING loads nothing",
    "must come next",
    "must restore it",
    "R15 does not survive",
    "For its address, use LA",
    "a register written",
    "go round too often",
    "It moves by",
    "Test for that",
    "is missing",
    "Data cannot stand",
    "The literal holds",
    "use BR or BALR",
    "Begin with STM",
    "back chain that",
    "still points at",
    "point R13 back",
    "Save R14",
    "on entry, and restore",
    "extend its sign",
    "ZAP it first",
    "use ZAP",
    "with CVD",
    "with PACK",
    "needs a sign",
    "Make it longer",
    "Declare ",
    "left R1 alone",
];

#[test]
fn a_planted_slip_is_named_or_draws_no_advice() {
    let folder = Folder::with("in.txt", "a\nb\n");
    for slip in include_str!("planted.txt").lines().filter(|line| !line.starts_with('#')) {
        let columns: Vec<_> = slip.split('|').map(str::trim).collect();
        let [example, right, wrong, named] = columns[..] else { panic!("{slip}") };
        let source = std::fs::read_to_string(project_file(&format!("examples/{example}.asm")));
        let (source, wrong) = (source.unwrap(), wrong.replace(';', "\n        "));
        assert!(source.contains(right), "{slip}");
        folder.write("t.asm", source.replacen(right, &wrong, 1));
        let options = "--max-instructions 30000 --dd SYSUT1=in.txt --dd SYSUT2=out.txt";
        let said = folder.run(&format!("run t.asm {options}")).stderr;

        let named: Vec<_> = named.split_terminator(';').collect();
        assert!(named.iter().all(|part| said.contains(part)), "{slip}\n{said}");
        let start = ["abend ", "stopped: "].iter().find_map(|headline| said.find(headline));
        let report = start.map_or("", |start| &said[start..]);
        for advice in ADVICE.iter().filter(|advice| report.contains(*advice)) {
            assert!(
                named.iter().any(|part| advice.contains(part) || part.contains(advice)),
                "{slip}: {advice}\n{said}"
            );
        }
    }
}
