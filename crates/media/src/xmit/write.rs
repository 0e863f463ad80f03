//! From a data set to an XMIT file.

use super::{CONTROL, FIRST, LAST, key};
use crate::attributes::{Attributes, Kind};
use crate::bytes::ebcdic;
use crate::data_set::{Contents, DataSet};
use crate::error::{Result, refuse};
use crate::unload::{self, Unloaded};
use s360jit_guest::CodePage;

const CARD: u16 = 80;
const LONGEST_SEGMENT: usize = 253;
const SEQUENTIAL: u16 = 0x4000;
const PARTITIONED: u16 = 0x0200;
/// The second byte of a record format: the stream's own form, or variable records with no prefix.
const STREAM: u8 = 1;
const NO_PREFIX: u8 = 2;

impl DataSet {
    /// The data set as a file that TSO's RECEIVE command takes. Equal data sets give equal bytes.
    pub fn to_xmit(&self) -> Result<Vec<u8>> {
        let name = self.name.as_deref();
        let (descriptions, records) = match &self.contents {
            Contents::Sequential(blocks) if blocks.iter().any(|it| !it.key.is_empty()) => {
                refuse!("an XMIT file cannot hold the keys of a sequential data set")
            }
            Contents::Sequential(_) => {
                let description = describe("INMCOPY", SEQUENTIAL, &self.attributes).name(name);
                (vec![description], self.records()?)
            }
            Contents::Library(library) => {
                let Unloaded { attributes, records, directory_blocks } =
                    unload::unload(&self.attributes, library)?;
                let library = describe("IEBCOPY", PARTITIONED, &self.attributes)
                    .number(key::DIRECTORY_BLOCKS, directory_blocks)
                    .name(name);
                (vec![library, describe("INMCOPY", SEQUENTIAL, &attributes)], records)
            }
        };
        let size = records.iter().map(Vec::len).sum();
        let mut file = Vec::new();
        let mut header = Control::new("INMR01").number(key::RECORD_LENGTH, CARD.into());
        for party in [key::FROM_NODE, key::FROM_USER, key::TO_NODE, key::TO_USER] {
            header = header.unit(party, &[ebcdic("S360JIT")]);
        }
        let header = header.unit(key::TIME, &[ebcdic("19700101000000")]).number(key::FILE_COUNT, 1);
        add_record(&mut file, CONTROL, &header.0);
        for description in descriptions {
            add_record(&mut file, CONTROL, &description.number(key::SIZE, size).0);
        }
        let start = Control::new("INMR03")
            .number(key::SIZE, size)
            .unit(key::ORGANISATION, &[SEQUENTIAL.to_be_bytes()])
            .number(key::RECORD_LENGTH, CARD.into())
            .unit(key::RECORD_FORMAT, &[[0, STREAM]]);
        add_record(&mut file, CONTROL, &start.0);
        for record in &records {
            add_record(&mut file, 0, record);
        }
        add_record(&mut file, CONTROL, &Control::new("INMR06").0);
        file.resize(file.len().next_multiple_of(CARD.into()), CodePage::BLANK);
        Ok(file)
    }
}

/// The record that says what a utility is to make of the first file.
fn describe(utility: &str, organisation: u16, attributes: &Attributes) -> Control {
    let Attributes { format, record_length, block_size, .. } = *attributes;
    let form = if format.kind() == Kind::Fixed { 0 } else { NO_PREFIX };
    let mut record = Control::new("INMR02");
    record.0.extend(1u32.to_be_bytes());
    record
        .unit(key::UTILITY, &[ebcdic(utility)])
        .unit(key::ORGANISATION, &[organisation.to_be_bytes()])
        .number(key::RECORD_LENGTH, record_length.into())
        .number(key::BLOCK_SIZE, block_size.into())
        .unit(key::RECORD_FORMAT, &[[format.0, form]])
}

/// A control record.
struct Control(Vec<u8>);

impl Control {
    fn new(name: &str) -> Self {
        Self(ebcdic(name))
    }

    fn unit(mut self, key: u16, values: &[impl AsRef<[u8]>]) -> Self {
        self.0.extend(key.to_be_bytes());
        self.0.extend((values.len() as u16).to_be_bytes());
        for value in values.iter().map(AsRef::as_ref) {
            self.0.extend((value.len() as u16).to_be_bytes());
            self.0.extend(value);
        }
        self
    }

    fn number(self, key: u16, value: usize) -> Self {
        self.unit(key, &[u32::try_from(value).unwrap_or(u32::MAX).to_be_bytes()])
    }

    fn name(self, name: Option<&str>) -> Self {
        match name {
            Some(name) => self.unit(key::NAME, &name.split('.').map(ebcdic).collect::<Vec<_>>()),
            None => self,
        }
    }
}

fn add_record(file: &mut Vec<u8>, kind: u8, mut rest: &[u8]) {
    let mut first = FIRST;
    loop {
        let (segment, after) = rest.split_at(rest.len().min(LONGEST_SEGMENT));
        let last = if after.is_empty() { LAST } else { 0 };
        file.extend([segment.len() as u8 + 2, kind | first | last]);
        file.extend(segment);
        if after.is_empty() {
            return;
        }
        (rest, first) = (after, 0);
    }
}
