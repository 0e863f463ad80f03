//! Memory for strips, which are too many and too small to get pages of their own.
//!
//! It is mapped twice, to be written at one address and run at another, so no mapping is both
//! writable and executable and adding a strip needs no system call.
#![allow(unsafe_code)]

/// Room for some 400,000 instructions. Pages that are never written cost nothing.
const SIZE: usize = 16 << 20;
/// Room for the routines and for any one strip.
const LEAST_ROOM: usize = 16 << 10;
/// The host fetches code in such pieces.
const ALIGNMENT: usize = 16;

pub struct Arena {
    writable: Mapping,
    executable: Mapping,
    used: usize,
    room: usize,
}

/// The address of [`SIZE`] bytes that are unmapped when this is dropped.
struct Mapping(usize);

impl Arena {
    /// An arena that holds about `room` bytes at most. `None` if the host cannot run strips, or
    /// gives no such memory.
    pub fn new(room: usize) -> Option<Self> {
        let (writable, executable) = system::map_twice()?;
        Some(Self { writable, executable, used: 0, room: room.clamp(LEAST_ROOM, SIZE) })
    }

    /// The address at which its first byte runs.
    pub fn address(&self) -> usize {
        self.executable.0
    }

    /// Where the next code will go.
    pub fn used(&self) -> usize {
        self.used
    }

    /// Gives the address at which the code runs, or `None` if there is no room.
    pub fn add(&mut self, code: &[u8]) -> Option<usize> {
        let (start, end) =
            (self.used, Some(self.used + code.len()).filter(|&end| end <= self.room)?);
        let place = std::ptr::with_exposed_provenance_mut(self.writable.0 + start);
        // SAFETY: the bytes lie within the mapping, to which there is no reference. No code of
        // the arena is running, and an x86-64 sees stores into code by their physical address.
        unsafe { std::ptr::copy_nonoverlapping(code.as_ptr(), place, code.len()) };
        self.used = end.next_multiple_of(ALIGNMENT);
        Some(self.address() + start)
    }

    /// Lets what was added after the first `used` bytes be overwritten.
    pub fn truncate(&mut self, used: usize) {
        self.used = used;
    }
}

#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
mod system {
    use super::{Mapping, SIZE};
    use libc::{MAP_ANONYMOUS, MAP_NORESERVE, MAP_SHARED, PROT_EXEC, PROT_READ, PROT_WRITE};

    pub fn map_twice() -> Option<(Mapping, Mapping)> {
        if !std::arch::is_x86_feature_detected!("ssse3") {
            return None;
        }
        let mapping = |address: *mut libc::c_void| {
            (address != libc::MAP_FAILED).then(|| Mapping(address.expose_provenance()))
        };
        let (access, kind) = (PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE);
        // SAFETY: the calls make two new mappings and change only those. With an old size of
        // zero, `mremap` maps the same pages a second time and leaves the first mapping alone.
        unsafe {
            let first = libc::mmap(std::ptr::null_mut(), SIZE, access, kind, -1, 0);
            let writable = mapping(first)?;
            let second = libc::mremap(first, 0, SIZE, libc::MREMAP_MAYMOVE);
            let executable = mapping(second)?;
            (libc::mprotect(second, SIZE, PROT_READ | PROT_EXEC) == 0)
                .then_some((writable, executable))
        }
    }

    impl Drop for Mapping {
        fn drop(&mut self) {
            // SAFETY: the mapping is this value's own, and its code is not running.
            unsafe { libc::munmap(std::ptr::with_exposed_provenance_mut(self.0), SIZE) };
        }
    }
}

#[cfg(not(all(target_arch = "x86_64", target_os = "linux")))]
mod system {
    pub fn map_twice() -> Option<(super::Mapping, super::Mapping)> {
        None
    }
}
