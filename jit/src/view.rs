//! Storage as the running program sees it, read without a trace. The guest must be prepared.

use s360jit_guest::{Access, Address, AddressRange, Guest, Instruction};

/// An address shifted right so far is the number of its block.
pub const BLOCK_BITS: u32 = Address::BLOCK_SIZE.ilog2();

/// The absolute address, if compiled code could now fetch from there.
#[inline]
pub fn mapped(guest: &Guest, at: Address) -> Option<Address> {
    match guest.model.is_whole() {
        true => guest.storage.blocks().look_up(at, Access::Fetch),
        false => Some(at),
    }
}

/// The absolute address, if the byte is in storage at all.
#[inline]
pub fn absolute(guest: &Guest, at: Address) -> Option<Address> {
    mapped(guest, at).or_else(|| guest.absolute(at))
}

/// A range, cut where it passes from one block to the next.
pub fn by_blocks(mut range: AddressRange) -> impl Iterator<Item = AddressRange> {
    std::iter::from_fn(move || {
        let piece = AddressRange::new(range.start, range.length.min(range.start.left_in_block()));
        range = AddressRange::new(range.start + piece.length, range.length - piece.length);
        (piece.length > 0).then_some(piece)
    })
}

/// The absolute pieces of a range, but for those that are not in storage.
pub fn resident(guest: &Guest, range: AddressRange) -> impl Iterator<Item = AddressRange> {
    by_blocks(range)
        .filter_map(|piece| Some(AddressRange::new(absolute(guest, piece.start)?, piece.length)))
}

pub fn bytes(guest: &Guest, range: AddressRange) -> Option<Vec<u8>> {
    let pieces = resident(guest, range);
    let bytes: Vec<_> = pieces.flat_map(|piece| guest.storage.to_vec(piece)).collect();
    (bytes.len() == range.length as usize).then_some(bytes)
}

#[inline]
pub fn instruction(guest: &Guest, at: Address) -> Option<Instruction> {
    let instruction = Instruction::fetch(&guest.storage, absolute(guest, at)?);
    if instruction.length() <= at.left_in_block() {
        return Some(instruction);
    }
    Some(Instruction::from_bytes(&bytes(guest, AddressRange::new(at, instruction.length()))?))
}
