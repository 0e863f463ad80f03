//! Random channel programs here and on Hercules: their CSWs, storage, sense bytes and files.
//!
//! `CHANNEL_SEED` and `CHANNEL_CASES` choose the live set. With `RECORD=1` the live test of the
//! recorded set writes `recorded.txt` anew.

mod generator;

use super::rig::on_cards;
use crate::common::{Folder, project_file};
use generator::Case;
use s360jit_testkit::{Random, run_script_on_hercules, setting, to_hex};
use std::fs;

const RECORDED: &str = "tests/it/system/channels/recorded.txt";
const RECORDED_SEED: u64 = 1;
const RECORDED_CASES: u64 = 400;

const CONFIG: &str = "\
ARCHMODE S/370
MAINSIZE 2
NUMCPU 1
CODEPAGE 819/037
000A 3505 cards ebcdic eof
000B 3505 lines ascii intrq
000C 3505 loader.deck program.obj cases ebcdic multifile eof
000D 3525 punched ascii
000E 1403 printed
001D 3525 results ebcdic
001F 3215-C /
0180 3420 protected.aws ro
0181 3420 scratch.aws
";
const SCRIPT: &str = "ipl 00c\nexpect ALL CASES RUN\nquit\n";
const WRITTEN: [&str; 3] = ["punched", "printed", "scratch.aws"];

struct Set {
    cases: Vec<Case>,
    folder: Folder,
}

impl Set {
    /// Both readers run out before the end.
    fn new(seed: u64, count: u64) -> Self {
        let random = &mut Random::new(seed);
        let cases: Vec<_> = (0..count).map(|_| Case::new(random)).collect();
        let folder = on_cards(include_str!("driver.asm"));
        folder.write("cases", cases.iter().flat_map(Case::cards).collect::<Vec<_>>());
        folder.write("cards", random.bytes(80 * (count as u32 / 14)));
        folder.write("lines", (0..count / 14).map(|n| format!("card\t{n}\n")).collect::<String>());
        folder.write("protected.aws", tape(random)).write("scratch.aws", tape(random));
        Self { cases, folder }
    }

    fn here(self, engine: &str) -> Vec<String> {
        self.folder.write("m.cnf", CONFIG).write("m.ops", SCRIPT);
        self.folder.run(&format!("ipl m.cnf --script m.ops {engine}")).exits(0);
        self.results()
    }

    fn on_hercules(self) -> Vec<String> {
        run_script_on_hercules(&self.folder.path(""), CONFIG, SCRIPT).unwrap();
        self.results()
    }

    /// A line for each case, then one for each file.
    fn results(&self) -> Vec<String> {
        let read = |name| fs::read(self.folder.path(name)).unwrap();
        let cards = read("results");
        assert_eq!(cards.len(), 80 * self.cases.len());
        let files = WRITTEN.map(|name| format!("{name} {:08X}", digest(&read(name))));
        cards.chunks(80).map(result).chain(files).collect()
    }
}

/// Three files of blocks, in the AWS format.
fn tape(random: &mut Random) -> Vec<u8> {
    let (mut image, mut previous) = (Vec::new(), 0_u16);
    for number in 1..=18 {
        let length = if number % 6 == 0 { 0 } else { random.range(1..=120) as u16 };
        image.extend([length, previous].iter().flat_map(|field| field.to_le_bytes()));
        image.extend([if length == 0 { 0x40 } else { 0xA0 }, 0]);
        image.extend(random.bytes(length.into()));
        previous = length;
    }
    image
}

/// After a program or protection check, the rest of the status and the count are unpredictable.
/// So is the storage into which Hercules has read a tape mark backward.
fn result(card: &[u8]) -> String {
    const CHECKS: u8 = 0x30;
    let (pci, sum, sense) = (&card[..8], &card[16..20], &card[20..44]);
    let mut csw = card[8..16].to_vec();
    if csw[5] & CHECKS != 0 {
        let check = csw[5] & CHECKS;
        csw[4..].copy_from_slice(&[0, check, 0, 0]);
    }
    let has_backed_over_mark = csw[4..] == [0x0D, 0, 0, 0];
    let sum = if has_backed_over_mark { &[0; 4] } else { sum };
    let sense = if sense[8..] != [0; 16] { &sense[..8] } else { &sense[..4] };
    let pci = if pci == [0; 8] { String::new() } else { format!(" {}", to_hex(pci)) };
    format!("{} {} {}{pci}", to_hex(&csw), to_hex(sum), to_hex(sense))
}

fn digest(bytes: &[u8]) -> u32 {
    bytes.iter().fold(1, |sum: u32, &byte| sum.wrapping_mul(16_777_619) ^ u32::from(byte))
}

/// A difference may move a tape, so only the first few mean anything.
#[track_caller]
fn assert_same(seed: u64, count: u64, found: &[String], expected: &[String]) {
    let random = &mut Random::new(seed);
    let cases = (0..count).map(|_| Case::new(random).describe()).chain(WRITTEN.map(str::to_owned));
    let differences = cases.zip(found.iter().zip(expected)).filter(|(_, (a, b))| a != b).take(5);
    let show =
        |(case, (found, expected))| format!("{case}\n  here     {found}\n  Hercules {expected}\n");
    let report: String = differences.map(show).collect();
    assert!(report.is_empty() && found.len() == expected.len(), "seed {seed}:\n{report}");
}

fn recorded() -> Vec<String> {
    fs::read_to_string(project_file(RECORDED)).unwrap().lines().map(str::to_owned).collect()
}

#[test]
fn channel_programs_end_as_they_did_on_hercules() {
    for engine in ["--interp", "--jit"] {
        let found = Set::new(RECORDED_SEED, RECORDED_CASES).here(engine);
        assert_same(RECORDED_SEED, RECORDED_CASES, &found, &recorded());
    }
}

#[test]
#[ignore = "needs Hercules"]
fn live_hercules_gives_the_recorded_results() {
    let found = Set::new(RECORDED_SEED, RECORDED_CASES).on_hercules();
    if setting("RECORD").is_some() {
        fs::write(project_file(RECORDED), found.join("\n") + "\n").unwrap();
    }
    assert_same(RECORDED_SEED, RECORDED_CASES, &recorded(), &found);
}

#[test]
#[ignore = "needs Hercules"]
fn live_other_channel_programs_end_as_on_hercules() {
    let (seed, count) =
        (setting("CHANNEL_SEED").unwrap_or(2), setting("CHANNEL_CASES").unwrap_or(3000));
    let expected = Set::new(seed, count).on_hercules();
    assert_same(seed, count, &Set::new(seed, count).here("--interp"), &expected);
}
