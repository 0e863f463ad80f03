//! Executable memory, the table of entries into it, and the call that enters it.
#![allow(unsafe_code)]

use super::{Compiler, HostError};
use crate::runtime::{Frame, RegionId};
use cranelift_codegen::ir::Signature;
use cranelift_codegen::isa::CallConv;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use rustc_hash::FxHashMap;
use s360jit_guest::{Address, Guest};
use std::fmt;

const CACHE_LINE: usize = 64;
/// Each function gets pages of its own, because they are sealed before it runs.
const PAGE: usize = 4096;

type Trampoline = unsafe extern "C" fn(
    guest: *mut Guest,
    storage: *mut u8,
    budget: i64,
    address: u32,
    code: usize,
) -> u64;

/// Host code. A page is written once, then made executable and never writable again.
#[derive(Default)]
pub struct CodeMemory {
    module: Option<(Box<JITModule>, Trampoline)>,
    /// For each even guest address, the host address of a region that starts there, or 0.
    /// Compiled code reads it to go from region to region. Untouched pages cost nothing.
    table: Vec<usize>,
    linked: FxHashMap<Address, RegionId>,
    size: usize,
}

impl CodeMemory {
    /// The bytes in use, those of discarded regions included.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The host address of the entry table, which never moves.
    pub fn table_address(&mut self) -> usize {
        if self.table.is_empty() {
            self.table = vec![0; Address::SPACE as usize / 2];
        }
        self.table.as_ptr().expose_provenance()
    }

    /// Copies a region's code to executable memory and gives its address.
    pub fn add(&mut self, code: &[u8], compiler: &mut Compiler) -> Result<usize, HostError> {
        let (module, _) = match &mut self.module {
            Some(module) => module,
            None => {
                let builder = JITBuilder::with_isa(compiler.isa(), default_libcall_names());
                let mut module = Box::new(JITModule::new(builder));
                let address = define(&mut module, &compiler.trampoline()?)?;
                // SAFETY: the trampoline was compiled with this signature and the host's C calling
                // convention. It is dropped with the module that holds it.
                let trampoline = unsafe { std::mem::transmute::<*const u8, Trampoline>(address) };
                self.module.insert((module, trampoline))
            }
        };
        // Regions that all began their pages would compete for the same few lines of the cache.
        let pages = code.len().next_multiple_of(PAGE);
        let spare_lines = (pages - code.len()) / CACHE_LINE;
        let offset = self.size / PAGE * 11 % (spare_lines + 1) * CACHE_LINE;
        self.size += pages;
        Ok(define(module, &[&vec![0; offset], code].concat())?.expose_provenance() + offset)
    }

    /// `code` must come from [`CodeMemory::add`] since the last [`CodeMemory::clear`].
    pub fn link(&mut self, entry: Address, code: usize, region: RegionId) {
        self.table[entry.index() / 2] = code;
        self.linked.insert(entry, region);
    }

    pub fn unlink(&mut self, entry: Address, region: RegionId) {
        if self.linked.get(&entry) == Some(&region) {
            self.linked.remove(&entry);
            self.table[entry.index() / 2] = 0;
        }
    }

    pub fn is_unlinked(&self) -> bool {
        self.linked.is_empty()
    }

    #[inline]
    pub fn has_entry(&self, at: Address) -> bool {
        self.table.get(at.index() / 2).is_some_and(|&code| code != 0) && at.is_aligned(2)
    }

    /// Runs the region at the PSW's address, and those that it leads to. Gives the exit's number.
    ///
    /// `frame` must be the one that the regions were compiled for.
    pub fn enter(&self, guest: &mut Guest, _frame: &Frame, budget: i64) -> Option<u64> {
        let address = guest.cpu.psw.address;
        let (_, trampoline) = self.module.as_ref().filter(|_| self.has_entry(address))?;
        let storage = guest.storage.as_mut_ptr();
        // SAFETY: the table holds only live code from the translator. That code touches the
        // guest's registers, the frame, the table and its own windows, all of which outlive the
        // call, and storage at 24-bit addresses plus less than the padding that follows them.
        Some(unsafe {
            trampoline(guest, storage, budget, address.get(), self.table[address.index() / 2])
        })
    }

    /// Frees all code.
    pub fn clear(&mut self) {
        for (entry, _) in self.linked.drain() {
            self.table[entry.index() / 2] = 0;
        }
        self.size = 0;
        if let Some((module, _)) = self.module.take() {
            // SAFETY: no code is running, for `enter` borrows `self`, and the table is now empty.
            unsafe { module.free_memory() };
        }
    }
}

fn define(module: &mut JITModule, code: &[u8]) -> Result<*const u8, HostError> {
    let no_memory = |error: cranelift_module::ModuleError| HostError::NoMemory(error.to_string());
    // The module never calls the function, so any signature will do.
    let id =
        module.declare_anonymous_function(&Signature::new(CallConv::Tail)).map_err(no_memory)?;
    module.define_function_bytes(id, CACHE_LINE as u64, code, &[]).map_err(no_memory)?;
    module.finalize_definitions().map_err(no_memory)?;
    Ok(module.get_finalized_function(id))
}

impl Drop for CodeMemory {
    fn drop(&mut self) {
        self.clear();
    }
}

impl fmt::Debug for CodeMemory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CodeMemory").field("size", &self.size).finish_non_exhaustive()
    }
}
