//! What compiled code reads, writes and calls besides the guest.

use crate::view;
use s360jit_guest::{
    Address, AddressRange, Exit, Gpr, Guest, Instruction, Model, Op, ProgramMask, Storage,
};
use std::cell::Cell;
use std::mem::offset_of;

pub const GPRS: usize = offset_of!(Guest, cpu.gpr);
pub const FPRS: usize = offset_of!(Guest, cpu.fpr);
/// Control register 8, whose right half has a bit for each class of MC.
pub const MONITOR_MASKS: usize = offset_of!(Guest, cpu.control) + 4 * 8;
pub const PSW_ADDRESS: usize = offset_of!(Guest, cpu.psw.address);
pub const PSW_CC: usize = offset_of!(Guest, cpu.psw.cc);
pub const PSW_PROGRAM_MASK: usize = offset_of!(Guest, cpu.psw.program_mask);

/// The entry table has a doubleword for each even address, so an address times this finds its own.
pub const ENTRY_SPACING: u8 = 4;
/// The size of the pages in [`Frame::stored_pages`].
pub const PAGE: u32 = 4096;
/// What [`interpret`] gives when compiled code must return. It is no address.
pub const MUST_RETURN: u32 = u32::MAX;
/// What [`interpret`] adds to an address if storage may now look different to the program.
const REMAPPED: u32 = Address::SPACE;
/// A call of [`interpret`] takes about as long as so many instructions in a strip.
pub const COST_OF_A_CALL: i64 = 12;

/// A region's number. None is used twice, and none is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RegionId(pub u32);

/// Why a strip returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StripExit {
    /// There is no code for the address in the PSW, or the budget is below the floor.
    Left,
    /// The strip at that address's absolute address was made for another.
    Misplaced,
    /// A register does not hold what the strip took it to, as [`Frame::failed_guard`] tells.
    Misjudged,
    /// [`interpret`] said so.
    Stopped,
}

/// The register that a strip has misjudged, above the strip's absolute address.
#[derive(Clone, Copy, Debug, Default)]
#[repr(transparent)]
pub struct FailedGuard(pub u32);

impl FailedGuard {
    pub fn new(strip: Address, register: Gpr) -> Self {
        Self((register.index() as u32) << 24 | strip.get())
    }

    pub fn strip(self) -> Address {
        Address::new(self.0)
    }

    pub fn register(self) -> Gpr {
        Gpr::new((self.0 >> 24) as u8)
    }
}

/// What compiled code returns: a region's number and that of its exit, or a [`StripExit`].
#[derive(Clone, Copy, Debug)]
pub enum Return {
    Strip(StripExit),
    Region(RegionId, usize),
}

impl From<u64> for Return {
    #[inline]
    fn from(bits: u64) -> Self {
        use StripExit::*;
        match ((bits >> 32) as u32, bits as u32 as usize) {
            (0, exit) => Self::Strip([Left, Misplaced, Misjudged, Stopped][exit]),
            (region, exit) => Self::Region(RegionId(region), exit),
        }
    }
}

/// What compiled code and the dispatcher tell each other.
#[repr(C)]
pub struct Frame {
    /// A strip goes on only while its longest path would leave this much of the budget.
    pub floor: Cell<i64>,
    /// The budget when compiled code returned, or after its last call of [`interpret`].
    pub budget: Cell<i64>,
    /// The instruction count at which the budget is zero.
    pub end: Cell<u64>,
    /// The host address of a whole machine's current block table.
    pub tables: Cell<usize>,
    /// Instructions that have been handed to [`interpret`] since compiled code was entered.
    pub interpreted: Cell<u64>,
    /// The reason for which one of those stopped the run.
    pub stop: Cell<Option<Exit>>,
    pub failed_guard: Cell<FailedGuard>,
    /// The program mask bits that regions allow for.
    pub program_mask: Cell<ProgramMask>,
    /// All calls of [`interpret`], by operation, if they are counted.
    counts_calls: bool,
    pub calls: [Cell<u64>; Op::ALL.len()],
    /// Under `--check`, a byte of 1 for each page in which a compiled store began.
    pub stored_pages: [Cell<u64>; (Address::SPACE / PAGE / 8) as usize + 1],
}

impl Frame {
    pub fn new(counts_calls: bool) -> Box<Self> {
        Box::new(Self {
            floor: Cell::new(0),
            budget: Cell::new(0),
            end: Cell::new(0),
            tables: Cell::new(0),
            interpreted: Cell::new(0),
            stop: Cell::new(None),
            failed_guard: Cell::default(),
            program_mask: Cell::new(ProgramMask::default()),
            counts_calls,
            calls: [const { Cell::new(0) }; _],
            stored_pages: [const { Cell::new(0) }; _],
        })
    }

    /// Its own host address, for compiled code.
    pub fn address(&self) -> usize {
        std::ptr::from_ref(self).expose_provenance()
    }

    /// Points compiled code at the guest's current block table. True if that is another.
    #[inline(always)]
    pub fn follow_tables(&self, guest: &Guest) -> bool {
        let tables = guest.storage.blocks().as_ptr().expose_provenance();
        self.tables.replace(tables) != tables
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
    anchor: Address,
}

impl UnmarkedWindow {
    /// A window that is yet to be opened.
    pub fn new(anchor: Address) -> Self {
        Self { start: Cell::new(0), end: Cell::new(0), anchor }
    }

    /// Widens the window to all that may be stored into.
    pub fn open(&self, model: &Model) {
        let mirrored = if model.operands_may_wrap() { Storage::MIRRORED_BYTES } else { 0 };
        let storable = model.storable;
        self.start.set(storable.start.get().max(mirrored));
        self.end.set((storable.start.get() + storable.length).min(Address::SPACE));
    }

    /// Shrinks the window until it holds none of a range.
    pub fn exclude(&self, range: AddressRange) {
        if range.start < self.anchor {
            self.start.update(|old| old.max(range.start.get() + range.length));
        } else {
            self.end.update(|old| old.min(range.start.get()));
        }
    }
}

/// Runs the instruction at `address` for compiled code, which has stored its state into the guest
/// and has `budget` left. Gives the next address, perhaps with [`REMAPPED`], or [`MUST_RETURN`].
///
/// `bytes` are the instruction's, the first lowest, if the code relies on them, and otherwise 0.
pub extern "C" fn interpret(
    guest: &mut Guest,
    frame: &Frame,
    address: u32,
    budget: i64,
    bytes: u64,
) -> u32 {
    let fetched = (bytes != 0).then(|| Instruction::from_array(bytes.to_le_bytes()));
    let (at, count) = (Address::new(address), frame.end.get().wrapping_sub(budget.cast_unsigned()));
    (guest.cpu.psw.address, guest.cpu.instructions) = (at, count);
    if frame.counts_calls
        && let Some(op) = fetched.or_else(|| view::instruction(guest, at)).and_then(Instruction::op)
    {
        frame.calls[op as usize].update(|calls| calls + 1);
    }

    let epoch = guest.storage.blocks().epoch();
    let result = s360jit_interp::step_prepared(guest, fetched);
    frame.interpreted.update(|total| total + (guest.cpu.instructions - count));
    let may_go_on = result.is_ok()
        && !guest.storage.has_changed_code()
        && !guest.storage.has_watch_hit()
        && !guest.key_forbids_stores()
        && !guest.attention.is_raised()
        && frame.allows(guest.cpu.psw.program_mask);
    if !may_go_on {
        frame.stop.set(result.err());
        return MUST_RETURN;
    }
    frame.budget.set(budget - 1);
    frame.floor.update(|floor| floor + COST_OF_A_CALL);
    let is_remapped = frame.follow_tables(guest) || guest.storage.blocks().epoch() != epoch;
    guest.cpu.psw.address.get() | if is_remapped { REMAPPED } else { 0 }
}

/// `high * 2^64 / divisor`, for a `high` below the divisor. Cranelift has no such division.
pub extern "C" fn divide_wide(high: u64, divisor: u64) -> u64 {
    (u128::from(high) << 64).checked_div(divisor.into()).unwrap_or(0) as u64
}
