//! Storage as the running program addresses it, which on a whole machine may be virtual.

use s360jit_guest::{Address, AddressRange, Guest, Instruction};

/// Looks with no effect on the guest. Bytes that are not in storage read as zeros.
pub trait View {
    /// The parts of a range that lie in one page each, and where each is in storage, if it is.
    fn pieces(&self, range: AddressRange) -> Vec<(AddressRange, Option<Address>)>;
    fn bytes_at(&self, range: AddressRange) -> Vec<u8>;
    fn instruction_at(&self, at: Address) -> Instruction;

    /// The same ranges in storage, or else the first address that is not there.
    fn resident(&self, range: AddressRange) -> Result<Vec<AddressRange>, String> {
        let locate = |(piece, at): (AddressRange, Option<Address>)| {
            let absent = || format!("{} is not in real storage at this moment", piece.start);
            at.map(|at| AddressRange::new(at, piece.length)).ok_or_else(absent)
        };
        self.pieces(range).into_iter().map(locate).collect()
    }
}

impl View for Guest {
    fn pieces(&self, range: AddressRange) -> Vec<(AddressRange, Option<Address>)> {
        if !self.model.is_whole() {
            return vec![(range, Some(range.start))];
        }
        let (mut pieces, mut done) = (Vec::new(), 0);
        while done < range.length {
            let at = range.start + done;
            let length = (range.length - done).min(at.left_in_block());
            pieces.push((AddressRange::new(at, length), self.absolute(at)));
            done += length;
        }
        pieces
    }

    fn bytes_at(&self, range: AddressRange) -> Vec<u8> {
        let read = |(piece, at): (AddressRange, Option<Address>)| match at {
            Some(at) => self.storage.to_vec(AddressRange::new(at, piece.length)),
            None => vec![0; piece.length as usize],
        };
        self.pieces(range).into_iter().map(read).collect::<Vec<_>>().concat()
    }

    #[inline]
    fn instruction_at(&self, at: Address) -> Instruction {
        const LONGEST: u32 = 6;
        let in_one_piece = match self.model.is_whole() {
            true => self.absolute(at).filter(|_| at.left_in_block() >= LONGEST),
            false => Some(at),
        };
        match in_one_piece {
            Some(absolute) => Instruction::fetch(&self.storage, absolute),
            None => Instruction::from_bytes(&self.bytes_at(AddressRange::new(at, LONGEST))),
        }
    }
}
