//! What is kept of the channels' doings: a trace, and the last operations.

use super::words::{Ccw, Csw};
use crate::DeviceAddress;
use crate::device::Status;
use s360jit_guest::{Address, Guest};
use std::collections::VecDeque;
use std::fmt::{self, Write};

const OPERATIONS_KEPT: usize = 4;
const DATA_SHOWN: u16 = 16;
/// The bits of the first sense byte that all devices share, from the left.
const SENSE_NAMES: [&str; 6] = [
    "command reject",
    "intervention required",
    "bus-out check",
    "equipment check",
    "data check",
    "overrun",
];

/// A channel program that has ended.
#[derive(Clone, Debug)]
pub struct Completion {
    device: DeviceAddress,
    last: Option<Ccw>,
    csw: Csw,
    /// Empty unless it ended with unit check.
    sense: Vec<u8>,
    /// The instruction count at its end.
    pub count: u64,
}

impl Completion {
    pub(super) fn new(
        device: DeviceAddress,
        last: Option<Ccw>,
        csw: Csw,
        sense: &[u8],
        count: u64,
    ) -> Self {
        let sense = if csw.unit.intersects(Status::UNIT_CHECK) { sense } else { &[] };
        Self { device, last, csw, sense: sense.to_vec(), count }
    }

    /// The CSW and any sense bytes, with their bits by name.
    pub(super) fn result(&self) -> String {
        let mut text = self.csw.to_string();
        if let Some(first) = self.sense.first() {
            text += &format!(", sense {}", hex(&self.sense));
            let named = (0..).zip(SENSE_NAMES).filter(|(bit, _)| first & 0x80 >> bit != 0);
            text.extend(named.map(|(_, name)| format!(" ({name})")));
        }
        text
    }
}

impl fmt::Display for Completion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "device {}, ", self.device)?;
        if let Some(ccw) = self.last {
            write!(f, "CCW {ccw}, ")?;
        }
        f.write_str(&self.result())
    }
}

#[derive(Default)]
pub struct Record {
    /// The devices that are traced. An empty list stands for all.
    pub traced: Option<Vec<DeviceAddress>>,
    /// The lines of the trace that have not been shown.
    pub lines: Vec<String>,
    /// The oldest comes first.
    pub completions: VecDeque<Completion>,
}

impl Record {
    pub fn is_traced(&self, device: DeviceAddress) -> bool {
        self.traced.as_ref().is_some_and(|list| list.is_empty() || list.contains(&device))
    }

    pub fn trace(&mut self, guest: &Guest, device: DeviceAddress, event: fmt::Arguments) {
        if self.is_traced(device) {
            self.lines.push(format!("{:>6} {device} {event}", guest.cpu.instructions));
        }
    }

    /// Traces a CCW that has been obeyed, with the start of its data as that now is.
    pub fn trace_ccw(&mut self, guest: &Guest, device: DeviceAddress, at: Address, ccw: Ccw) {
        let data = ccw.direct_area(DATA_SHOWN).map(|area| guest.storage.to_vec(area));
        let data = data.map_or_else(String::new, |data| format!("  {}", hex(&data)));
        self.trace(guest, device, format_args!("CCW at {at}: {ccw}{data}"));
    }

    pub fn complete(&mut self, guest: &Guest, completion: Completion) {
        if self.is_traced(completion.device) {
            self.trace(guest, completion.device, format_args!("{}", completion.result()));
        }
        if self.completions.len() == OPERATIONS_KEPT {
            self.completions.pop_front();
        }
        self.completions.push_back(completion);
    }
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().fold(String::new(), |mut text, byte| {
        _ = write!(text, "{byte:02X}");
        text
    })
}
