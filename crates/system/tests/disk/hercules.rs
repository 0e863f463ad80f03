//! Runs channel programs on Hercules.

use crate::channel::{ADDRESS, Ccw, Ending, SENSE, SENSE_LENGTH};
use s360jit_media::DiskModel;
use s360jit_system::Status;
use s360jit_testkit::{hex, run_script_on_hercules};
use std::fs;
use std::path::Path;

const TIC: u8 = 0x08;
const CHAIN: u8 = 0x40;
const SUPPRESS_LENGTH: u8 = 0x20;
const INCORRECT_LENGTH: u8 = 0x40;
/// The table has an entry for each channel program: its address, then the CSW that it ended with.
const TABLE: usize = 0x300;
const ENTRY: usize = 12;

/// Starts each channel program in the table, waits for it, and keeps its CSW.
fn driver() -> Vec<u8> {
    let device = format!("{ADDRESS:04X}");
    let code = [
        "41200300",               // 200        LA   2,TABLE
        "BF3F2000",               // 204 NEXT   ICM  3,15,0(2)
        "4780022E",               // 208        BZ   DONE
        "50300048",               // 20C        ST   3,CAW
        &format!("9C00{device}"), // 210     SIO
        "47400220",               // 214        BC   4,ENDED
        &format!("9D00{device}"), // 218 POLL TIO
        "47200218",               // 21C        BC   2,POLL
        "D20720040040",           // 220 ENDED  MVC  4(8,2),CSW
        "4120200C",               // 226        LA   2,ENTRY(2)
        "47F00204",               // 22A        B    NEXT
        "82000238",               // 22E DONE   LPSW WAIT
        "000000000000",
        "0002000000000000", // 238 WAIT
    ];
    let mut storage = hex("0000000000000200");
    storage.resize(0x200, 0);
    storage.extend(hex(&code.concat()));
    storage
}

/// Where a channel program has been put: the address of each command, and of its area.
struct Placed(Vec<(usize, usize)>);

fn place(storage: &mut Vec<u8>, program: &[Ccw]) -> Placed {
    let mut areas = Vec::new();
    for ccw in program {
        areas.push(storage.len());
        storage.extend(&ccw.area);
    }
    storage.resize(storage.len().next_multiple_of(8), 0);
    let word = |code: u8, address: usize| (u32::from(code) << 24 | address as u32).to_be_bytes();
    let mut places = Vec::new();
    for (index, (ccw, area)) in program.iter().zip(areas).enumerate() {
        let at = storage.len();
        let chain = if index + 1 < program.len() { CHAIN } else { 0 };
        let flags = chain | if ccw.suppresses_length { SUPPRESS_LENGTH } else { 0 };
        storage.extend([word(ccw.code, area), word(flags, ccw.area.len())].as_flattened());
        if ccw.repeats {
            storage.extend([word(TIC, at), [0; 4]].as_flattened());
        }
        places.push((at, area));
    }
    Placed(places)
}

/// Runs each program and then a sense command, on the file named `pack` in a folder.
pub fn run(folder: &Path, model: DiskModel, options: &str, programs: &[Vec<Ccw>]) -> Vec<Ending> {
    let mut storage = driver();
    storage.resize(TABLE + ENTRY * (2 * programs.len() + 1), 0);
    let sense = [Ccw::new(SENSE, [0; SENSE_LENGTH])];
    let chains = programs.iter().flat_map(|program| [&program[..], &sense]);
    let placed: Vec<_> = chains.map(|chain| place(&mut storage, chain)).collect();
    for (entry, Placed(places)) in storage[TABLE..].chunks_mut(ENTRY).zip(&placed) {
        entry[..4].copy_from_slice(&(places[0].0 as u32).to_be_bytes());
    }
    fs::write(folder.join("core"), &storage).unwrap();

    let config = format!(
        "CPUSERIAL 000001\nCPUMODEL 3158\nMAINSIZE 16\nNUMCPU 1\nARCHMODE S/370\n\
         {ADDRESS:04X} {:04X} pack {options}\n",
        model.device_type
    );
    let script = format!(
        "loadcore core 0\nrestart\nexpect isabled wait\nstop\nsavecore saved 0 {:x}\n",
        storage.len() - 1
    );
    run_script_on_hercules(folder, &config, &script).unwrap();
    let storage = fs::read(folder.join("saved")).unwrap();

    let entries = storage[TABLE..].chunks(2 * ENTRY);
    let results = programs.iter().zip(placed.chunks(2)).zip(entries);
    let ending = |((program, placed), entry): ((&Vec<Ccw>, &[Placed]), &[u8])| {
        let (places, sense, csw) = (&placed[0].0, placed[1].0[0].1, &entry[4..ENTRY]);
        let next = u32::from_be_bytes([0, csw[1], csw[2], csw[3]]) as usize;
        // The channel steps over a CCW for a status modifier, even if it then stops.
        let next = next - if Status(csw[4]).intersects(Status::MODIFIER) { 8 } else { 0 };
        let area = |(ccw, &(_, at)): (&Ccw, _)| storage[at..][..ccw.area.len()].to_vec();
        Ending {
            last: places.iter().rposition(|&(at, _)| at < next).unwrap(),
            status: csw[4],
            is_length_incorrect: csw[5] & INCORRECT_LENGTH != 0,
            residual: u16::from_be_bytes([csw[6], csw[7]]).into(),
            sense: storage[sense..][..SENSE_LENGTH].to_vec(),
            areas: program.iter().zip(places).map(area).collect(),
        }
    };
    results.map(ending).collect()
}
