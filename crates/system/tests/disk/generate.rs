//! Random channel programs. They keep to a few tracks and keys, so that searches often succeed.
//!
//! They leave out what Hercules does not do as the hardware does: Space Count, the file scan, a
//! repeated search for the wrong home address, and any command after Read IPL or Read Multiple.
//! Hercules also remembers for too long that it has passed the index point, until a no-operation.
//! And it misplaces the segments of an overflow record after a key or a count field. So cylinder 0
//! has the keys and the reads of whole records, and the far cylinder has the overflow records.

use crate::channel::Ccw;
use s360jit_media::{DiskModel, TrackAddress};
use s360jit_testkit::Random;

const NO_OPERATION: u8 = 0x03;
const ALL_WRITES: u8 = 0xC0;

pub struct Generator {
    random: Random,
    model: DiskModel,
    /// The second of the two cylinders in use.
    far_cylinder: u16,
    track: TrackAddress,
    program: Vec<Ccw>,
}

impl Generator {
    pub fn new(seed: u64, model: DiskModel, far_cylinder: u16) -> Self {
        let (random, track) = (Random::new(seed), TrackAddress::default());
        Self { random, model, far_cylinder, track, program: Vec::new() }
    }

    pub fn program(&mut self) -> Vec<Ccw> {
        self.seek(0x07);
        match self.random.range(0..10) {
            0..=1 => self.format_track(),
            2 if self.is_far() => self.write_overflow_record(),
            3..=6 => self.find_and_use(),
            _ => (0..self.random.range(1..6)).for_each(|_| self.any_command()),
        }
        if self.random.percent(8) {
            self.read(if self.is_far() { 0x02 } else { 0x5E });
        }
        std::mem::take(&mut self.program)
    }

    fn is_far(&self) -> bool {
        self.track.cylinder != 0
    }

    /// Adds a command. Now and then its count is wrong, and now and then that is not excused.
    fn add(&mut self, code: u8, mut area: Vec<u8>) {
        if self.random.percent(4) {
            area.resize(self.random.range(1..=area.len() as u32 + 3) as usize, 0);
        }
        let suppresses_length = self.random.percent(85);
        self.program.push(Ccw { suppresses_length, ..Ccw::new(code, area) });
    }

    fn read(&mut self, code: u8) {
        let length = self.random.pick(&[8, 20, 24, 300, 300, 300]);
        self.add(code, vec![0xEE; length]);
    }

    fn seek(&mut self, code: u8) {
        let last = self.model.heads - 1;
        let other = self.random.pick(&[0, self.far_cylinder]);
        let cylinder = if code == 0x1B { self.track.cylinder } else { other };
        self.track = TrackAddress { cylinder, head: self.random.pick(&[1, 2, last - 1, last]) };
        let mut argument = [&[0, 0][..], &self.track.to_bytes()].concat();
        // The first seek is sound, since where the heads are after an error is not defined.
        if self.program.is_empty() {
            return self.program.push(Ccw::new(code, argument));
        }
        if self.random.percent(10) {
            argument[self.random.pick(&[1, 2, 4, 5])] = 0x70;
        }
        self.add(code, argument);
    }

    fn identifier(&self, number: u8) -> Vec<u8> {
        [&self.track.to_bytes()[..], &[number]].concat()
    }

    fn key(&mut self) -> Vec<u8> {
        vec![0xC1, 0xC1, 0xC1, self.random.pick(&[0xC1, 0xC2, 0xC3])]
    }

    /// A count field, a key and the start of the data.
    fn record(&mut self, number: u8) -> Vec<u8> {
        let key = if !self.is_far() && self.random.percent(80) { self.key() } else { Vec::new() };
        let half = self.model.longest_record / 2;
        let length = self.random.pick(&[0, 1, 16, 16, 16, 20, 20, 20, 100, 600, half]);
        let count =
            [&self.identifier(number)[..], &[key.len() as u8], &length.to_be_bytes()].concat();
        [count, key, self.random.bytes(length.min(100).into())].concat()
    }

    /// Adds a search, and a TIC back to it or a command that success skips.
    fn search(&mut self, code: u8, argument: Vec<u8>, repeats: bool) {
        self.add(code, argument);
        self.program.last_mut().unwrap().repeats = repeats;
        for _ in 0..if repeats { 1 } else { 2 } {
            // Any command between a search and a write would make the write invalid.
            self.program.push(Ccw::new(NO_OPERATION, [0]));
        }
    }

    /// Adds a repeated search, which the next command depends on.
    fn find(&mut self, code: u8, argument: Vec<u8>) {
        self.search(code, argument, true);
        self.program.pop();
    }

    fn format_track(&mut self) {
        if self.random.percent(25) {
            let mask = self.random.pick(&[ALL_WRITES, ALL_WRITES, ALL_WRITES, 0]);
            self.add(0x1F, vec![mask]);
            match self.random.percent(50) {
                true => self.program.push(Ccw::new(0x39, self.track.to_bytes()).until_found()),
                false => self.add(0x19, [&[0][..], &self.track.to_bytes()].concat()),
            }
            let record = [self.identifier(0), vec![0, 0, 8], self.random.bytes(8)].concat();
            self.program.push(Ccw::new(0x15, record));
        } else {
            self.find(0x31, self.identifier(0));
        }
        for number in 1..=self.random.range(1..6) as u8 {
            let record = self.record(number);
            self.program.push(Ccw::new(0x1D, record));
        }
    }

    fn write_overflow_record(&mut self) {
        let before = self.random.range(0..2) as u8;
        self.find(0x31, self.identifier(before));
        let record = self.record(before + 1);
        self.add(0x01, record);
    }

    fn find_and_use(&mut self) {
        if self.random.percent(30) {
            self.set_file_mask();
        }
        let number = self.random.range(0..4) as u8;
        let multitrack = self.random.pick(&[0, 0, 0x80]);
        let (code, argument) = match self.random.percent(60) {
            true => (self.random.pick(&[0x31, 0x31, 0x31, 0x51, 0x71]), self.identifier(number)),
            false => (self.random.pick(&[0x29, 0x29, 0x29, 0x49, 0x69]), self.key()),
        };
        self.find(code | multitrack, argument);
        for next in number + 1..=number + self.random.range(1..4) as u8 {
            self.read_or_write(next);
        }
    }

    fn read_or_write(&mut self, number: u8) {
        match self.random.pick(&[0x06, 0x06, 0x0E, 0x1E, 0x12, 0x05, 0x05, 0x0D, 0x1D, 0x11]) {
            code @ (0x05 | 0x0D) => {
                let length = self.random.pick(&[16, 20, 24, 130]);
                let bytes = self.random.bytes(length);
                self.add(code, bytes);
            }
            code @ (0x1D | 0x11) => {
                let record = self.record(number);
                self.add(code, record);
            }
            0x1E if self.is_far() => self.read(0x06),
            code => {
                if code == 0x12 && self.program.last().is_some_and(|last| !last.repeats) {
                    self.program.push(Ccw::new(NO_OPERATION, [0]));
                }
                let multitrack = self.random.pick(&[0, 0, 0x80]);
                self.read(code | multitrack);
            }
        }
    }

    fn set_file_mask(&mut self) {
        let mask = self.random.byte() & self.random.pick(&[0xD8, 0xD8, 0xD8, 0xF8]);
        self.add(0x1F, vec![mask]);
    }

    fn any_command(&mut self) {
        self.program.push(Ccw::new(NO_OPERATION, [0]));
        let number = self.random.range(0..4) as u8;
        let multitrack = self.random.pick(&[0, 0x80]);
        let condition = self.random.pick(&[0x20, 0x40, 0x60]) | multitrack;
        let repeats = self.random.percent(50);
        // Hercules blames the last overflow record that it passed for any failed change of track.
        let next_track = if self.is_far() { 0 } else { multitrack };
        match self.random.range(0..12) {
            0 => {
                let code = self.random.pick(&[0x07, 0x0B, 0x1B]);
                self.seek(code);
            }
            1 => self.set_file_mask(),
            2 => {
                let code =
                    self.random.pick(&[NO_OPERATION, 0x13, 0x17, 0x22, 0x23, 0x2B, 0x73, 0x15]);
                self.add(code, vec![0]);
            }
            3 => {
                let code = self.random.pick(&[0x04, 0x94, 0xB4, 0xA4, 0xE4]);
                self.read(code);
            }
            4 | 5 => {
                let code = self.random.pick(&[0x1A, 0x16, 0x12]);
                self.read(code | if code == 0x12 { multitrack } else { next_track });
            }
            6 => self.search(0x11 | condition, self.identifier(number), repeats),
            7 => {
                let key = self.key();
                self.search(0x09 | condition, key, repeats);
            }
            8 => self.search(0x39 | next_track, self.track.to_bytes().to_vec(), false),
            _ => self.read_or_write(number + 1),
        }
    }
}
