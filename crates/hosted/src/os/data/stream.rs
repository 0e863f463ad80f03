//! BSAM's blocks on a printer, a terminal or a file of text, which have only records.

use super::opening::{Opening, Purpose};
use super::{BAD_RECORD, misuse};
use crate::io::{Blocker, Control, Devices, Direction, Input, Joiner, Layout, Output, segment_at};
use crate::{HostError, Served};

pub enum Stream {
    In { input: Input, layout: Layout, blocker: Blocker },
    Out { output: Output, layout: Layout, joiner: Joiner },
}

impl Stream {
    pub fn open(opening: &Opening, devices: &mut Devices) -> Result<Self, HostError> {
        let Opening { name, purpose, attributes, .. } = *opening;
        let layout = Layout::of(attributes);
        Ok(match purpose.direction() {
            Direction::Input => Self::In {
                input: devices.open_input(name)?,
                layout,
                blocker: Blocker::whole(attributes),
            },
            Direction::Output => {
                let output =
                    devices.open_output_as(name, attributes, purpose == Purpose::Extend)?;
                Self::Out { output, layout, joiner: Joiner::default() }
            }
        })
    }

    /// Reads a block of one record, so that a terminal is never asked for more.
    pub fn read(&mut self, name: &str, block: &mut Vec<u8>, devices: &mut Devices) -> Served<bool> {
        let (input, layout, blocker) = match self {
            Self::In { input, layout, blocker } => (input, *layout, blocker),
            Self::Out { output: Output::Dummy, .. } => return Ok(false),
            Self::Out { .. } => return Err(misuse("READ", name)),
        };
        let mut record = Vec::new();
        if !devices.read(input, layout, &mut record)? {
            return Ok(false);
        }
        let mut emit = |full: &[u8]| {
            full.clone_into(block);
            Ok(())
        };
        blocker.push(&record[layout.prefix()..], &mut emit)?;
        blocker.flush(&mut emit)?;
        Ok(true)
    }

    pub fn write(
        &mut self,
        name: &str,
        block: &[u8],
        control: Control,
        devices: &mut Devices,
    ) -> Served {
        let Self::Out { output, layout, joiner } = self else { return Err(misuse("WRITE", name)) };
        let malformed = |cause| BAD_RECORD.because(format!("WRITE on {name}: {cause}"));
        let mut offset = 0;
        while let Some(segment) = segment_at(block, offset, *layout).map_err(malformed)? {
            offset = segment.data.end;
            if let Some(record) = joiner.add(&block[segment.data], segment.flags) {
                devices.write(output, record, control)?;
            }
        }
        Ok(())
    }

    pub fn close(self, devices: &mut Devices) -> Result<(), HostError> {
        match self {
            Self::In { input, .. } => devices.close_input(input),
            Self::Out { output, .. } => devices.close(output)?,
        }
        Ok(())
    }
}
