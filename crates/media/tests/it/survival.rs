//! A pack whose writer is killed, or runs out of room, keeps every write that was complete.
//!
//! The writer is this program again. It prints the number of each write when that is committed.
#![cfg(unix)]

use crate::common::{blank_pack, hercules_tool};
use crate::packs::{assert_is_sound, data_on, rewrite};
use s360jit_media::{Access, Pack, TrackAddress};
use s360jit_testkit::{Random, setting};
use std::collections::HashMap;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, thread};
use tempfile::TempDir;

/// The track that a write is to, and the records that it leaves there.
fn write(number: u64) -> (TrackAddress, Vec<Vec<u8>>) {
    let mut random = Random::new(number);
    let address =
        TrackAddress { cylinder: random.pick(&[1, 14, 29]), head: random.range(0..20) as u16 };
    let lengths: Vec<_> = (0..random.range(0..5)).map(|_| random.range(1..1800)).collect();
    (address, lengths.into_iter().map(|length| vec![random.byte(); length as usize]).collect())
}

#[test]
#[ignore = "the other tests here start it"]
fn writer() {
    let Some(first) = setting("S360JIT_FIRST_WRITE") else { return };
    let mut pack = Pack::open("pack".as_ref(), Access::ReadWrite).unwrap();
    for number in first.. {
        let (address, records) = write(number);
        rewrite(pack.track(address).unwrap(), &records);
        if let Err(error) = pack.commit() {
            return println!("\nfailed: {error}");
        }
        println!("\n{number}");
    }
}

struct Trial {
    folder: TempDir,
    next: u64,
    written: HashMap<TrackAddress, Vec<Vec<u8>>>,
}

impl Trial {
    fn new(is_compressed: bool) -> Self {
        let folder = TempDir::new().unwrap();
        blank_pack(is_compressed).create(&folder.path().join("pack")).unwrap();
        Self { folder, next: 0, written: HashMap::new() }
    }

    fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Runs the writer with a limit on the size of files, until it fails or has had its time.
    /// Returns its error, if it had one.
    fn run(&mut self, limit: &str, time: Option<Duration>) -> Option<String> {
        let script = format!("trap '' XFSZ; ulimit -f {limit}; exec \"$0\" \"$@\"");
        let mut child = Command::new("sh")
            .args(["-c".as_ref(), script.as_ref(), env::current_exe().unwrap().as_os_str()])
            .args(["--exact", "survival::writer", "--ignored", "--nocapture"])
            .env("S360JIT_FIRST_WRITE", self.next.to_string())
            .current_dir(self.folder())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (mut time, mut failure) = (time, None);
        for line in BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap) {
            failure = failure.or(line.strip_prefix("failed: ").map(str::to_owned));
            if line.parse() == Ok(self.next) {
                self.written.extend([write(self.next)]);
                self.next += 1;
                if let Some(time) = time.take() {
                    thread::sleep(time);
                    child.kill().unwrap();
                }
            }
        }
        child.wait().unwrap();
        failure
    }

    /// Each track is as it was last written. The one that was being written may instead be as it
    /// was to be, or have been ended where the new records were to begin.
    fn check(&mut self) {
        let mut pack = Pack::open(&self.folder().join("pack"), Access::ReadWrite).unwrap();
        let (unfinished, records) = write(self.next);
        let found = data_on(pack.track(unfinished).unwrap());
        if found == records || found.is_empty() {
            self.written.insert(unfinished, found);
        }
        for (&address, records) in &self.written {
            assert_eq!(
                &data_on(pack.track(address).unwrap()),
                records,
                "before write {}",
                self.next
            );
        }
    }

    fn kill(&mut self, random: &mut Random) {
        assert_eq!(
            self.run("unlimited", Some(Duration::from_micros(random.range(0..3000).into()))),
            None
        );
        self.check();
    }
}

#[test]
fn a_kill_loses_no_write() {
    let mut random = Random::new(setting("S360JIT_SEED").unwrap_or(1));
    for is_compressed in [false, true] {
        let mut trial = Trial::new(is_compressed);
        (0..setting("S360JIT_KILLS").unwrap_or(30)).for_each(|_| trial.kill(&mut random));
    }
}

#[test]
fn a_full_disk_loses_no_write() {
    // The limits are in blocks of 512 or 1024 bytes. The plain file's fall in its last cylinder.
    for (is_compressed, limits) in [(true, 8..40), (false, 4400..4420)] {
        let mut trial = Trial::new(is_compressed);
        for limit in limits {
            let failure = trial.run(&limit.to_string(), None).unwrap();
            assert!(failure.starts_with("pack: the track at cylinder"), "{failure}");
            trial.check();
        }
        assert!(trial.next > 0);
    }
}

#[test]
#[ignore = "needs Hercules"]
fn live_hercules_takes_up_a_pack_after_a_kill_or_a_full_disk() {
    let (mut trial, mut random) = (Trial::new(true), Random::new(1));
    trial.run("30", None).unwrap();
    assert_is_sound(trial.folder(), "pack");
    trial.check();
    for _ in 0..10 {
        trial.kill(&mut random);
        let printed = hercules_tool(trial.folder(), "cckdcdsk -f -3 pack");
        assert!(!printed.contains("recover"), "{printed}");
        assert_is_sound(trial.folder(), "pack");
        trial.check();
    }
}
