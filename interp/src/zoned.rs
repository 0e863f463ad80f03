//! PACK, UNPK and MVO, which go from right to left and check no digits.

use crate::execution::Execution;
use crate::field::Draft;
use crate::stop::Checked;

const ZONE: u8 = 0xF0;
const DIGIT: u8 = 0x0F;

impl Execution<'_> {
    pub fn pack(&mut self) -> Checked {
        self.right_to_left(|position, _, next| match position {
            0 => next().rotate_left(4),
            _ => next() & DIGIT | next() << 4,
        })
    }

    pub fn unpack(&mut self) -> Checked {
        let mut digits = 0;
        self.right_to_left(|position, _, next| match position {
            0 => next().rotate_left(4),
            _ if position % 2 == 1 => {
                digits = next();
                ZONE | digits
            }
            _ => ZONE | digits >> 4,
        })
    }

    pub fn move_with_offset(&mut self) -> Checked {
        let mut carried = 0;
        self.right_to_left(|position, old, next| {
            let low = if position == 0 { old & DIGIT } else { carried };
            let byte = next();
            carried = byte >> 4;
            byte << 4 | low
        })
    }

    /// Replaces each first-operand byte. `result` gets the byte's position from the right, its old
    /// value, and a way to fetch the second operand's next byte, which is 0 past its left end.
    #[inline(always)]
    fn right_to_left(
        &mut self,
        mut result: impl FnMut(usize, u8, &mut dyn FnMut() -> u8) -> u8,
    ) -> Checked {
        let (length, source_length) = self.field_lengths();
        let target = self.target(self.based(), length)?;
        let source = self.source(self.second_based(), source_length)?;
        let storage = &mut self.guest.storage;
        let mut draft = Draft::<16>::new(storage, target);
        let mut unread = (0..source_length).rev();
        for (position, offset) in (0..length).rev().enumerate() {
            let old = draft.bytes()[offset];
            let mut next = || unread.next().map_or(0, |at| draft.read(storage, source.address(at)));
            draft.bytes()[offset] = result(position, old, &mut next);
        }
        draft.store(storage);
        Ok(())
    }
}
