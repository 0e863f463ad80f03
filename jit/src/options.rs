//! What a caller can ask of the translator, and what it is told.

use s360jit_guest::{Address, Instruction};
use std::ops::Range;

/// Whether this kind of host can have strips.
const HAS_STRIPS: bool = cfg!(all(target_arch = "x86_64", target_os = "linux"));

/// Settings of a [`crate::Jit`]. None of them changes what a guest computes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Branches to an address before a strip is made there, on a host that can have strips.
    pub warm: Option<u8>,
    /// Executions before a region is compiled. Large counts are estimated by sampling.
    pub hot: u32,
    /// Runs the interpreter beside all compiled code and compares the results.
    pub check: bool,
    /// Runs Cranelift's verifier on every region.
    pub verify: bool,
    /// Also compiles every region for this target triple, to test Cranelift's back end for it.
    pub second_target: Option<&'static str>,
    /// The bytes of regions' code beyond which all code is dropped. Strips get no more than that.
    pub cache_limit: usize,
    /// Gives a [`Notice::Compiled`] for every region.
    pub list_regions: bool,
    /// Compiles on a second thread while the guest goes on.
    pub background: bool,
    /// Times the translator's activities and counts its calls, for [`crate::Stats`].
    pub timed: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            warm: HAS_STRIPS.then_some(40),
            // Compiling an instruction costs as much as running it so often in the tier below.
            hot: if HAS_STRIPS { 98_304 } else { 3072 },
            check: false,
            verify: false,
            second_target: None,
            cache_limit: 128 << 20,
            list_regions: false,
            background: true,
            timed: false,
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
