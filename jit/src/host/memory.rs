//! Executable memory, the table of entries into it, and the call that enters it.
#![allow(unsafe_code)]

use super::arena::{Arena, Section};
use super::{Compiler, HostError};
use crate::runtime::{Frame, Return};
use cranelift_codegen::ir::Signature;
use cranelift_codegen::isa::CallConv;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use s360jit_guest::{Address, Guest};
use std::collections::BTreeSet;

const CACHE_LINE: usize = 64;

type Trampoline = unsafe extern "C" fn(
    guest: *mut Guest,
    storage: *mut u8,
    address: u32,
    budget: i64,
    code: usize,
) -> u64;

/// A jump in a strip that is kept aimed at whatever code an absolute address has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct DirectJump {
    pub to: Address,
    /// Where in the arena it ends, with the four bytes of its distance.
    pub end: u32,
}

/// Places among the routines with which the arena begins.
#[derive(Clone, Copy)]
pub struct Landmarks {
    /// The C function that enters compiled code.
    pub trampoline: usize,
    /// Jumps through the entry table.
    pub look_up: usize,
    pub end: usize,
}

/// Host code. A region's pages are written once, then made executable and never writable again.
#[derive(Default)]
pub struct CodeMemory {
    module: Option<Box<JITModule>>,
    size: usize,
    arena: Option<(Arena, Landmarks)>,
    jumps: BTreeSet<DirectJump>,
    /// The host address of the function through which Rust calls compiled code.
    trampoline: Option<usize>,
    /// For each even absolute address, where its code lies from [`CodeMemory::origin`], or 0.
    /// Compiled code reads it for a computed branch. Untouched pages cost nothing.
    table: Vec<usize>,
}

impl CodeMemory {
    /// The bytes of the regions, discarded ones included.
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

    /// What the entries count from. A strip jumps there for an empty one, and needs no test.
    pub fn origin(&self) -> usize {
        self.arena.as_ref().map_or(0, |(arena, _)| arena.address())
    }

    /// Takes memory for strips, before there is any code. It must begin with their routines.
    pub fn use_arena(&mut self, arena: Arena, landmarks: Landmarks) {
        self.trampoline = Some(arena.address() + landmarks.trampoline);
        self.arena = Some((arena, landmarks));
    }

    /// Where in the arena the usual and the rare code of the next strip will go.
    pub fn next_strip(&self) -> Option<[usize; 2]> {
        let (arena, _) = self.arena.as_ref()?;
        Some([arena.next(Section::Usual), arena.next(Section::Rare)])
    }

    /// Copies a strip to the arena, if there is room.
    pub fn add_strip(&mut self, [usual, rare]: [&[u8]; 2]) -> Option<()> {
        let (arena, _) = self.arena.as_mut()?;
        arena.add(Section::Usual, usual).and_then(|()| arena.add(Section::Rare, rare))
    }

    /// Copies a region's code to executable memory and gives its address.
    pub fn add_region(&mut self, code: &[u8], compiler: &mut Compiler) -> Result<usize, HostError> {
        let module = self.module.get_or_insert_with(|| {
            Box::new(JITModule::new(JITBuilder::with_isa(compiler.isa(), default_libcall_names())))
        });
        if self.trampoline.is_none() {
            self.trampoline = Some(define(module, &compiler.trampoline()?)?);
        }
        // Each gets pages of its own, because they are sealed before it runs. Regions that all
        // began their pages would compete for the same few lines of the cache.
        let page = ::region::page::size();
        let pages = code.len().next_multiple_of(page);
        let spare_lines = (pages - code.len()) / CACHE_LINE;
        let offset = self.size / page * 11 % (spare_lines + 1) * CACHE_LINE;
        self.size += pages;
        Ok(define(module, &[&vec![0; offset], code].concat())? + offset)
    }

    /// Sets or empties an entry. `code` must have been added, and not cleared since.
    pub fn link(&mut self, absolute: Address, code: Option<usize>) {
        let entry = code.map_or(0, |code| code.wrapping_sub(self.origin()));
        self.table[slot(absolute)] = entry;
        let [first, last] = [0, u32::MAX].map(|end| DirectJump { to: absolute, end });
        self.jumps.range(first..=last).for_each(|&jump| aim(&mut self.arena, jump, entry));
    }

    /// Keeps a jump aimed from now on. It must have been written as for an empty entry.
    pub fn add_jump(&mut self, jump: DirectJump) {
        self.jumps.insert(jump);
        if self.has_entry(jump.to) {
            aim(&mut self.arena, jump, self.table[slot(jump.to)]);
        }
    }

    pub fn remove_jump(&mut self, jump: DirectJump) {
        self.jumps.remove(&jump);
    }

    #[inline]
    pub fn has_entry(&self, absolute: Address) -> bool {
        absolute.is_aligned(2) && self.table.get(slot(absolute)).is_some_and(|&entry| entry != 0)
    }

    /// Runs the code at the PSW's address, which is at `absolute`, and whatever it leads to.
    ///
    /// `frame` must be the one that the code was made for, and the guest must be prepared.
    #[inline]
    pub fn enter(
        &self,
        guest: &mut Guest,
        absolute: Address,
        frame: &Frame,
        budget: i64,
    ) -> Option<Return> {
        let trampoline = self.trampoline.filter(|_| self.has_entry(absolute))?;
        let code = self.origin().wrapping_add(self.table[slot(absolute)]);
        frame.follow_tables(guest);
        frame.end.set(guest.cpu.instructions + budget.cast_unsigned());
        let (storage, address) = (guest.storage.as_mut_ptr(), guest.cpu.psw.address.get());
        // SAFETY: the trampoline was made with this signature and the host's C calling convention,
        // and the table holds only live code from the translators. That code touches the guest's
        // registers and block tables, the frame, the entry table and its own record, all of which
        // outlive the call, and storage at 24-bit addresses plus less than the padding after them.
        let number = unsafe {
            let trampoline = std::ptr::with_exposed_provenance::<u8>(trampoline);
            let trampoline = std::mem::transmute::<*const u8, Trampoline>(trampoline);
            trampoline(guest, storage, address, budget, code)
        };
        Some(number.into())
    }

    /// Lets new strips overwrite the old. No entry may lead to one.
    pub fn clear_strips(&mut self) {
        self.jumps.clear();
        self.arena.iter_mut().for_each(|(arena, landmarks)| arena.truncate(landmarks.end));
    }

    /// Frees all code. No entry may lead to any.
    pub fn clear(&mut self) {
        self.jumps.clear();
        (self.size, self.arena, self.trampoline) = (0, None, None);
        if let Some(module) = self.module.take() {
            // SAFETY: no code is running, for `enter` borrows `self`, and none can be entered.
            unsafe { module.free_memory() };
        }
    }
}

/// An even address's place in the entry table.
#[inline]
fn slot(absolute: Address) -> usize {
    absolute.index() / 2
}

/// A region may lie beyond a jump's reach, and is then found through the table.
fn aim(arena: &mut Option<(Arena, Landmarks)>, jump: DirectJump, entry: usize) {
    let Some((arena, landmarks)) = arena else { return };
    let end = jump.end as usize;
    let distance = |target: usize| target.wrapping_sub(end).cast_signed();
    let distance = i32::try_from(distance(entry)).unwrap_or(distance(landmarks.look_up) as i32);
    arena.write(end - size_of::<i32>(), &distance.to_le_bytes());
}

fn define(module: &mut JITModule, code: &[u8]) -> Result<usize, HostError> {
    let no_memory = |error: cranelift_module::ModuleError| HostError::NoMemory(error.to_string());
    // The module never calls the function, so any signature will do.
    let id =
        module.declare_anonymous_function(&Signature::new(CallConv::Tail)).map_err(no_memory)?;
    module.define_function_bytes(id, CACHE_LINE as u64, code, &[]).map_err(no_memory)?;
    module.finalize_definitions().map_err(no_memory)?;
    Ok(module.get_finalized_function(id).expose_provenance())
}

impl Drop for CodeMemory {
    fn drop(&mut self) {
        self.clear();
    }
}
