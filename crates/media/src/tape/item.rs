//! What the formats of tape files have in common.

/// The most bytes that a block may have, compressed or not.
pub const BLOCK_LIMIT: usize = 1 << 20;

/// What a tape's head met.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Found {
    /// A block.
    Block,
    /// A tape mark.
    Mark,
    /// Nothing: going forwards the end of what is recorded, and going backwards the load point.
    End,
}

/// A place between two blocks or marks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Gap {
    pub offset: u64,
    /// The length of the chunk before it, which the next header of an AWS file repeats.
    pub last_chunk: u16,
}
