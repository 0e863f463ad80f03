//! The shape of a pack, and the header of its file.

use crate::bytes::{field, halfword};
use crate::error::{Result, refuse};
use crate::image::Image;
use std::fmt;

/// The length of the header. A track's room is a multiple of it too.
pub const HEADER: usize = 512;
/// A compressed file holds a track's length in a halfword.
const LONGEST_TRACK: usize = 0x10000 - HEADER;
const MOST_HEADS: u32 = 255;

/// A track's place on a pack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct TrackAddress {
    /// Its cylinder.
    pub cylinder: u16,
    /// Its head.
    pub head: u16,
}

impl TrackAddress {
    /// The address in a CCHH field.
    pub fn from_bytes(bytes: [u8; 4]) -> Self {
        Self { cylinder: halfword(&bytes, 0), head: halfword(&bytes, 2) }
    }

    /// The address as a CCHH field.
    pub fn to_bytes(self) -> [u8; 4] {
        (u32::from(self.cylinder) << 16 | u32::from(self.head)).to_be_bytes()
    }
}

impl fmt::Display for TrackAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the track at cylinder {}, head {}", self.cylinder, self.head)
    }
}

/// The kind and size of a pack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Geometry {
    /// The last two digits of the device type: `0x30` for a 3330.
    pub device: u8,
    /// The cylinders, with any alternates.
    pub cylinders: u16,
    /// The tracks in a cylinder.
    pub heads: u16,
    /// The room that a track has in the file.
    pub(super) track_size: usize,
}

/// How a file holds its tracks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Plain,
    Compressed,
    /// Compressed, with only the tracks that differ from another file's.
    Shadow,
}

impl Form {
    fn signature(self) -> [u8; 8] {
        match self {
            Self::Plain => *b"CKD_P370",
            Self::Compressed => *b"CKD_C370",
            Self::Shadow => *b"CKD_S370",
        }
    }
}

impl Geometry {
    /// Whether a file begins as any of Hercules' disks do, supported or not.
    pub(crate) fn is_in(image: &mut Image) -> bool {
        let start = image.array::<8>(0).unwrap_or_default();
        matches!(&start[..4], b"CKD_" | b"FBA_") && matches!(&start[5..], b"370" | b"064")
    }

    /// Reads a file's header, which does not give the cylinders.
    pub(super) fn read(image: &mut Image) -> Result<(Self, Form)> {
        if !Self::is_in(image) {
            refuse!("this is not a CKD or CCKD disk");
        }
        let header = image.array::<HEADER>(0)?;
        let forms = [Form::Plain, Form::Compressed, Form::Shadow];
        let Some(form) = forms.into_iter().find(|form| header.starts_with(&form.signature()))
        else {
            refuse!("FBA disks, and the 64-bit files of Hercules 4, are not supported");
        };
        if header[17] != 0 {
            refuse!("a pack in several files is not supported; dasdcopy makes one file of them");
        }
        let heads = u32::from_le_bytes(field(&header, 8));
        let track_size = u32::from_le_bytes(field(&header, 12)) as usize;
        if !(1..=MOST_HEADS).contains(&heads)
            || !(HEADER..=LONGEST_TRACK).contains(&track_size)
            || !track_size.is_multiple_of(HEADER)
        {
            refuse!(
                "the header is damaged: it gives {heads} heads and tracks of {track_size} bytes"
            );
        }
        Ok((Self { device: header[16], cylinders: 0, heads: heads as u16, track_size }, form))
    }

    pub(super) fn with_cylinders(self, cylinders: u64) -> Result<Self> {
        // The high bit of a cylinder's number marks a record that overflows.
        if !(1..0x8000).contains(&cylinders) {
            refuse!("the pack has {cylinders} cylinders, and may have from 1 to 32,767");
        }
        Ok(Self { cylinders: cylinders as u16, ..self })
    }

    pub(super) fn header(&self, form: Form) -> Vec<u8> {
        let sizes = [u32::from(self.heads), self.track_size as u32].map(u32::to_le_bytes);
        let mut header = [&form.signature(), sizes.as_flattened(), &[self.device]].concat();
        header.resize(HEADER, 0);
        header
    }

    /// Whether the pack has a track.
    pub fn contains(&self, address: TrackAddress) -> bool {
        address.cylinder < self.cylinders && address.head < self.heads
    }

    pub(super) fn tracks(&self) -> u32 {
        u32::from(self.cylinders) * u32::from(self.heads)
    }

    /// A track's number, from 0.
    pub(super) fn number(&self, address: TrackAddress) -> u32 {
        u32::from(address.cylinder) * u32::from(self.heads) + u32::from(address.head)
    }

    pub(super) fn address(&self, number: u32) -> TrackAddress {
        let heads = u32::from(self.heads);
        TrackAddress { cylinder: (number / heads) as u16, head: (number % heads) as u16 }
    }
}
