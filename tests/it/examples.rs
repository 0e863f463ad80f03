//! Each example prints what it should.

use crate::common::{ENGINES, Folder, project_file};
use std::fs;

fn folder_with(example: &str) -> Folder {
    Folder::with(example, fs::read(project_file("examples").join(example)).unwrap())
}

#[track_caller]
fn prints(example: &str, options: &str, expected: &str) {
    for engine in ENGINES {
        let run = folder_with(example).run(&format!("run {example} {options} {engine}")).exits(0);
        assert_eq!(run.stdout, expected);
        assert!(!run.stderr.contains("warning"), "{}", run.stderr);
    }
}

#[test]
fn primes_counts_them_and_its_deck_is_current() {
    let folder = folder_with("primes.asm");
    folder.run("asm primes.asm").exits(0);
    let committed = fs::read(project_file("examples/primes.obj")).unwrap();
    let is_current = fs::read(folder.path("primes.obj")).unwrap() == committed;
    assert!(is_current, "run `s360jit asm examples/primes.asm`");
    let run = folder.run("run --jit primes.obj").exits(0);
    assert_eq!(run.stdout, "Primes below 1,000,000:       78498\n");
}

#[test]
fn table() {
    let numbers: String = [9, 25, 400, -3, 7, 12].map(|number| format!("{number:12}\n")).concat();
    prints("table.asm", "", &format!("LAST TO FIRST\n{numbers}\n         450 IN ALL\n"));
}

#[test]
fn subroutines() {
    prints("subroutines.asm", "", "The least common multiple of 84 and 120 is         840\n");
}

#[test]
fn bases() {
    prints("bases.asm", "", "The squares of 1500 and 2500:     2250000     6250000\n");
}

#[test]
fn report() {
    let expected = "\
CARD READER  $2,599.00
RIBBON          $52.20
CARD             $0.80
TAX            $192.27
TOTAL        $2,844.27
";
    prints("report.asm", "", expected);
}

#[test]
fn search() {
    prints("search.jcl", "", "MATCHING DEVICES\n\n2311 DISK\n2540 CARD READER AND PUNCH\n");
    prints("search.jcl", "--parm 7", "MATCHING DEVICES\n\n729  TAPE\n");
}

#[test]
fn copy() {
    let (folder, text) = (folder_with("copy.asm"), "one\n\n\ttwo [£]\n");
    let run = folder.write("a", text).run("run copy.asm --dd SYSUT1=a --dd SYSUT2=b").exits(0);
    assert_eq!((&*run.stdout, &*run.stderr), ("           3 records copied\n", ""));
    assert_eq!(folder.read("b"), text);
    folder.run("run copy.asm --dd SYSUT2=c").exits(8).says("add --dd SYSUT1=FILE");
}

#[test]
fn abend() {
    let run = folder_with("abend.asm").run("run abend.asm").exits(126);
    assert!(run.stderr.starts_with("abend S0C7"), "{}", run.stderr);
}
