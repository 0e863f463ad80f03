//! A CKD file: after the header, the same room for every track.

use super::geometry::{Geometry, HEADER};
use super::track::{Changes, END, Track, may_tear};
use crate::error::{Error, Result};
use crate::image::Image;

#[derive(Debug)]
pub struct Plain {
    image: Image,
    pub geometry: Geometry,
}

impl Plain {
    pub fn open(image: Image, geometry: Geometry) -> Result<Self> {
        let size = geometry.track_size as u64;
        let (length, cylinder) = (image.length() - HEADER as u64, size * u64::from(geometry.heads));
        let geometry = geometry.with_cylinders(length.div_ceil(cylinder))?;
        if !length.is_multiple_of(cylinder) {
            let first_missing = geometry.address((length / size) as u32);
            return Err(Error::new("the file is cut short").at(first_missing));
        }
        Ok(Self { image, geometry })
    }

    fn offset(&self, number: u32) -> u64 {
        HEADER as u64 + u64::from(number) * self.geometry.track_size as u64
    }

    pub fn read(&mut self, number: u32) -> Result<Track> {
        let (size, mut bytes) = (self.geometry.track_size, Vec::new());
        self.image.read(self.offset(number), size, &mut bytes)?;
        Track::parse(self.geometry.address(number), bytes, size)
    }

    /// Writes a track's changes, in an order that leaves it sound wherever the writing stops: the
    /// track is ended at the first new count field, and that field goes in last.
    pub fn write(&mut self, number: u32, track: &Track, changes: &Changes) -> Result<()> {
        let (start, bytes) = (self.offset(number), track.bytes());
        let mut put = |at: usize, bytes: &[u8]| self.image.write(start + at as u64, bytes);
        let Changes { bytes: changed, first_count } = changes;
        let Some(count) = *first_count else { return put(changed.start, &bytes[changed.clone()]) };
        put(changed.start, &bytes[changed.start..count])?;
        put(count, &END)?;
        let last = count + if may_tear(count) { 1 } else { END.len() };
        put(last, &bytes[last..changed.end])?;
        put(count, &bytes[count..last])
    }
}
