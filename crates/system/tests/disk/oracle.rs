//! Generated channel programs must end as they do on Hercules, and leave the same pack.

use crate::channel::{self, Ccw, Ending};
use crate::generate::Generator;
use crate::hercules;
use s360jit_media::DiskModel;
use s360jit_system::Status;
use s360jit_testkit::{setting, to_hex};
use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use tempfile::TempDir;

const RECORDED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/disk/recorded.txt");
const RECORDED_PROGRAMS: u64 = 160;

/// A drive, and the kind of pack on it.
#[derive(Clone, Copy, Debug)]
struct Setup {
    model: DiskModel,
    is_compressed: bool,
    options: &'static str,
}

/// Every model. The plain packs are compared afterwards, and the compressed ones have a far cylinder.
fn setups() -> impl Iterator<Item = Setup> {
    let setup =
        |model: DiskModel| Setup { model, is_compressed: model.cylinders > 500, options: "" };
    let protected = Setup { options: "ro", ..setup(DiskModel::IBM_3330) };
    DiskModel::ALL.into_iter().map(setup).chain([protected])
}

/// The endings of some channel programs, and the plain file that they left.
struct Results {
    endings: Vec<Ending>,
    file: Vec<u8>,
}

impl Setup {
    fn programs(self, seed: u64, count: u64) -> Vec<Vec<Ccw>> {
        let far_cylinder = if self.is_compressed { self.model.cylinders - 1 } else { 1 };
        let seed = seed ^ u64::from(self.model.device_type) << 16 ^ u64::from(far_cylinder) << 32;
        let mut generator = Generator::new(seed, self.model, far_cylinder);
        (0..count).map(|_| generator.program()).collect()
    }

    fn on_new_pack(self, programs: &[Vec<Ccw>], run: impl FnOnce(&Path) -> Vec<Ending>) -> Results {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("pack");
        channel::create(&path, self.model, self.is_compressed);
        let endings = run(&path).into_iter().zip(programs).map(defined_part).collect();
        Results {
            endings,
            file: if self.is_compressed { Vec::new() } else { fs::read(path).unwrap() },
        }
    }

    fn here(self, programs: &[Vec<Ccw>]) -> Results {
        self.on_new_pack(programs, |path| {
            let options: Vec<_> = self.options.split_whitespace().collect();
            let mut disk = channel::open(path, self.model, &options);
            programs.iter().map(|program| channel::run(&mut disk, program)).collect()
        })
    }

    fn on_hercules(self, programs: &[Vec<Ccw>]) -> Results {
        self.on_new_pack(programs, |path| {
            hercules::run(path.parent().unwrap(), self.model, self.options, programs)
        })
    }

    /// A line for each ending, and one for the pack.
    fn summary(self, Results { endings, file }: &Results) -> String {
        let lines = endings.iter().map(|ending| {
            let Ending { last, status, is_length_incorrect, residual, sense, areas } = ending;
            let rest = [&[u8::from(*is_length_incorrect)], &sense[..], &areas.concat()].concat();
            format!(
                "{last} {status:02X} {residual} {} {:08X}\n",
                to_hex(&sense[..2]),
                digest(&rest)
            )
        });
        format!("# {}{} leaves {:08X}\n", self.model.name, self.options, digest(file))
            + &lines.collect::<String>()
    }
}

/// An ending without the residual count of a write that failed, which depends on how far ahead of
/// the disk the channel is. And Hercules forgets a short count if an overflow record ends a file.
fn defined_part((ending, program): (Ending, &Vec<Ccw>)) -> Ending {
    let is_write = matches!(program[ending.last].code, 0x01 | 0x05 | 0x0D | 0x11 | 0x15 | 0x1D);
    let status = Status(ending.status);
    let fills_area_at_end = status.intersects(Status::UNIT_EXCEPTION) && ending.residual == 0;
    match (is_write && status == Status::FAILED) || fills_area_at_end {
        true => Ending { residual: 0, is_length_incorrect: false, ..ending },
        false => ending,
    }
}

/// FNV-1a.
fn digest(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0x811C_9DC5, |hash, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

fn summaries(run: fn(Setup, &[Vec<Ccw>]) -> Results) -> String {
    setups().map(|it| it.summary(&run(it, &it.programs(0, RECORDED_PROGRAMS)))).collect()
}

#[test]
fn channel_programs_end_as_recorded_on_hercules() {
    let (ours, recorded) = (summaries(Setup::here), fs::read_to_string(RECORDED).unwrap());
    for (number, (ours, recorded)) in (1..).zip(ours.lines().zip(recorded.lines())) {
        assert_eq!(ours, recorded, "line {number}; the live test shows the channel program");
    }
    assert_eq!(ours.len(), recorded.len());
}

#[test]
fn the_recorded_programs_meet_every_kind_of_ending() {
    let recorded = fs::read_to_string(RECORDED).unwrap();
    let words = recorded.lines().map(|line| line.split(' ').collect::<Vec<_>>());
    let met: BTreeSet<_> = words.filter(|it| it[0] != "#").map(|it| (it[1], it[3])).collect();
    let checks =
        ["8000", "0040", "0020", "0021", "0008", "0004", "1002"].map(|sense| ("0E", sense));
    for ending in [("0C", "0000"), ("0D", "0000")].iter().chain(&checks) {
        assert!(met.contains(ending), "{ending:?}");
    }
}

#[test]
#[ignore = "needs Hercules"]
fn live_channel_programs_end_as_on_hercules() {
    let (seed, count) =
        (setting("S360JIT_SEED").unwrap_or(0), setting("S360JIT_CHAINS").unwrap_or(2000));
    for setup in setups() {
        let programs = setup.programs(seed, count);
        let (ours, theirs) = (setup.here(&programs), setup.on_hercules(&programs));
        for (program, (ours, theirs)) in
            programs.iter().zip(ours.endings.iter().zip(&theirs.endings))
        {
            assert!(
                ours == theirs,
                "{setup:?}\n{program:02X?}\nhere: {ours:02X?}\nHercules: {theirs:02X?}"
            );
        }
        assert!(ours.file == theirs.file, "the packs differ: {setup:?}");
    }
}

#[test]
#[ignore = "needs Hercules, and rewrites recorded.txt"]
fn record_channel_programs() {
    fs::write(RECORDED, summaries(Setup::on_hercules)).unwrap();
}
