//! Storage as the channels and the interruptions reach it, without translation.

use crate::{Access, Address, Guest, ProgramCheck};

/// Why a channel could not move all of its data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Denied {
    /// The number of bytes that were moved.
    pub after: usize,
    /// [`ProgramCheck::Protection`] or [`ProgramCheck::Addressing`].
    pub check: ProgramCheck,
}

impl Guest {
    /// Fetches from an assigned location in the first block of real storage.
    #[inline]
    pub fn read_low<const N: usize>(&mut self, offset: u32) -> [u8; N] {
        let at = self.cpu.prefix + offset;
        self.storage.record(at, Access::Fetch);
        self.storage.array(at)
    }

    /// Stores into an assigned location in the first block of real storage. No key protects it.
    #[inline(always)]
    pub fn write_low(&mut self, offset: u32, bytes: &[u8]) {
        let at = self.cpu.prefix + offset;
        self.storage.record(at, Access::Store);
        self.storage.write(at, bytes);
    }

    /// Fills a buffer from absolute storage, as far as a four-bit key and the storage allow.
    pub fn read_for_channel(
        &mut self,
        key: u8,
        at: Address,
        buffer: &mut [u8],
    ) -> Result<(), Denied> {
        let admitted = self.admit_channel(key, at, buffer.len(), Access::Fetch);
        let length = admitted.err().map_or(buffer.len(), |denied| denied.after);
        buffer[..length].copy_from_slice(&self.storage.bytes()[at.index()..][..length]);
        admitted
    }

    /// Stores into absolute storage, as far as a four-bit key and the storage allow.
    pub fn write_for_channel(&mut self, key: u8, at: Address, bytes: &[u8]) -> Result<(), Denied> {
        let admitted = self.admit_channel(key, at, bytes.len(), Access::Store);
        let length = admitted.err().map_or(bytes.len(), |denied| denied.after);
        self.storage.write(at, &bytes[..length]);
        admitted
    }

    /// A channel's addresses do not wrap.
    fn admit_channel(
        &mut self,
        key: u8,
        at: Address,
        length: usize,
        access: Access,
    ) -> Result<(), Denied> {
        let mut after = 0;
        while after < length {
            let block = self
                .installed(at.get() + after as u32)
                .and_then(|block| self.admit(key, block, access).map(|()| block))
                .map_err(|check| Denied { after, check })?;
            after += block.left_in_block() as usize;
        }
        Ok(())
    }

    /// The absolute address for a real one, if there is storage there.
    #[inline]
    pub fn absolute_of_real(&self, real: u32) -> Result<Address, ProgramCheck> {
        Ok(self.installed(real)?.prefixed(self.cpu.prefix))
    }

    #[inline]
    fn installed(&self, address: u32) -> Result<Address, ProgramCheck> {
        let is_installed = address < self.model.storage_size();
        is_installed.then(|| Address::new(address)).ok_or(ProgramCheck::Addressing)
    }

    /// Tests a key against that of an absolute block, and records the access if it is allowed.
    pub(super) fn admit(
        &mut self,
        key: u8,
        at: Address,
        access: Access,
    ) -> Result<(), ProgramCheck> {
        let is_allowed = self.storage.keys().get(at).allows(key, access);
        is_allowed.then(|| self.storage.record(at, access)).ok_or(ProgramCheck::Protection)
    }
}
