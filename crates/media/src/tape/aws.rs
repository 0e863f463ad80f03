//! AWS files, and HET files, which are the same with compression. A block is stored in chunks, each
//! after a header with its length, the length of the one before, and flags.

use super::item::{BLOCK_LIMIT, Found, Gap};
use crate::compression::{Compression, deflate};
use crate::error::{Result, refuse};
use crate::image::Image;

const HEADER: u64 = 6;
const FIRST: u8 = 0x80;
const MARK: u8 = 0x40;
const LAST: u8 = 0x20;
const UNASSIGNED: u8 = 0x1C;

/// Reads what follows a gap, putting a block in `data` if that is given.
pub fn read(image: &mut Image, mut at: Gap, data: Option<&mut Vec<u8>>) -> Result<(Found, Gap)> {
    if at.offset == image.length() {
        return Ok((Found::End, at));
    }
    let (start, mut stored) = (at.offset, Vec::new());
    loop {
        let [low, high, before @ .., flags, _] = image.array::<6>(at.offset)?;
        let (length, is_first) = (u16::from_le_bytes([low, high]), at.offset == start);
        // Tapes that were joined end to end have a zero here.
        let follows = [at.last_chunk, 0].contains(&u16::from_le_bytes(before));
        let body = at.offset + HEADER;
        at = Gap { offset: body + u64::from(length), last_chunk: length };
        if flags & MARK != 0 && length == 0 && is_first && follows {
            return Ok((Found::Mark, at));
        }
        if flags & (MARK | UNASSIGNED) != 0 || (flags & FIRST != 0) != is_first || !follows {
            refuse!("the block's header is damaged");
        }
        if at.offset - start > 2 * BLOCK_LIMIT as u64 {
            refuse!("the block is longer than the limit of {BLOCK_LIMIT} bytes");
        }
        image.require(body, length.into())?;
        if data.is_some() {
            image.read(body, length.into(), &mut stored)?;
        }
        if flags & LAST != 0 {
            if let Some(data) = data {
                Compression::from_flags(flags)?.expand(&stored, BLOCK_LIMIT, data)?;
            }
            return Ok((Found::Block, at));
        }
    }
}

/// The bytes that record a block, or with none a mark, and the length of their last chunk.
pub fn encode(block: Option<&[u8]>, mut last_chunk: u16, compress: bool) -> (Vec<u8>, u16) {
    let header = |length: u16, before: u16, flags: u8| {
        [length.to_le_bytes(), before.to_le_bytes(), [flags, 0]].concat()
    };
    let Some(block) = block else { return (header(0, last_chunk, MARK), 0) };
    let packed = if compress { deflate(block) } else { None };
    let method = if packed.is_some() { Compression::Zlib } else { Compression::None };
    let mut chunks = packed.as_deref().unwrap_or(block).chunks(u16::MAX.into()).peekable();
    let mut bytes = Vec::new();
    while let Some(chunk) = chunks.next() {
        let first = if bytes.is_empty() { FIRST } else { 0 };
        let last = if chunks.peek().is_none() { LAST } else { 0 };
        bytes.extend(header(chunk.len() as u16, last_chunk, first | last | method as u8));
        bytes.extend(chunk);
        last_chunk = chunk.len() as u16;
    }
    (bytes, last_chunk)
}
