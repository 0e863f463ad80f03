//! The data sets on a pack, by its volume table of contents. Each entry there is a DSCB.

use super::geometry::TrackAddress;
use super::pack::Pack;
use crate::attributes::{Attributes, RecordFormat};
use crate::budget::Budget;
use crate::bytes::{field, halfword, text};
use crate::data_set::{Contents, DataSet};
use crate::directory::Directory;
use crate::error::{Error, Result, refuse};
use crate::library::{Block, Ttr};
use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::path::Path;

pub const DSCB_KEY: usize = 44;
pub const DSCB_DATA: usize = 96;
/// The offsets of fields in a DSCB, from the start of its key.
const FORMAT: usize = 44;
const EXTENT_COUNT: usize = 59;
const ORGANISATION: usize = 82;
const FIRST_EXTENT: usize = 105;
const NEXT_DSCB: usize = 135;
const EXTENT: usize = 10;
/// The bits of an organisation.
const INDEXED: u16 = 0x8000;
const PARTITIONED: u16 = 0x0200;
const VSAM: u16 = 0x0008;
/// The kinds of extent that do not simply hold data.
const USER_LABELS: u8 = 0x40;
const SPLIT_CYLINDERS: u8 = 0x80;
const MOST_DSCBS: usize = 1 << 20;

type Dscb = [u8; DSCB_KEY + DSCB_DATA];

/// A pack whose data sets have been found.
#[derive(Debug)]
pub struct Vtoc {
    pack: Pack,
    pub serial: String,
    pub files: Vec<File>,
    /// The DSCBs that continue others, by their cylinder, head and record.
    continuations: HashMap<[u8; 5], Dscb>,
}

/// A data set's format 1 DSCB.
#[derive(Clone, Debug)]
pub struct File(Dscb);

impl File {
    pub fn name(&self) -> String {
        text(&self.0[..DSCB_KEY])
    }

    /// The name of its organisation, if that is one that cannot be read.
    pub fn unsupported(&self) -> Option<&'static str> {
        [(INDEXED, "ISAM"), (VSAM, "VSAM")].into_iter().find(|it| self.is(it.0)).map(|it| it.1)
    }

    fn is(&self, organisation: u16) -> bool {
        halfword(&self.0, ORGANISATION) & organisation != 0
    }

    fn attributes(&self) -> Attributes {
        let Self(dscb) = self;
        let format = RecordFormat(dscb[84]);
        Attributes {
            key_length: dscb[90],
            ..Attributes::labelled(format, halfword(dscb, 88), halfword(dscb, 86))
        }
    }
}

impl Vtoc {
    pub fn read(path: &Path, mut pack: Pack) -> Result<Self> {
        let wrong = |cause| Error::new(cause).at(path.display());
        let label = body(&mut pack, [0, 0, 0, 0, 3])?
            .filter(|it| it.len() >= 20 && text(&it[..4]) == "VOL1");
        let label = label.ok_or_else(|| wrong("the pack has no label".to_owned()))?;
        let (serial, start) = (text(&label[8..14]), field(&label, 15));
        let first = body(&mut pack, start)?.and_then(|it| Dscb::try_from(it).ok());
        let Some(first) = first.filter(|dscb| dscb[FORMAT] == 0xF4) else {
            return Err(wrong(format!(
                "{} has no table of contents",
                TrackAddress::from_bytes(field(&start, 0))
            )));
        };
        let mut vtoc = Self { pack, serial, files: Vec::new(), continuations: HashMap::new() };
        for number in vtoc.tracks(&first[FIRST_EXTENT..]).map_err(|it| it.at(path.display()))? {
            let address = vtoc.pack.geometry().address(number);
            let track = vtoc.pack.track(address)?;
            for record in track.records() {
                match Dscb::try_from(&track.bytes()[record.body()]) {
                    Ok(dscb) if dscb[FORMAT] == 0xF1 => vtoc.files.push(File(dscb)),
                    Ok(dscb) if dscb[FORMAT] == 0xF3 => {
                        vtoc.continuations.insert(field(&record.count, 0), dscb);
                    }
                    _ => {}
                }
            }
            if vtoc.files.len() + vtoc.continuations.len() > MOST_DSCBS {
                return Err(wrong(format!("the table of contents has over {MOST_DSCBS} entries")));
            }
        }
        Ok(vtoc)
    }

    /// The numbers of the tracks in the extent that some bytes begin with.
    fn tracks(&self, extent: &[u8]) -> Result<RangeInclusive<u32>> {
        let geometry = self.pack.geometry();
        let [first, last] = [2, 6].map(|at| TrackAddress::from_bytes(field(extent, at)));
        let tracks = geometry.number(first)..=geometry.number(last);
        if !geometry.contains(first) || !geometry.contains(last) || tracks.is_empty() {
            refuse!("an extent from {first} to {last} is not on the pack");
        }
        Ok(tracks)
    }

    /// The tracks of a data set, extent by extent.
    fn extents(&self, File(dscb): &File) -> Result<Vec<RangeInclusive<u32>>> {
        let (mut extents, wanted) = (Vec::new(), usize::from(dscb[EXTENT_COUNT]));
        let (mut fields, mut next) =
            (dscb[FIRST_EXTENT..NEXT_DSCB].to_vec(), field(dscb, NEXT_DSCB));
        for index in 0.. {
            if extents.len() == wanted {
                break;
            }
            if fields.len() == index * EXTENT
                && let Some(more) = self.continuations.get(&next).filter(|_| index <= wanted)
            {
                fields.extend(more[4..FORMAT].iter().chain(&more[FORMAT + 1..NEXT_DSCB]));
                next = field(more, NEXT_DSCB);
            }
            match fields.chunks(EXTENT).nth(index) {
                None | Some([0, ..]) => {
                    refuse!("{} of its {wanted} extents are described", extents.len())
                }
                Some([USER_LABELS, ..]) => {}
                Some([SPLIT_CYLINDERS, ..]) => refuse!("split cylinders are not supported"),
                Some(extent) => extents.push(self.tracks(extent)?),
            }
        }
        Ok(extents)
    }

    /// Reads a data set. `locate` adds its name to an error that does not name a track of the file.
    pub fn data_set(&mut self, index: usize, locate: impl Fn(Error) -> Error) -> Result<DataSet> {
        let file = self.files[index].clone();
        if let Some(organisation) = file.unsupported() {
            return Err(locate(Error::new(format_args!("{organisation} is not supported"))));
        }
        let mut reader = Reader { is_library: file.is(PARTITIONED), ..Reader::default() };
        let extents = self.extents(&file).map_err(&locate)?;
        // A TTR has a halfword for the track.
        for (relative, number) in (0..=0xFFFF).zip(extents.into_iter().flatten()) {
            let address = self.pack.geometry().address(number);
            let track = self.pack.track(address)?;
            for record in track.records().skip(1) {
                let [key, data] =
                    [record.key(), record.data()].map(|it| track.bytes()[it].to_vec());
                let block = Block { ttr: Ttr::new(relative, record.number()), key, data };
                reader.take(block, record.overflows).map_err(|error| locate(error.at(address)))?;
            }
            if reader.has_ended {
                break;
            }
        }
        let contents = reader.finish().map_err(locate)?;
        Ok(DataSet { name: Some(file.name()), attributes: file.attributes(), contents })
    }
}

/// The key and data of the record with a cylinder, head and number.
fn body(pack: &mut Pack, identifier: [u8; 5]) -> Result<Option<Vec<u8>>> {
    let track = pack.track(TrackAddress::from_bytes(field(&identifier, 0)))?;
    let record = track.records().find(|record| record.number() == identifier[4]);
    Ok(record.map(|record| track.bytes()[record.body()].to_vec()))
}

/// Gathers the blocks of a data set.
#[derive(Default)]
struct Reader {
    is_library: bool,
    directory: Directory,
    blocks: Vec<Block>,
    last_overflows: bool,
    has_ended: bool,
    budget: Budget,
}

impl Reader {
    fn take(&mut self, block: Block, overflows: bool) -> Result<()> {
        self.budget.spend(block.key.len() + block.data.len())?;
        let continues = std::mem::replace(&mut self.last_overflows, overflows);
        match self.blocks.last_mut() {
            _ if self.has_ended => {}
            _ if self.is_library && !self.directory.is_complete() => {
                self.directory.read_block(&block.data)?;
            }
            Some(last) if continues => last.data.extend(block.data),
            _ if self.is_library => {
                self.has_ended = block.is_end() && block.ttr >= self.directory.last_member();
                self.blocks.push(block);
            }
            _ if block.is_end() => self.has_ended = true,
            _ => self.blocks.push(block),
        }
        Ok(())
    }

    fn finish(self) -> Result<Contents> {
        if !self.is_library {
            Ok(Contents::Sequential(self.blocks))
        } else if self.directory.is_complete() {
            self.directory.into_library(&self.blocks).map(Contents::Library)
        } else {
            refuse!("the directory has no end")
        }
    }
}
