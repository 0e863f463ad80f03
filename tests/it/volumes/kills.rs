//! A machine that is killed has on its pack every write that its guest saw complete.

use crate::common::Folder;
use s360jit_media::{Access, Found, Pack, Tape, TrackAddress};
use s360jit_testkit::{Random, hex};
use std::thread;
use std::time::Duration;

const CONFIG: &str = "0150 2314 PACK\n0180 3420 program.aws ro\n0181 3420 seen.aws\n";
const HEADS: u32 = 16;

/// A tape whose program counts for ever. It writes each number on the track that the number's last
/// four bits name, and when that has ended, to a second tape.
fn program(folder: &Folder) {
    let blocks = [
        "0000000000000200 0200020020000100 0000000000000000",
        concat!(
            "41330001 50300288",          // 200 NEXT LA  3,1(3)   ST  3,NUMBER
            "4230027D 940F027D",          // 208      STC 3,HEAD   NI  HEAD,15
            "D2010282027C",               // 210      MVC COUNT+2(2),HEAD-1
            "41100248 41200150 45E00232", // 216      LA  1,DISK   LA  2,X'150'  BAL 14,RUN
            "41100270 41200181 45E00232", // 222      LA  1,TAPE   LA  2,X'181'  BAL 14,RUN
            "47F00200",                   // 22E      B   NEXT
            "50100048 9C002000",          // 232 RUN  ST  1,CAW    SIO 0(2)
            "9D002000 4720023A 07FE",     // 23A      TIO 0(2)     BC  2,*-4     BR  14
            "00000000",
            "0700027840000006", // 248 DISK seek
            "1F00027840000001", // 250      set file mask
            "3100027A40000005", // 258      search for record 0
            "0800025800000000", // 260      TIC
            "1D0002802000000C", // 268      write record 1
            "0100028800000004", // 270 TAPE write
            "0000000100000000", // 278      the seek's argument, and record 0
            "0001000001001000", // 280 COUNT, for 4 KiB of data
        ),
    ];
    let mut tape = Tape::create(&folder.path("program.aws")).unwrap();
    blocks.into_iter().for_each(|block| tape.write(&hex(block)).unwrap());
}

fn number(bytes: &[u8]) -> u32 {
    u32::from_be_bytes(*bytes.first_chunk().unwrap())
}

#[test]
fn a_killed_machine_keeps_every_write_that_its_guest_saw_end() {
    let mut random = Random::new(1);
    for name in ["pack.ckd", "pack.cckd"].repeat(4) {
        let folder = Folder::with("m.cnf", CONFIG.replace("PACK", name));
        folder.run(&format!("mkdisk {name} 2314 KILLED --cylinders 2")).exits(0);
        program(&folder);
        let mut machine =
            folder.write("seen.aws", "").command("ipl m.cnf 180 --interp").spawn().unwrap();
        while folder.path("seen.aws").metadata().unwrap().len() < 400 {
            assert_eq!(machine.try_wait().unwrap(), None);
            thread::sleep(Duration::from_millis(1));
        }
        thread::sleep(Duration::from_micros(random.range(0..5000).into()));
        machine.kill().unwrap();
        machine.wait().unwrap();

        let mut tape = Tape::open(&folder.path("seen.aws"), Access::ReadOnly).unwrap();
        let (mut block, mut last) = (Vec::new(), 0);
        while tape.read(&mut block) == Ok(Found::Block) {
            last = number(&block);
        }
        let mut pack = Pack::open(&folder.path(name), Access::ReadWrite).unwrap();
        // The one track left out is that which was being written.
        for seen in last + 2 - HEADS..=last {
            let track =
                pack.track(TrackAddress { cylinder: 1, head: (seen % HEADS) as u16 }).unwrap();
            assert_eq!(
                number(&track.bytes()[track.records().last().unwrap().data()]),
                seen,
                "{name}"
            );
        }
    }
}
