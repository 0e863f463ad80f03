//! SIMH's `.tap` files. A block is padded to an even length, with its true length before and after.

use super::item::{BLOCK_LIMIT, Found, Gap};
use crate::error::{Result, refuse};
use crate::image::Image;

const WORD: u64 = 4;
const MARK: u32 = 0;
const ERASED: u32 = 0xFFFF_FFFE;
const END_OF_MEDIUM: u32 = 0xFFFF_FFFF;
/// Set in the length of a block that gave an error when the real tape was read.
const UNREADABLE: u32 = 0x8000_0000;

/// Reads what follows a gap, putting a block in `data` if that is given.
pub fn read(image: &mut Image, at: Gap, data: Option<&mut Vec<u8>>) -> Result<(Found, Gap)> {
    let gap = |offset| Gap { offset, last_chunk: 0 };
    let mut body = at.offset;
    let word = loop {
        if body == image.length() {
            return Ok((Found::End, at));
        }
        let word = u32::from_le_bytes(image.array(body)?);
        body += WORD;
        match word {
            ERASED => {}
            END_OF_MEDIUM => return Ok((Found::End, at)),
            MARK => return Ok((Found::Mark, gap(body))),
            _ => break word,
        }
    };
    let length = (word & !UNREADABLE) as usize;
    if length > BLOCK_LIMIT {
        refuse!("the block's header is damaged");
    }
    image.require(body, length as u64 + WORD)?;
    // Some programs leave the padding out.
    let places = [length.next_multiple_of(2), length].map(|length| body + length as u64);
    let Some(trailer) = places.into_iter().find(|&at| image.array(at) == Ok(word.to_le_bytes()))
    else {
        refuse!("the lengths before and after the block differ");
    };
    if let Some(data) = data {
        if word & UNREADABLE != 0 {
            refuse!("the block could not be read when the tape was copied");
        }
        image.read(body, length, data)?;
    }
    Ok((Found::Block, gap(trailer + WORD)))
}

/// The bytes that record a block, or with none a mark.
pub fn encode(block: Option<&[u8]>) -> Vec<u8> {
    let Some(block) = block else { return MARK.to_le_bytes().to_vec() };
    let length = (block.len() as u32).to_le_bytes();
    [&length, block, &[0][..block.len() % 2], &length].concat()
}
