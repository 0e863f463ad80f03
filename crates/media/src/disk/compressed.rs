//! A CCKD file: tracks of any length, found through tables.
//!
//! Nothing that a table points to is ever written over. A track is written to a free place, and then
//! one small write points the table at it, so the file is sound wherever the writing stops. The
//! holes are worked out from the tables, and recorded on closing only for Hercules' sake.

use super::geometry::{Form, Geometry, HEADER, TrackAddress};
use super::space::{SMALLEST_HOLE, Space};
use super::tables::{BELOW, ENTRY, Entry, FIRST_LEVEL, GROUP, Header, Usage};
use super::track::Track;
use crate::compression::{Compression, deflate};
use crate::error::{Error, Result, refuse};
use crate::image::Image;
use std::collections::{BTreeMap, VecDeque};

const TABLE: u32 = GROUP * ENTRY;
/// A track is often written many times running, so this many of the latest stay uncompressed.
const MOST_UNCOMPRESSED: usize = 16;
/// The ways in which a track can be empty.
const END_OF_FILE: u16 = 0;
const NO_RECORDS: u16 = 1;

#[derive(Debug)]
pub struct Compressed {
    image: Image,
    pub geometry: Geometry,
    header: Header,
    first_level: Vec<u32>,
    /// The second-level tables that the file has, by their place in the first level.
    tables: BTreeMap<u32, Vec<Entry>>,
    /// Known from the first write until the file is closed.
    space: Option<Space>,
    uncompressed: VecDeque<u32>,
}

impl Compressed {
    pub fn open(mut image: Image, geometry: Geometry, form: Form) -> Result<Self> {
        let header = Header::read(&mut image)?;
        let geometry = geometry.with_cylinders(header.cylinders().into())?;
        let mut bytes = Vec::new();
        image.read(FIRST_LEVEL.into(), 4 * header.groups(&geometry)? as usize, &mut bytes)?;
        let first_level: Vec<_> = bytes.chunks(4).map(|word| header.word(word)).collect();
        let mut tables = BTreeMap::new();
        for (group, &offset) in (0..).zip(&first_level) {
            if offset == 0 || (offset == BELOW && form == Form::Shadow) {
                continue;
            }
            let place = format!("the table for {}", geometry.address(group * GROUP));
            bytes.clear();
            image.read(offset.into(), TABLE as usize, &mut bytes).map_err(|it| it.at(place))?;
            tables.insert(group, bytes.chunks(ENTRY as usize).map(|it| header.entry(it)).collect());
        }
        let (space, uncompressed) = Default::default();
        Ok(Self { image, geometry, header, first_level, tables, space, uncompressed })
    }

    fn entry(&self, number: u32) -> Entry {
        match self.tables.get(&(number / GROUP)) {
            Some(table) => table[(number % GROUP) as usize],
            None if self.first_level[(number / GROUP) as usize] == BELOW => {
                Entry { offset: BELOW, length: u16::MAX, size: u16::MAX }
            }
            None => Entry::empty(self.header.empty_format()),
        }
    }

    /// Reads a track, unless this is a shadow file that does not have it.
    pub fn read(&mut self, number: u32) -> Result<Option<Track>> {
        let (address, size) = (self.geometry.address(number), self.geometry.track_size);
        let Entry { offset, length, .. } = self.entry(number);
        match (offset, length) {
            (BELOW, _) => return Ok(None),
            (0, END_OF_FILE | NO_RECORDS) => return Ok(Some(empty_track(address, size, length))),
            (0, _) => refuse!("it is empty in a way that is not supported"),
            _ => {}
        }
        let mut stored = Vec::new();
        self.image.read(offset.into(), length.into(), &mut stored)?;
        let Some((home_address, records)) = stored.split_at_checked(Track::START) else {
            refuse!("its length is only {length}");
        };
        // The flag byte of the home address names the method.
        let mut bytes = [&[0], &home_address[1..]].concat();
        Compression::from_flags(stored[0])?.expand(records, size - Track::START, &mut bytes)?;
        Track::parse(address, bytes, size).map(Some)
    }

    /// Finds the holes. Damage that a write would spread is an error.
    pub fn survey(&self) -> Result<Space> {
        let mut parts = Vec::new();
        for (&group, table) in &self.tables {
            parts.push((self.first_level[group as usize], TABLE, group * GROUP));
            for (number, entry) in (group * GROUP..).zip(table).filter(|it| it.1.takes_space()) {
                if entry.length > entry.size || u32::from(entry.size) < SMALLEST_HOLE {
                    return Err(Error::new("its length is wrong").at(self.geometry.address(number)));
                }
                parts.push((entry.offset, entry.size.into(), number));
            }
        }
        parts.sort_unstable();
        let end = FIRST_LEVEL + 4 * self.first_level.len() as u32;
        let mut space = Space { end, ..Space::default() };
        for (offset, size, number) in parts {
            let overlap = || Error::new("it overlaps another part of the file");
            let sound = self.image.require(offset.into(), size.into());
            let sound = sound.and_then(|()| space.occupy(offset, size).ok_or_else(overlap));
            sound.map_err(|error| error.at(self.geometry.address(number)))?;
        }
        Ok(space)
    }

    pub fn write(&mut self, number: u32, track: &Track) -> Result<()> {
        self.uncompressed.retain(|&other| other != number);
        let (address, used) = (self.geometry.address(number), track.used());
        let is_empty = |&format: &u16| empty_track(address, HEADER, format).used() == used;
        if let Some(format) = [END_OF_FILE, NO_RECORDS].into_iter().find(is_empty) {
            return self.point(number, Entry::empty(format));
        }
        self.store(number, used)?;
        self.uncompressed.push_back(number);
        self.compress_all_but(MOST_UNCOMPRESSED)
    }

    fn compress_all_but(&mut self, latest: usize) -> Result<()> {
        while self.uncompressed.len() > latest
            && let Some(number) = self.uncompressed.pop_front()
        {
            let Some(track) = self.read(number)? else { continue };
            let (home_address, records) = track.used().split_at(Track::START);
            if let Some(packed) = deflate(records) {
                self.store(
                    number,
                    &[&[Compression::Zlib as u8], &home_address[1..], &packed].concat(),
                )?;
            }
        }
        Ok(())
    }

    fn store(&mut self, number: u32, bytes: &[u8]) -> Result<()> {
        let (offset, length) = (self.add(bytes)?, bytes.len() as u16);
        self.point(number, Entry { offset, length, size: length })
    }

    fn space(&mut self) -> Result<&mut Space> {
        let space = match self.space.take() {
            Some(space) => space,
            None => {
                let space = self.survey()?;
                self.header.mark_open();
                self.header.write(&mut self.image)?;
                space
            }
        };
        Ok(self.space.insert(space))
    }

    /// Writes some bytes to a free place, and returns its offset.
    fn add(&mut self, bytes: &[u8]) -> Result<u32> {
        let Some(offset) = self.space()?.allocate(bytes.len() as u32) else {
            refuse!("a compressed pack cannot be larger than 4 GiB");
        };
        self.image.write(offset.into(), bytes)?;
        Ok(offset)
    }

    /// Changes a track's entry, and frees what it pointed to.
    fn point(&mut self, number: u32, entry: Entry) -> Result<()> {
        let (group, index, old) = (number / GROUP, number % GROUP, self.entry(number));
        if entry == old {
            return Ok(());
        }
        self.space()?;
        let at = u64::from(self.first_level[group as usize]) + u64::from(index * ENTRY);
        match self.tables.get_mut(&group) {
            Some(table) if Image::is_written_whole(at, ENTRY.into()) => {
                self.image.write(at, &self.header.entry_bytes(entry))?;
                table[index as usize] = entry;
            }
            _ => {
                let mut table: Vec<_> =
                    (0..GROUP).map(|it| self.entry(group * GROUP + it)).collect();
                table[index as usize] = entry;
                self.replace_table(group, table)?;
            }
        }
        if old.takes_space() {
            self.space()?.free(old.offset, old.size.into());
        }
        Ok(())
    }

    fn replace_table(&mut self, group: u32, table: Vec<Entry>) -> Result<()> {
        let bytes: Vec<_> = table.iter().flat_map(|&it| self.header.entry_bytes(it)).collect();
        let offset = self.add(&bytes)?;
        self.image.write((FIRST_LEVEL + 4 * group).into(), &self.header.word_bytes(offset))?;
        let old = std::mem::replace(&mut self.first_level[group as usize], offset);
        if self.tables.insert(group, table).is_some() {
            self.space()?.free(old, TABLE);
        }
        Ok(())
    }

    /// Compresses what is left, and records the holes. The file may be written again.
    pub fn close(&mut self) -> Result<()> {
        if self.space.is_none() {
            return Ok(());
        }
        let compressed = self.compress_all_but(0);
        // A failed write has left space allocated that no table points to.
        self.space = None;
        let Space { holes, end } = self.survey()?;
        self.image.truncate(end.into())?;
        // Hercules leaves such holes when it is killed, and closes them up in a file marked as open.
        if holes.values().any(|&length| length < SMALLEST_HOLE) {
            return compressed;
        }
        let mut next = 0;
        for (&offset, &length) in holes.iter().rev() {
            let link = [next, length].map(|word| self.header.word_bytes(word));
            self.image.write(offset.into(), link.as_flattened())?;
            next = offset;
        }
        let entries = self.tables.values().flatten().filter(|entry| entry.takes_space());
        self.header.mark_closed(&Usage {
            size: end,
            first_hole: next,
            holes: holes.len() as u32,
            in_holes: holes.values().sum(),
            largest_hole: holes.values().copied().max().unwrap_or(0),
            in_padding: entries.map(|entry| u32::from(entry.size - entry.length)).sum(),
        });
        compressed.and(self.header.write(&mut self.image))
    }
}

fn empty_track(address: TrackAddress, size: usize, format: u16) -> Track {
    let mut track = Track::empty(address, size);
    if format == END_OF_FILE {
        track.append(1, &[], &[]);
        track.changes = None;
    }
    track
}
