//! The two methods by which Hercules compresses a tape's block or a disk's track.

use crate::error::{Error, Result, refuse};
use flate2::{Compress, Decompress, FlushCompress, FlushDecompress, Status};
use std::cell::RefCell;
use std::io::{self, Read};

thread_local! {
    // Setting up zlib's tables takes longer than using them on a track.
    static DEFLATER: RefCell<Compress> = Compress::new(flate2::Compression::new(2), true).into();
    static INFLATER: RefCell<Decompress> = Decompress::new(true).into();
}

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
            Self::Zlib => inflate(stored, limit, out),
            Self::Bzip2 => bzip2::bufread::BzDecoder::new(stored).take(most).read_to_end(out),
        };
        if length.map_err(|cause| Error::new(cause).at("the compressed data is damaged"))? > limit {
            refuse!("the data expands to more than the limit of {limit} bytes");
        }
        Ok(())
    }
}

/// Appends what `stored` stands for, and gives its length. Stops soon after `limit` is passed.
fn inflate(stored: &[u8], limit: usize, out: &mut Vec<u8>) -> io::Result<usize> {
    INFLATER.with_borrow_mut(|inflater| {
        inflater.reset(true);
        let start = out.len();
        while out.len() - start <= limit {
            out.reserve((4 * stored.len()).max(out.len() - start).min(limit) + 1);
            let rest = &stored[inflater.total_in() as usize..];
            match inflater.decompress_vec(rest, out, FlushDecompress::None)? {
                Status::StreamEnd => break,
                _ if out.len() < out.capacity() => return Err(io::Error::other("it is cut short")),
                _ => {}
            }
        }
        Ok(out.len() - start)
    })
}

/// The data under zlib, if that is shorter.
pub fn deflate(data: &[u8]) -> Option<Vec<u8>> {
    let mut packed = Vec::with_capacity(data.len());
    let status = DEFLATER.with_borrow_mut(|deflater| {
        deflater.reset();
        deflater.compress_vec(data, &mut packed, FlushCompress::Finish)
    });
    (status.ok()? == Status::StreamEnd && packed.len() < data.len()).then_some(packed)
}
