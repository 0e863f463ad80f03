//! What a caller can ask of the translator, and what it is told.

use s360jit_guest::{Address, Instruction};
use std::ops::Range;

/// Settings of a [`crate::Jit`]. None of them changes what a guest computes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Executions before code is compiled. Large counts are estimated by sampling.
    pub hot: u32,
    /// Runs the interpreter beside every region and compares the results.
    pub check: bool,
    /// Runs Cranelift's verifier on every region.
    pub verify: bool,
    /// The bytes of host code beyond which all of it is dropped.
    pub cache_limit: usize,
    /// Gives a [`Notice::Compiled`] for every region.
    pub list_regions: bool,
    /// Compiles on a second thread while the guest goes on.
    pub background: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            // Compiling an instruction costs as much as interpreting it ten thousand times.
            hot: 3072,
            check: false,
            verify: false,
            cache_limit: 128 << 20,
            list_regions: false,
            background: true,
        }
    }
}

/// Something that the caller may want to show.
#[derive(Clone, Debug)]
pub enum Notice {
    /// Nothing can be compiled, for this reason. The interpreter does all the work from here on.
    Unavailable(String),
    /// A region is ready.
    Compiled(RegionListing),
}

/// A region in its three forms.
#[derive(Clone, Debug)]
pub struct RegionListing {
    /// The hot address around which the region was built.
    pub entry: Address,
    /// Its guest instructions, in address order.
    pub guest: Vec<(Address, Instruction)>,
    /// Its Cranelift IR, after optimisation.
    pub ir: String,
    /// Its host code, as Cranelift prints it.
    pub host: String,
    /// The host addresses of its code.
    pub code: Range<usize>,
}
