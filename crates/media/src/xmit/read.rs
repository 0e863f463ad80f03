//! From an XMIT file to its data sets.

use super::{CONTROL, FIRST, LAST, key};
use crate::attributes::{Attributes, Kind, RecordFormat};
use crate::budget::Budget;
use crate::bytes::{field, halfword, text};
use crate::data_set::{Contents, DataSet};
use crate::error::{Error, Result, refuse};
use crate::unload;
use std::collections::{BTreeMap, HashMap};

/// The length of a control record's name.
const NAME: usize = 6;

/// Whether an XMIT file begins with these bytes.
pub fn is_start(bytes: &[u8]) -> bool {
    bytes.get(2..2 + NAME).is_some_and(|name| text(name) == "INMR01") && bytes[1] & CONTROL != 0
}

/// What an XMIT file holds.
#[derive(Debug)]
pub struct Transmission {
    /// The data sets, and after them the message if there is one.
    pub files: Vec<File>,
}

/// A data set as it was sent.
#[derive(Debug)]
pub struct File {
    pub name: Option<String>,
    pub is_message: bool,
    utility: String,
    attributes: Attributes,
    records: Vec<Vec<u8>>,
}

impl Transmission {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let mut parser = Parser::default();
        let mut at = 0;
        for number in 1.. {
            let place = format!("record {number} at offset {at}");
            if !parser.take(bytes, &mut at).map_err(|error| error.at(place))? {
                break;
            }
        }
        parser.files.sort_by_key(|file| file.is_message);
        Ok(Self { files: parser.files })
    }
}

impl File {
    fn described_by(units: &Units) -> Self {
        let number = |key| {
            let bytes = units.get(&key).and_then(|values| values.first()).copied().unwrap_or(&[]);
            bytes
                .iter()
                .fold(0u16, |sum, &byte| sum.saturating_mul(256).saturating_add(byte.into()))
        };
        let joined =
            |key| Some(units.get(&key)?.iter().map(|it| text(it)).collect::<Vec<_>>().join("."));
        let format = RecordFormat(number(key::RECORD_FORMAT).to_be_bytes()[0]);
        Self {
            name: joined(key::NAME).filter(|name| !name.is_empty()),
            is_message: units.contains_key(&key::MESSAGE),
            utility: joined(key::UTILITY).unwrap_or_default(),
            attributes: Attributes::labelled(
                format,
                number(key::RECORD_LENGTH),
                number(key::BLOCK_SIZE),
            ),
            records: Vec::new(),
        }
    }

    pub fn data_set(&self) -> Result<DataSet> {
        let (name, attributes) = (self.name.clone(), self.attributes);
        let records = self.records.iter().map(Vec::as_slice);
        match &*self.utility {
            "IEBCOPY" => {
                let (attributes, library) = unload::load(&self.records)?;
                Ok(DataSet { name, attributes, contents: Contents::Library(library) })
            }
            // Some programs send a block of fixed records as one.
            "INMCOPY" if attributes.format.kind() == Kind::Fixed => {
                let records = attributes.records(records)?;
                let blocks = attributes.blocks(records.iter().map(Vec::as_slice))?;
                Ok(DataSet::sequential(name, attributes, blocks))
            }
            "INMCOPY" => Ok(DataSet::sequential(name, attributes, attributes.blocks(records)?)),
            utility => refuse!("the data set was prepared by {utility}, which is not supported"),
        }
    }
}

#[derive(Default)]
struct Parser {
    /// The files whose data is still to come, by number.
    announced: BTreeMap<u32, File>,
    files: Vec<File>,
    budget: Budget,
}

impl Parser {
    /// Takes the record at an offset, and returns whether more follow.
    fn take(&mut self, bytes: &[u8], at: &mut usize) -> Result<bool> {
        let (is_control, record) = join_segments(bytes, at)?;
        self.budget.spend(record.len())?;
        if !is_control {
            let Some(file) = self.files.last_mut() else { refuse!("data comes before its header") };
            file.records.push(record);
            return Ok(true);
        }
        let (name, body) = record.split_at(NAME.min(record.len()));
        match &*text(name) {
            "INMR01" | "INMR04" | "INMR07" => {}
            "INMR02" if body.len() >= 4 => {
                let file = File::described_by(&units(&body[4..])?);
                // The first of a file's descriptions is that of the data set itself.
                let first = self.announced.entry(u32::from_be_bytes(field(body, 0)));
                let is_enciphered = file.utility == "AMSCIPHR";
                let first = first.or_insert(file);
                if is_enciphered {
                    first.utility = "AMSCIPHR".to_owned();
                }
            }
            "INMR03" => match self.announced.pop_first() {
                Some((_, file)) => self.files.push(file),
                None => refuse!("data begins for a data set that was not described"),
            },
            "INMR06" if self.announced.is_empty() => return Ok(false),
            "INMR06" => refuse!("the file ends without a data set that it describes"),
            _ => refuse!("a control record is of no known kind"),
        }
        Ok(true)
    }
}

/// The record at an offset, and whether it is a control record.
fn join_segments(bytes: &[u8], at: &mut usize) -> Result<(bool, Vec<u8>)> {
    let cut = || Error::new("the file is cut short");
    let (start, mut record) = (*at, Vec::new());
    loop {
        let &[length, flags] = bytes[*at..].first_chunk().ok_or_else(cut)?;
        if length < 2 || (flags & FIRST != 0) != (*at == start) {
            refuse!("the segment at offset {at} is damaged");
        }
        record.extend(bytes.get(*at + 2..*at + usize::from(length)).ok_or_else(cut)?);
        *at += usize::from(length);
        if flags & LAST != 0 {
            return Ok((bytes[start + 1] & CONTROL != 0, record));
        }
    }
}

/// The values of a control record's text units, by key.
type Units<'a> = HashMap<u16, Vec<&'a [u8]>>;

fn units(mut rest: &[u8]) -> Result<Units<'_>> {
    fn take<'a>(rest: &mut &'a [u8], length: u16) -> Result<&'a [u8]> {
        let taken = rest.split_off(..usize::from(length));
        taken.ok_or_else(|| Error::new("a text unit runs past the end of its record"))
    }
    let mut units = Units::new();
    while !rest.is_empty() {
        let header = take(&mut rest, 4)?;
        let values = (0..halfword(header, 2)).map(|_| {
            let length = halfword(take(&mut rest, 2)?, 0);
            take(&mut rest, length)
        });
        units.insert(halfword(header, 0), values.collect::<Result<_>>()?);
    }
    Ok(units)
}
