//! The holes in a compressed file.

use std::collections::BTreeMap;

/// A hole must have room for its link in the chain of holes.
pub const SMALLEST_HOLE: u32 = 8;

/// The holes of a file, and where the last thing in it ends.
#[derive(Debug, Default)]
pub struct Space {
    /// Their lengths, by offset. No two touch.
    pub holes: BTreeMap<u32, u32>,
    pub end: u32,
}

impl Space {
    /// Notes something that the file holds, in the order of offsets. It may not overlap the last.
    pub fn occupy(&mut self, offset: u32, size: u32) -> Option<()> {
        let gap = offset.checked_sub(self.end)?;
        if gap != 0 {
            self.holes.insert(self.end, gap);
        }
        self.end = offset.checked_add(size)?;
        Some(())
    }

    /// The offset of the first place with room for `length` bytes, unless the file would pass 4 GiB.
    pub fn allocate(&mut self, length: u32) -> Option<u32> {
        let suits = |hole: u32| hole == length || hole >= length + SMALLEST_HOLE;
        let Some((&offset, &hole)) = self.holes.iter().find(|(_, hole)| suits(**hole)) else {
            let offset = self.end;
            self.end = offset.checked_add(length)?;
            return Some(offset);
        };
        self.holes.remove(&offset);
        if hole != length {
            self.holes.insert(offset + length, hole - length);
        }
        Some(offset)
    }

    pub fn free(&mut self, mut offset: u32, length: u32) {
        let end = offset + length + self.holes.remove(&(offset + length)).unwrap_or(0);
        if let Some((&before, &hole)) = self.holes.range(..offset).next_back()
            && before + hole == offset
        {
            self.holes.remove(&before);
            offset = before;
        }
        if end == self.end {
            self.end = offset;
        } else {
            self.holes.insert(offset, end - offset);
        }
    }
}
