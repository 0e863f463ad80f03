//! The two methods by which Hercules compresses a tape's block or a disk's track.

use crate::error::{Error, Result, refuse};
use std::io::Read;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    None = 0,
    Zlib = 1,
    Bzip2 = 2,
}

impl Compression {
    /// The method that the two low bits of a flag byte name.
    pub fn from_flags(flags: u8) -> Result<Self> {
        match flags & 3 {
            0 => Ok(Self::None),
            1 => Ok(Self::Zlib),
            2 => Ok(Self::Bzip2),
            _ => refuse!("the method of compression is neither zlib nor bzip2"),
        }
    }

    /// Appends what `stored` stands for, which may be up to `limit` bytes.
    pub fn expand(self, stored: &[u8], limit: usize, out: &mut Vec<u8>) -> Result<()> {
        let most = limit as u64 + 1;
        let length = match self {
            Self::None => stored.take(most).read_to_end(out),
            Self::Zlib => flate2::bufread::ZlibDecoder::new(stored).take(most).read_to_end(out),
            Self::Bzip2 => bzip2::bufread::BzDecoder::new(stored).take(most).read_to_end(out),
        };
        if length.map_err(|cause| Error::new(cause).at("the compressed data is damaged"))? > limit {
            refuse!("the data expands to more than the limit of {limit} bytes");
        }
        Ok(())
    }
}

/// The data under zlib, if that is shorter.
pub fn deflate(data: &[u8]) -> Option<Vec<u8>> {
    let mut packed = Vec::new();
    let mut encoder = flate2::bufread::ZlibEncoder::new(data, flate2::Compression::new(3));
    encoder.read_to_end(&mut packed).ok()?;
    (packed.len() < data.len()).then_some(packed)
}
