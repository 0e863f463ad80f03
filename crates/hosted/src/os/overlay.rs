//! Overlay programs, whose segments take turns in the same storage.
//!
//! A call to a segment that may be absent goes through an entry of a table that the linkage editor
//! made, and so to an SVC. The root begins with another table, which has each segment's parent.

use crate::programs::LoadMap;
use s360jit_guest::{Address, AddressRange, Guest};
use s360jit_link::Image;

/// Where an entry has the number of the segment that it leads to.
const TO_SEGMENT: u32 = 8;
/// Where the root's table has the word for segment 1.
const SEGMENT_WORDS: u32 = 24;
/// The root is segment 1, and is not among [`Overlays::segments`].
const FIRST_OVERLAY: u8 = 2;

pub struct Overlays {
    root: Address,
    segments: Vec<Segment>,
}

struct Segment {
    image: Image,
    storage: AddressRange,
    /// Its place in the load map, while it is in storage.
    serial: Option<u64>,
}

impl Overlays {
    pub fn of(image: &Image) -> Self {
        let segment = |image: &Image| {
            let ranges = || image.modules.iter().flat_map(|it| &it.sections).map(|it| it.range);
            let start = ranges().map(|range| range.start).min().unwrap_or_default();
            let end = ranges().map(|range| range.start.get() + range.length).max().unwrap_or(0);
            let storage = AddressRange::new(start, end - start.get());
            Segment { image: image.clone(), storage, serial: None }
        };
        Self { root: image.extent.start, segments: image.segments.iter().map(segment).collect() }
    }

    /// Brings in the segment that a table entry leads to, and those on its path from the root.
    ///
    /// Returns whether this is an overlay program.
    pub fn load_for(&mut self, entry: Address, map: &mut LoadMap, guest: &mut Guest) -> bool {
        let now = guest.cpu.instructions;
        let path: Vec<usize> = self.path(guest.storage.byte(entry + TO_SEGMENT), guest).collect();
        for index in path.into_iter().rev() {
            if self.segments[index].serial.is_none() {
                self.make_room(self.segments[index].storage, map, guest);
                let segment = &mut self.segments[index];
                segment.image.load(&mut guest.storage);
                segment.serial = Some(map.add(segment.image.clone(), now));
            }
        }
        !self.segments.is_empty()
    }

    pub fn drop_all(&mut self, map: &mut LoadMap, now: u64) {
        let present = self.segments.iter_mut().filter_map(|segment| segment.serial.take());
        present.for_each(|serial| map.remove(serial, now));
    }

    /// Drops the segments that lie in some storage, and all that hang from them.
    fn make_room(&mut self, storage: AddressRange, map: &mut LoadMap, guest: &Guest) {
        for (number, index) in (FIRST_OVERLAY..=u8::MAX).zip(0..self.segments.len()) {
            let is_overlaid =
                self.path(number, guest).any(|it| self.segments[it].storage.overlaps(storage));
            if let Some(serial) = self.segments[index].serial.take_if(|_| is_overlaid) {
                map.remove(serial, guest.cpu.instructions);
            }
        }
    }

    /// The indexes of a segment and its ancestors, short of the root.
    fn path(&self, number: u8, guest: &Guest) -> impl Iterator<Item = usize> {
        let parent = |&child: &u8| {
            let word = self.root + SEGMENT_WORDS + 4 * u32::from(child.saturating_sub(1));
            Some(guest.storage.byte(word)).filter(|&parent| parent < child)
        };
        let index = |number: u8| number.checked_sub(FIRST_OVERLAY).map(usize::from);
        let indexes = std::iter::successors(Some(number), parent).map_while(index);
        indexes.filter(|&index| index < self.segments.len())
    }
}
