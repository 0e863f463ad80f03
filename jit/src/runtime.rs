//! What compiled code reads, writes and calls besides the guest.

use s360jit_guest::{Address, AddressRange, Exit, Guest, Model, ProgramMask, Storage};
use std::cell::Cell;

/// The size of the pages in [`Frame::stored_pages`].
pub const PAGE: u32 = 4096;
/// What [`interpret`] gives when compiled code must return. It is no address.
pub const MUST_RETURN: u32 = u32::MAX;

/// A region's number. None is used twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RegionId(pub u32);

/// What compiled code and the dispatcher tell each other.
#[repr(C)]
pub struct Frame {
    /// The budget when the last region returned.
    pub budget: Cell<i64>,
    /// Instructions that regions have handed to [`interpret`].
    pub interpreted: Cell<u64>,
    /// The reason for which one of those stopped the run.
    pub stop: Cell<Option<Exit>>,
    /// The program mask bits that the regions allow for.
    pub program_mask: Cell<ProgramMask>,
    /// Under `--check`, a byte of 1 for each page in which a compiled store began.
    pub stored_pages: [Cell<u64>; (Address::SPACE / PAGE / 8) as usize + 1],
}

impl Frame {
    pub fn new() -> Box<Self> {
        Box::new(Self {
            budget: Cell::new(0),
            interpreted: Cell::new(0),
            stop: Cell::new(None),
            program_mask: Cell::new(ProgramMask::default()),
            stored_pages: [const { Cell::new(0) }; _],
        })
    }

    /// The pages stored into since the last call, by their first addresses.
    pub fn take_stored_pages(&self) -> impl Iterator<Item = Address> {
        let groups = (0..).step_by(8).zip(&self.stored_pages).filter(|(_, flags)| flags.get() != 0);
        let pages = groups.flat_map(|(first, flags)| (first..).zip(flags.take().to_le_bytes()));
        pages.filter(|&(_, flag)| flag != 0).map(|(page, _): (u32, u8)| Address::new(page * PAGE))
    }

    pub fn allows(&self, mask: ProgramMask) -> bool {
        mask.bits() & !self.program_mask.get().bits() == 0
    }
}

/// The storable bytes around an anchor that have no marks. An unrolled loop stores there freely.
#[derive(Debug)]
#[repr(C)]
pub struct UnmarkedWindow {
    pub start: Cell<u32>,
    pub end: Cell<u32>,
    anchor: u32,
}

impl UnmarkedWindow {
    pub fn new(anchor: Address, model: &Model) -> Self {
        let mirrored = if model.operands_may_wrap() { Storage::MIRRORED_BYTES } else { 0 };
        let storable = model.storable;
        let start = storable.start.get().max(mirrored);
        let end = (storable.start.get() + storable.length).min(Address::SPACE);
        Self { start: Cell::new(start), end: Cell::new(end), anchor: anchor.get() }
    }

    /// Shrinks the window until it holds none of `ranges`.
    pub fn exclude(&self, ranges: &[AddressRange]) {
        for range in ranges {
            let (start, end) = (range.start.get(), range.start.get() + range.length);
            if start < self.anchor {
                self.start.update(|old| old.max(end));
            } else {
                self.end.update(|old| old.min(start));
            }
        }
    }
}

/// Runs the instruction at `address` for a region, which has stored its state into the guest and
/// counts the instruction itself. Gives the next address, or [`MUST_RETURN`].
pub extern "C" fn interpret(guest: &mut Guest, frame: &Frame, address: u32) -> u32 {
    let count = guest.cpu.instructions;
    guest.cpu.psw.address = Address::new(address);
    let result = s360jit_interp::step(guest);
    // The region's count is one too many if the interpreter did not count this one.
    guest.cpu.instructions = guest.cpu.instructions.wrapping_sub(1);
    frame
        .interpreted
        .update(|total| total + guest.cpu.instructions.wrapping_sub(count).wrapping_add(1));
    frame.stop.set(result.err());
    let may_go_on = result.is_ok()
        && !guest.storage.has_changed_code()
        && !guest.storage.has_watch_hit()
        && !guest.key_forbids_stores()
        && !guest.attention.is_raised()
        && frame.allows(guest.cpu.psw.program_mask);
    if may_go_on { guest.cpu.psw.address.get() } else { MUST_RETURN }
}

/// `high * 2^64 / divisor`, for a `high` below the divisor. Cranelift has no such division.
pub extern "C" fn divide_wide(high: u64, divisor: u64) -> u64 {
    (u128::from(high) << 64).checked_div(divisor.into()).unwrap_or(0) as u64
}
