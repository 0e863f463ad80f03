//! The place of BSAM or BPAM in the data sets of a DD name.

use super::dcb::field;
use super::geometry;
use super::opening::Opening;
use crate::HostError;
use crate::io::disk::{self, before};
use crate::io::{Cursor, Direction};
use crate::os::context::Context;
use s360jit_media::{Block, Ttr};

/// What WRITE returns while it creates a direct data set.
const TRACK_IS_FULL: u32 = 4;
const SPACE_IS_FULL: u32 = 8;
/// The first byte of a dummy record's key.
pub const DUMMY_KEY: u8 = 0xFF;

pub struct Tracks {
    /// One for each data set of the concatenation. A dummy has none.
    pub cursors: Vec<Cursor>,
    pub current: usize,
    pub is_partitioned: bool,
    /// Whether a READ has met the end, so that those issued after it must not read on.
    has_ended: bool,
    /// Whether the cursor has passed an end-of-file mark, which a WRITE is to replace.
    is_past_mark: bool,
    /// The last block that was read or written, or that POINT named.
    noted: Ttr,
    /// How many tracks a direct data set has, while it is being created.
    tracks_to_load: Option<u32>,
}

impl Tracks {
    pub fn open(
        opening: &Opening,
        is_partitioned: bool,
        cx: &mut Context,
    ) -> Result<Self, HostError> {
        let Opening { dcb, name, purpose, macros, attributes, .. } = *opening;
        let cursors = match is_partitioned {
            true => cx.devices.open_libraries(name, attributes, purpose.intent())?,
            false => cx.devices.open_blocks(name, attributes, purpose.intent())?,
        };
        if let (Some(cursor), Direction::Output) = (cursors.first(), purpose.direction()) {
            cursor.data_set().key_length = dcb.byte(cx.guest, field::KEYLE);
        }
        let tracks_to_load = macros.is_load().then(|| geometry::primary_tracks(name, cx.devices));
        let (current, has_ended, is_past_mark, noted) = Default::default();
        Ok(Self {
            cursors,
            current,
            is_partitioned,
            has_ended,
            is_past_mark,
            noted,
            tracks_to_load,
        })
    }

    pub fn cursor(&mut self) -> Option<&mut Cursor> {
        self.cursors.get_mut(self.current)
    }

    fn place(&self) -> Ttr {
        self.cursors.get(self.current).map(|cursor| cursor.place).unwrap_or_default()
    }

    pub fn read(&mut self, block: &mut Block) -> Result<bool, HostError> {
        while !self.has_ended {
            let Some(cursor) = self.cursor() else { break };
            let start = cursor.place;
            let found = cursor.read(block)?;
            self.is_past_mark = !found && self.place() != start;
            if found {
                self.noted = block.ttr;
                return Ok(true);
            }
            self.has_ended = self.is_partitioned || !self.leave_data_set();
        }
        Ok(false)
    }

    /// Goes on to the next data set of a concatenation, if there is one.
    pub fn leave_data_set(&mut self) -> bool {
        let has_next = self.current + 1 < self.cursors.len();
        self.current += usize::from(has_next);
        has_next
    }

    /// Lets READ go on after an end of file, now that the program knows of it.
    pub fn acknowledge_end(&mut self) {
        self.has_ended = false;
    }

    /// Writes a block, and returns the code for R15.
    pub fn write(&mut self, key: &[u8], data: &[u8], is_fixed: bool) -> Result<u32, HostError> {
        let needed = disk::space_for(key.len(), data.len());
        let is_loading = self.tracks_to_load.is_some();
        // Blocks of varying length wait for the program to end the track.
        if is_loading
            && !is_fixed
            && self.place().to_bytes()[2] != 0
            && needed > self.balance()?.into()
        {
            return Ok(TRACK_IS_FULL);
        }
        if std::mem::take(&mut self.is_past_mark) {
            self.backspace()?;
        }
        let Some(cursor) = self.cursor() else { return Ok(0) };
        cursor.write(key, data)?;
        (self.noted, self.has_ended) = (self.place(), false);
        let is_full = is_loading && is_fixed && needed > self.balance()?.into();
        Ok(if is_full { self.code_for_track(TRACK_IS_FULL) } else { 0 })
    }

    fn code_for_track(&self, usual: u32) -> u32 {
        let is_last =
            self.tracks_to_load.is_some_and(|all| disk::track_of(self.place()) + 1 >= all);
        if is_last { SPACE_IS_FULL } else { usual }
    }

    /// Writes a block that BDAM may later fill. Its data begins with its number on the track.
    pub fn write_dummy(&mut self, key_length: usize, length: usize) -> Result<u32, HostError> {
        let (mut key, mut data) = (vec![0; key_length], vec![0; length.max(1)]);
        key.iter_mut().take(1).for_each(|first| *first = DUMMY_KEY);
        let code = self.write(&key, &data, true)?;
        let place = self.place();
        data[0] = place.to_bytes()[2];
        self.cursor().map(|cursor| cursor.update(place, None, &data)).transpose()?;
        Ok(code)
    }

    /// Leaves the rest of a track empty, and returns the code for R15.
    pub fn end_track(&mut self) -> u32 {
        let (code, next) = (self.code_for_track(0), disk::track_of(self.place()) + 1);
        if let Some(cursor) = self.cursor() {
            cursor.place = disk::ttr(next, 0);
        }
        code
    }

    /// Rewrites the block that a DECB has read, and returns whether there is one.
    pub fn update(
        &mut self,
        read: Option<Ttr>,
        key: &[u8],
        data: &[u8],
    ) -> Result<bool, HostError> {
        let key = Some(key).filter(|key| !key.is_empty());
        let at = read.unwrap_or(self.noted);
        self.cursor().map_or(Ok(true), |cursor| cursor.update(at, key, data))
    }

    pub fn note(&self) -> Result<Ttr, HostError> {
        if disk::track_of(self.noted) > u16::MAX.into() {
            return Err(HostError::Refused(
                "NOTE cannot address more than 65,536 tracks".to_owned(),
            ));
        }
        Ok(self.noted)
    }

    /// Makes a block the next, or the last that was passed.
    pub fn point(&mut self, data_set: usize, block: Ttr, is_passed: bool) {
        (self.current, self.noted) = (data_set, block);
        (self.has_ended, self.is_past_mark) = (false, false);
        if let Some(cursor) = self.cursor() {
            cursor.place = if is_passed { block } else { before(block) };
        }
    }

    pub fn backspace(&mut self) -> Result<bool, HostError> {
        (self.has_ended, self.is_past_mark) = (false, false);
        let has_moved = self.cursor().map_or(Ok(true), Cursor::backspace)?;
        self.noted = self.place();
        Ok(has_moved)
    }

    /// Ends what has been written, and goes to the start or to the end of the data.
    pub fn reposition(&mut self, to_start: bool) -> Result<(), HostError> {
        (self.has_ended, self.is_past_mark) = (false, false);
        let Some(cursor) = self.cursor() else { return Ok(()) };
        let has_written = cursor.end_file()?;
        if to_start {
            cursor.rewind();
        } else if !has_written {
            cursor.skip_to_end()?;
        }
        Ok(())
    }

    pub fn disk_address(&self) -> [u8; 8] {
        geometry::disk_address(self.current as u8, self.place())
    }

    pub fn balance(&self) -> Result<u16, HostError> {
        let Some(cursor) = self.cursors.get(self.current) else { return Ok(0) };
        Ok(cursor.data_set().disk.balance(cursor.place)? as u16)
    }

    pub fn close(self) -> Result<(), HostError> {
        self.cursors.into_iter().try_for_each(Cursor::close)
    }
}
