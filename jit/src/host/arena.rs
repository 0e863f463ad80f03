//! Memory for strips, which are too many and too small to get pages of their own.
//!
//! It is mapped twice, to be written at one address and run at another, so no mapping is both
//! writable and executable and adding a strip needs no system call.
#![allow(unsafe_code)]

/// Room for about a million instructions. Pages that are never written cost nothing.
const SIZE: usize = 32 << 20;
/// Room for the routines and for all but the longest strips.
const LEAST_ROOM: usize = 32 << 10;
/// The host fetches code in such pieces.
const ALIGNMENT: usize = 16;
/// Asking the host for so many bytes at once is much cheaper than a fault on each page.
const BATCH: usize = 64 << 10;

/// The two halves of the arena. What seldom runs is kept apart, to leave the host's caches to the rest.
#[derive(Clone, Copy)]
pub enum Section {
    Usual,
    Rare,
}

pub struct Arena {
    writable: Mapping,
    executable: Mapping,
    /// The room of each section, and how much of it is used.
    room: usize,
    used: [usize; 2],
}

/// The address of [`SIZE`] bytes that are unmapped when this is dropped.
struct Mapping(usize);

impl Arena {
    /// An arena that holds about `room` bytes at most. `None` if the host cannot run strips, or
    /// gives no such memory.
    pub fn new(room: usize) -> Option<Self> {
        let (writable, executable) = system::map_twice()?;
        Some(Self { writable, executable, room: room.clamp(LEAST_ROOM, SIZE) / 2, used: [0; 2] })
    }

    /// The address at which its first byte runs.
    pub fn address(&self) -> usize {
        self.executable.0
    }

    /// Where a section's next code will go.
    pub fn next(&self, section: Section) -> usize {
        section as usize * SIZE / 2 + self.used[section as usize]
    }

    /// Adds code at [`Arena::next`], if there is room.
    pub fn add(&mut self, section: Section, code: &[u8]) -> Option<()> {
        let (start, used) = (self.next(section), self.used[section as usize]);
        let now_used = Some(used + code.len()).filter(|&end| end <= self.room)?;
        let now_used = now_used.next_multiple_of(ALIGNMENT);
        let batch = (start + now_used - used) / BATCH * BATCH;
        if batch > start && now_used < self.room {
            system::populate(&self.writable, batch..batch + BATCH);
        }
        self.write(start, code);
        self.used[section as usize] = now_used;
        Some(())
    }

    /// Overwrites some code.
    pub fn write(&mut self, start: usize, code: &[u8]) {
        assert!(start + code.len() <= SIZE, "code lies within the arena");
        let place = std::ptr::with_exposed_provenance_mut(self.writable.0 + start);
        // SAFETY: the bytes lie within the mapping, to which there is no reference. No code of
        // the arena is running, and an x86-64 sees stores into code by their physical address.
        unsafe { std::ptr::copy_nonoverlapping(code.as_ptr(), place, code.len()) };
    }

    /// Lets all be overwritten but the first `kept` bytes.
    pub fn truncate(&mut self, kept: usize) {
        self.used = [kept, 0];
    }
}

#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
mod system {
    use super::{Mapping, SIZE};
    use libc::{MAP_ANONYMOUS, MAP_NORESERVE, MAP_SHARED, PROT_EXEC, PROT_READ, PROT_WRITE};

    pub fn map_twice() -> Option<(Mapping, Mapping)> {
        if !std::arch::is_x86_feature_detected!("movbe") {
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

    /// Does what the first store into each page would. A host that cannot is no worse off.
    pub fn populate(mapping: &Mapping, part: std::ops::Range<usize>) {
        let start = std::ptr::with_exposed_provenance_mut(mapping.0 + part.start);
        // SAFETY: this advice changes neither the contents nor the protection of any page.
        unsafe { libc::madvise(start, part.len(), libc::MADV_POPULATE_WRITE) };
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

    pub fn populate(_: &super::Mapping, _: std::ops::Range<usize>) {}
}
