//! The control registers, and the fields in them that the CPU obeys.

use std::ops::{Deref, DerefMut};

/// The 16 control registers. A System/360 behaves as if they kept their initial values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct ControlRegisters([u32; 16]);

impl ControlRegisters {
    /// Whether SSM is a special-operation exception.
    pub const fn suppresses_ssm(&self) -> bool {
        self.0[0] & 0x4000_0000 != 0
    }

    /// Whether MC interrupts for a class from 0 to 15.
    pub const fn monitors(&self, class: u8) -> bool {
        self.0[8] & (0x8000 >> class) != 0
    }

    pub(super) const fn protects_low_addresses(&self) -> bool {
        self.0[0] & 0x1000_0000 != 0
    }

    pub(super) const fn records_events(&self) -> bool {
        self.0[9] >> 28 != 0
    }

    /// Bits 8-12 of register 0: the sizes of pages and segments.
    pub(super) const fn translation_format(&self) -> u32 {
        self.0[0] >> 19 & 0x1F
    }

    /// The length of the segment table in the high byte, and its origin.
    pub(super) const fn segment_table(&self) -> u32 {
        self.0[1] & !0x3F
    }

    pub(super) const fn external_masks(&self) -> u16 {
        self.0[0] as u16
    }

    /// A bit for each channel, from the left.
    pub(super) const fn channel_masks(&self) -> u32 {
        self.0[2]
    }
}

/// The values after an initial reset.
impl Default for ControlRegisters {
    fn default() -> Self {
        Self([0xE0, 0, u32::MAX, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xC200_0000, 0x200])
    }
}

impl Deref for ControlRegisters {
    type Target = [u32; 16];

    fn deref(&self) -> &[u32; 16] {
        &self.0
    }
}

impl DerefMut for ControlRegisters {
    fn deref_mut(&mut self) -> &mut [u32; 16] {
        &mut self.0
    }
}
