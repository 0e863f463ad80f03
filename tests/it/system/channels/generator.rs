//! Random channel programs, as the cards that `driver.asm` reads.
//!
//! They stay clear of the departures from Hercules that docs/machine.md lists.

use s360jit_testkit::Random;

const CASE: u32 = 0x3000;
const CASE_LENGTH: usize = 240;
const FIRST_CCW: u32 = CASE + 8;
const IDAWS: u32 = CASE + 160;
const DATA: u32 = 0x4000;
const BLOCK: u32 = 2048;
const STORAGE: u32 = 2 << 20;

const CHAIN_DATA: u8 = 0x80;
const CHAIN_COMMAND: u8 = 0x40;
const SUPPRESS_LENGTH: u8 = 0x20;
const SKIP: u8 = 0x10;
const PCI: u8 = 0x08;
const INDIRECT: u8 = 0x04;
const TIC: u8 = 0x08;
const READ_BACKWARD: u8 = 0x0C;

/// Each device with its commands. A command that stands twice comes twice as often.
const DEVICES: [(u16, &[u8]); 7] = [
    (0x00A, &[0x02, 0x02, 0x42, 0x03, 0x04, 0xE4, 0x01]),
    (0x00B, &[0x02, 0x02, 0xC2, 0x03, 0x04]),
    (0x00D, &[0x01, 0x01, 0x41, 0x03, 0x04, 0xE4, 0x02]),
    (0x00E, &[0x01, 0x09, 0x09, 0x11, 0x19, 0x89, 0x99, 0xE1, 0x0B, 0x1B, 0x8B, 0xCB, 0x04, 0x02]),
    (0x180, &[0x02, 0x02, 0x02, 0x0C, 0x07, 0x27, 0x2F, 0x37, 0x3F, 0x01, 0x1F, 0x04, 0xCB, 0x06]),
    (0x181, &[0x01, 0x01, 0x01, 0x1F, 0x02, 0x0C, 0x0C, 0x07, 0x27, 0x2F, 0x37, 0x17, 0x03]),
    (0x181, &[0x01, 0x01, 0x0C, 0x02]),
];

pub struct Case {
    pub device: u16,
    key: u8,
    first: u32,
    ccws: Vec<u64>,
    idaws: Vec<u32>,
}

impl Case {
    pub fn new(random: &mut Random) -> Self {
        let (device, commands) = random.pick(&DEVICES);
        let key = random.pick(&[0, 0, 0, 3, 3, 5]);
        let first = if random.percent(2) { random.pick(&[CASE + 12, STORAGE]) } else { FIRST_CCW };
        let mut case = Self { device, key, first, ccws: Vec::new(), idaws: Vec::new() };
        for left in (0..random.range(1..=4)).rev() {
            let code = random.pick(commands);
            case.add_command(random, code, left > 0);
        }
        case
    }

    pub fn cards(&self) -> Vec<u8> {
        let caw = u32::from(self.key) << 28 | self.first;
        let mut cards = Vec::from((u64::from(self.device) << 48 | u64::from(caw)).to_be_bytes());
        cards.extend(self.ccws.iter().flat_map(|ccw| ccw.to_be_bytes()));
        cards.resize((IDAWS - CASE) as usize, 0);
        cards.extend(self.idaws.iter().flat_map(|idaw| idaw.to_be_bytes()));
        cards.resize(CASE_LENGTH, 0);
        cards
    }

    pub fn describe(&self) -> String {
        let (device, key, first) = (self.device, self.key, self.first);
        format!("{device:03X} key {key} at {first:X}: {:016X?} {:X?}", self.ccws, self.idaws)
    }

    fn add_command(&mut self, random: &mut Random, code: u8, chains: bool) {
        if random.percent(10) {
            self.add_tic(random);
        }
        let is_input = code & 1 == 0;
        let chains_data = is_input && code & 0x0F != 0x04 && random.percent(25);
        if chains_data {
            let count = random.range(1..=60);
            self.add_ccw(random, code, CHAIN_DATA, count);
        }
        let flags = if chains { CHAIN_COMMAND } else { 0 }
            | if random.percent(75) { SUPPRESS_LENGTH } else { 0 };
        let count = if random.percent(30) { 80 } else { random.range(1..=130) };
        match random.range(0..100) {
            _ if chains_data => self.add_ccw(random, code, flags, count),
            0 => self.add_ccw(random, code, flags, 0),
            1 => self.add_ccw(random, code & 0xF0, flags, count),
            2 => self.add_ccw(random, code, flags | 0x02, count),
            _ => self.add_ccw(random, code, flags, count),
        }
    }

    /// Mostly it leads past a CCW that is not valid.
    fn add_tic(&mut self, random: &mut Random) {
        let here = FIRST_CCW + 8 * self.ccws.len() as u32;
        let target =
            if random.percent(85) { here + 16 } else { random.pick(&[here, here + 4, STORAGE]) };
        self.ccws.extend([u64::from(TIC) << 56 | u64::from(target) << 32, 0]);
    }

    fn add_ccw(&mut self, random: &mut Random, code: u8, mut flags: u8, count: u32) {
        flags |= if random.percent(8) { SKIP } else { 0 } | if random.percent(5) { PCI } else { 0 };
        // At a tape mark Hercules stores rubbish, which no check may then prevent.
        let is_backward = code == READ_BACKWARD;
        self.key = if is_backward { 0 } else { self.key };
        let mut address = match random.range(u32::from(is_backward) * 2..100) {
            0..2 => STORAGE - random.range(0..2),
            2..30 => DATA + BLOCK * random.range(1..=3) + 40 - random.range(0..80),
            _ => DATA + 200 + random.range(0..3 * BLOCK),
        };
        if random.percent(15) {
            let second = DATA
                + BLOCK * random.range(0..4)
                + match is_backward {
                    true => BLOCK - 1,
                    false => random.percent(10).into(),
                };
            let list = IDAWS + 4 * self.idaws.len() as u32;
            self.idaws.extend([address, second]);
            (address, flags) = (list, flags | INDIRECT);
        }
        let (high, low) = (u32::from(code) << 24 | address, u32::from(flags) << 24 | count);
        self.ccws.push(u64::from(high) << 32 | u64::from(low));
    }
}
