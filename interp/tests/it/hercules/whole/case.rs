//! An instruction's case in the surroundings of a whole machine, and its line in `recorded.txt`.

use crate::hercules::state::{State, windows};
use s360jit_guest::{Address, AddressRange, Op};
use s360jit_testkit::{hex, to_hex};
use std::fmt;

/// The logical blocks in which the windows of a [`State`] lie.
pub const BLOCKS: [u32; 5] = [0x0000, 0x0800, 0x1000, 0x1800, 0xFF_F800];
/// Real storage: eight page frames, the tables, and the page that a prefix may name.
pub const FRAMES: AddressRange = AddressRange::new(Address::new(0x1_2000), 0x8000);
pub const SEGMENT_TABLE: u32 = 0x1_A000;
/// Those of the first and of the last segment.
pub const PAGE_TABLES: [u32; 2] = [0x1_A800, 0x1_AC00];
pub const PREFIX: u32 = 0x1_C000;
/// Where a window is kept that lies beyond the end of storage.
pub const SPARE: u32 = 0x1_D000;
/// The locations in which interruptions leave their codes and addresses.
pub const CODES: AddressRange = AddressRange::new(Address::new(132), 28);

#[derive(Clone)]
pub struct Case {
    pub op: Op,
    pub megabytes: u32,
    /// An order that the CPU gives itself by SIGP beforehand.
    pub signal: u8,
    /// The entries of the first and the last segment.
    pub segments: [u32; 2],
    /// The page-table entry for each of [`BLOCKS`].
    pub pages: [u16; 5],
    /// The storage key of each of [`BLOCKS`].
    pub keys: [u8; 5],
    pub before: State,
}

/// The machine at its first interruption.
#[derive(Clone, PartialEq)]
pub struct Outcome {
    /// The location of the old PSW, which is the PSW of `after`.
    pub class: u8,
    pub keys: [u8; 5],
    pub codes: Vec<u8>,
    pub after: State,
}

pub struct Record {
    pub case: Case,
    pub outcome: Outcome,
}

/// The part of a window that lies in one block.
pub struct Piece {
    /// Its place in [`BLOCKS`].
    pub block: usize,
    pub range: AddressRange,
}

/// The pieces, in the order of [`State::storage`].
pub fn pieces() -> impl Iterator<Item = Piece> {
    windows().flat_map(|(window, _)| {
        let head = window.start.left_in_block();
        let ranges = [(window.start, head), (window.start + head, window.length - head)];
        ranges.map(|(start, length)| Piece {
            block: BLOCKS.iter().position(|&at| Address::new(at).block() == start.block()).unwrap(),
            range: AddressRange::new(start, length),
        })
    })
}

impl Case {
    pub fn page_size(&self) -> u32 {
        if self.before.cpu.control[0] & 0x0080_0000 != 0 { 4096 } else { 2048 }
    }

    pub fn segment_size(&self) -> u32 {
        if self.before.cpu.control[0] & 0x0010_0000 != 0 { 1 << 20 } else { 1 << 16 }
    }

    /// Where an address of one of [`BLOCKS`] is in real storage, be its entries valid or not.
    pub fn real(&self, block: usize, at: Address) -> u32 {
        let (size, frame) = (self.page_size(), u32::from(self.pages[block]) << 8);
        match self.before.cpu.psw.translates() {
            true => frame / size * size + at.get() % size,
            false if at.get() >> 20 < self.megabytes => at.get(),
            false => SPARE + at.get() % size,
        }
    }

    /// The real address and the bytes of each entry in the tables.
    pub fn table_entries(&self) -> Vec<(u32, Vec<u8>)> {
        let last_segment = SEGMENT_TABLE + 4 * (Address::MASK / self.segment_size());
        let segments = [SEGMENT_TABLE, last_segment].into_iter().zip(self.segments);
        let pages = BLOCKS.into_iter().zip(self.pages).map(|(at, entry)| {
            let table = PAGE_TABLES[usize::from(at >= self.segment_size())];
            (table + 2 * (at % self.segment_size() / self.page_size()), entry.to_be_bytes().into())
        });
        segments.map(|(at, entry)| (at, entry.to_be_bytes().into())).chain(pages).collect()
    }
}

impl Outcome {
    pub fn describe(&self, case: &Case) -> String {
        let (keys, codes) = (to_hex(&self.keys), to_hex(&self.codes));
        let codes = format!("{:0<2}", codes.trim_end_matches('0'));
        format!("{} {keys} {codes} {}", self.class, self.after.changes_from(&case.before))
    }

    /// The interruption code, wherever the PSW's format puts it.
    pub fn code(&self) -> u16 {
        let at = match self.class {
            _ if !self.after.cpu.psw.is_extended_control() => {
                return self.after.cpu.psw.interruption_code;
            }
            24 => 2,
            32 => 6,
            _ => 10,
        };
        u16::from_be_bytes([self.codes[at], self.codes[at + 1]])
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Case { op, megabytes, signal, segments, pages, keys, before } = self;
        let segments = to_hex(segments.map(u32::to_be_bytes).as_flattened());
        let pages = to_hex(pages.map(u16::to_be_bytes).as_flattened());
        let (keys, state) = (to_hex(keys), before.changes_from(&State::default()));
        write!(f, "{op:?} {megabytes} {signal} {segments} {pages} {keys} {state}")
    }
}

impl fmt::Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} -> {}", self.case, self.outcome.describe(&self.case))
    }
}

impl Record {
    pub fn parse(line: &str) -> Option<Self> {
        let (given, found) = line.split_once(" -> ")?;
        let [name, megabytes, signal, segments, pages, keys, state] =
            given.splitn(7, ' ').collect::<Vec<_>>().try_into().ok()?;
        let case = Case {
            op: *Op::ALL.iter().find(|op| op.info().mnemonic == name)?,
            megabytes: megabytes.parse().ok()?,
            signal: signal.parse().ok()?,
            segments: <[_; 2]>::try_from(hex(segments).as_chunks().0).ok()?.map(u32::from_be_bytes),
            pages: <[_; 5]>::try_from(hex(pages).as_chunks().0).ok()?.map(u16::from_be_bytes),
            keys: hex(keys).try_into().ok()?,
            before: State::default().with_changes(state),
        };
        let [class, keys, codes, state] =
            found.splitn(4, ' ').collect::<Vec<_>>().try_into().ok()?;
        let outcome = Outcome {
            class: class.parse().ok()?,
            keys: hex(keys).try_into().ok()?,
            codes: hex(&format!("{codes:0<digits$}", digits = 2 * CODES.length as usize)),
            after: case.before.with_changes(state),
        };
        Some(Self { case, outcome })
    }
}
