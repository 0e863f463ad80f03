//! Where an operand of up to 256 bytes lies in absolute storage.

use s360jit_guest::{Address, AddressRange, Storage};
use std::hint::cold_path;

/// The longest operand.
pub(crate) const LONGEST: usize = 256;

/// An operand that has been checked. On a whole machine it may be in two pieces.
#[derive(Clone, Copy)]
pub(crate) struct Field {
    start: Address,
    length: u32,
    /// Where the bytes past the end of the first block are, if they do not follow it.
    rest: Option<Address>,
}

impl Field {
    #[inline(always)]
    pub fn new(start: Address, length: usize) -> Self {
        Self { start, length: length as u32, rest: None }
    }

    pub fn split(start: Address, length: usize, rest: Address) -> Self {
        Self { rest: Some(rest), ..Self::new(start, length) }
    }

    #[inline(always)]
    pub fn length(self) -> usize {
        self.length as usize
    }

    /// The first byte's address, if the field is in one piece.
    #[inline(always)]
    pub fn contiguous(self) -> Option<Address> {
        self.rest.is_none().then_some(self.start)
    }

    /// The second piece may be empty.
    #[inline(always)]
    fn pieces(self) -> [AddressRange; 2] {
        let head = if self.rest.is_some() { self.start.left_in_block() } else { self.length };
        let rest = self.rest.unwrap_or_default();
        [AddressRange::new(self.start, head), AddressRange::new(rest, self.length - head)]
    }

    /// The address of one of the bytes.
    #[inline(always)]
    pub fn address(self, offset: usize) -> Address {
        let (offset, head) = (offset as u32, self.start.left_in_block());
        match self.rest {
            Some(rest) if offset >= head => {
                cold_path();
                rest + (offset - head)
            }
            _ => self.start + offset,
        }
    }

    /// Which of the bytes, if any, is at an address.
    #[inline(always)]
    fn offset_of(self, at: Address) -> Option<usize> {
        let within = |piece: AddressRange| {
            Some(at.distance_from(piece.start) as usize)
                .filter(|&offset| offset < piece.length as usize)
        };
        if self.rest.is_none() {
            return within(AddressRange::new(self.start, self.length));
        }
        cold_path();
        let [head, tail] = self.pieces();
        within(head).or_else(|| Some(head.length as usize + within(tail)?))
    }

    #[inline(always)]
    pub fn overlaps(self, other: Self) -> bool {
        if self.rest.is_none() && other.rest.is_none() {
            return self.pieces()[0].overlaps(other.pieces()[0]);
        }
        self.pieces().into_iter().any(|this| other.pieces().iter().any(|&that| this.overlaps(that)))
    }

    /// Whether going left to right might fetch a byte of `source` after storing into it.
    #[inline(always)]
    pub fn overtakes(self, source: Self) -> bool {
        match (self.contiguous(), source.contiguous()) {
            (Some(target), Some(source)) => overlap_is_destructive(target, source, self.length()),
            _ => self.overlaps(source),
        }
    }

    /// The bytes, followed by any others up to `N`.
    #[inline(always)]
    pub fn read<const N: usize>(self, storage: &Storage) -> [u8; N] {
        match self.contiguous() {
            Some(start) => storage.array(start),
            None => self.gather(storage),
        }
    }

    #[cold]
    fn gather<const N: usize>(self, storage: &Storage) -> [u8; N] {
        let ([head, tail], mut bytes) = (self.pieces(), storage.array(self.start));
        bytes[head.length as usize..self.length()]
            .copy_from_slice(storage.field(tail.start, tail.length as usize));
        bytes
    }

    /// Stores as many bytes as the field has.
    #[inline(always)]
    pub fn write(self, storage: &mut Storage, bytes: &[u8]) {
        match self.contiguous() {
            Some(start) => storage.write(start, bytes),
            None => self.scatter(storage, bytes),
        }
    }

    #[cold]
    fn scatter(self, storage: &mut Storage, bytes: &[u8]) {
        let [head, tail] = self.pieces();
        let (first, second) = bytes.split_at(head.length as usize);
        storage.write(head.start, first);
        storage.write(tail.start, second);
    }
}

/// Whether going left to right would fetch a byte of `source` after storing into it.
#[inline(always)]
pub(crate) fn overlap_is_destructive(target: Address, source: Address, length: usize) -> bool {
    (1..length).contains(&(target.distance_from(source) as usize))
}

/// A first operand of up to `N` bytes, part of the way to its new value.
///
/// The machine stores each result byte before it fetches the next operand byte, which shows when
/// operands overlap. Here the result is built aside and stored in one piece.
pub(crate) struct Draft<const N: usize> {
    field: Field,
    bytes: [u8; N],
}

impl<const N: usize> Draft<N> {
    #[inline(always)]
    pub fn new(storage: &Storage, field: Field) -> Self {
        Self { field, bytes: field.read(storage) }
    }

    #[inline(always)]
    pub fn bytes(&mut self) -> &mut [u8] {
        &mut self.bytes[..self.field.length()]
    }

    /// The byte that the machine would now find at an absolute address.
    #[inline(always)]
    pub fn read(&self, storage: &Storage, at: Address) -> u8 {
        self.field.offset_of(at).map_or_else(|| storage.byte(at), |offset| self.bytes[offset])
    }

    #[inline(always)]
    pub fn store(&self, storage: &mut Storage) {
        self.field.write(storage, &self.bytes[..self.field.length()]);
    }
}
