//! Just enough of a channel to drive a disk: command chaining, and a TIC back to a search.

use s360jit_media::{BlankPack, DiskModel};
use s360jit_system::{Command, Device, Disk, Status, Transfer};
use std::path::Path;

pub const ADDRESS: u16 = 0x153;
pub const SENSE: u8 = 0x04;
pub const SENSE_LENGTH: usize = 24;

/// A command, with its area of storage.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ccw {
    pub code: u8,
    pub area: Vec<u8>,
    pub suppresses_length: bool,
    /// Whether a TIC back to it follows.
    pub repeats: bool,
}

impl Ccw {
    pub fn new(code: u8, area: impl Into<Vec<u8>>) -> Self {
        Self { code, area: area.into(), suppresses_length: true, repeats: false }
    }

    pub fn until_found(self) -> Self {
        Self { repeats: true, ..self }
    }
}

/// How a channel program ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ending {
    /// The index of the last command.
    pub last: usize,
    pub status: u8,
    pub is_length_incorrect: bool,
    pub residual: usize,
    /// What a sense command then read.
    pub sense: Vec<u8>,
    /// The area of each command.
    pub areas: Vec<Vec<u8>>,
}

struct Area<'a> {
    rest: &'a mut [u8],
    is_immediate: bool,
    is_too_short: bool,
}

impl Area<'_> {
    fn next(&mut self, most: usize) -> &mut [u8] {
        self.is_immediate = false;
        self.rest.split_off_mut(..most.min(self.rest.len())).unwrap()
    }
}

impl Transfer for Area<'_> {
    fn give(&mut self, bytes: &[u8]) {
        self.is_too_short |= bytes.len() > self.rest.len();
        let part = self.next(bytes.len());
        part.copy_from_slice(&bytes[..part.len()]);
    }

    fn take_up_to(&mut self, buffer: &mut [u8]) -> usize {
        let part = self.next(buffer.len());
        buffer[..part.len()].copy_from_slice(part);
        part.len()
    }

    fn want_more(&mut self) {
        self.is_too_short = true;
    }

    fn waive_count(&mut self) {
        self.next(usize::MAX);
    }
}

/// Makes a pack with no table of contents. A plain one has only two cylinders.
pub fn create(path: &Path, model: DiskModel, is_compressed: bool) {
    let cylinders = (!is_compressed).then_some(2);
    let pack = BlankPack { model, serial: "TEST".into(), cylinders, vtoc_tracks: 0, is_compressed };
    pack.create(path).unwrap();
}

pub fn open(path: &Path, model: DiskModel, options: &[&str]) -> Disk {
    let options: Vec<_> = options.iter().map(|&it| it.to_owned()).collect();
    Disk::open(model.device_type, ADDRESS, path, &options, false).unwrap()
}

/// Runs a channel program, and then a sense command.
pub fn run(disk: &mut Disk, program: &[Ccw]) -> Ending {
    let sense = [Ccw::new(SENSE, [0; SENSE_LENGTH])];
    let ending = chain(disk, program);
    Ending { sense: chain(disk, &sense).areas.concat(), ..ending }
}

fn chain(disk: &mut Disk, program: &[Ccw]) -> Ending {
    let mut areas: Vec<_> = program.iter().map(|ccw| ccw.area.clone()).collect();
    let (mut last, mut previous) = (0, None);
    for _ in 0..10_000 {
        let Ccw { code, suppresses_length, repeats, .. } = program[last];
        let chains = last + 1 < program.len();
        let mut area = Area { rest: &mut areas[last], is_immediate: true, is_too_short: false };
        let status = disk.execute(Command { code, previous, chains }, &mut area).unwrap();
        let residual = area.rest.len();
        let is_length_incorrect =
            (residual != 0 || area.is_too_short) && !area.is_immediate && !suppresses_length;
        let is_found = status == Status::DONE | Status::MODIFIER;
        if !chains || is_length_incorrect || !(is_found || status == Status::DONE) {
            disk.end_chain().unwrap();
            let (status, sense) = (status.0, Vec::new());
            return Ending { last, status, is_length_incorrect, residual, sense, areas };
        }
        previous = Some(code);
        last += if repeats { usize::from(is_found) } else { 1 + usize::from(is_found) };
    }
    panic!("the channel program does not end");
}
