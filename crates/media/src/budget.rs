//! The bound on what a small file can make the host hold.

use crate::error::{Result, refuse};

/// The most bytes that one data set may take when it is read, however well it was compressed.
pub const SIZE_LIMIT: usize = 512 << 20;
/// What it takes to keep a block, beside its bytes.
const OVERHEAD: usize = 64;

/// The memory that the blocks of a data set have taken so far.
#[derive(Default)]
pub struct Budget(usize);

impl Budget {
    pub fn spend(&mut self, block_length: usize) -> Result<()> {
        self.0 += block_length + OVERHEAD;
        if self.0 > SIZE_LIMIT {
            refuse!("the data set is larger than the limit of {} MiB", SIZE_LIMIT >> 20);
        }
        Ok(())
    }
}
