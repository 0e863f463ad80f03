//! The interruptions that wait for the CPU, and the masks that let them in.

use crate::Cpu;

/// A source of external interruptions, numbered by its mask bit in control register 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u16)]
pub enum External {
    /// The word at location 80 has gone negative.
    IntervalTimer = 0x0080,
    /// The operator has pressed the interrupt key.
    InterruptKey = 0x0040,
    /// SIGP's emergency signal.
    EmergencySignal = 0x4000,
    /// SIGP's external call.
    ExternalCall = 0x2000,
    /// The clock is past the comparator.
    ClockComparator = 0x0800,
    /// The CPU timer is negative.
    CpuTimer = 0x0400,
}

/// The channels and the external sources that want to interrupt.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pending {
    channels: u32,
    external: u16,
}

impl Pending {
    /// The whole as one number, for a log.
    pub const fn to_bits(self) -> u64 {
        (self.external as u64) << 32 | self.channels as u64
    }

    /// The inverse of [`Pending::to_bits`].
    pub const fn from_bits(bits: u64) -> Self {
        Self { channels: bits as u32, external: (bits >> 32) as u16 }
    }

    /// Says whether a channel has an interruption.
    pub fn set_channel(&mut self, channel: u8, is_pending: bool) {
        let bit = channel_bit(channel);
        self.channels = self.channels & !bit | if is_pending { bit } else { 0 };
    }

    /// Says whether an external source has an interruption.
    pub fn set(&mut self, source: External, is_pending: bool) {
        let bit = source as u16;
        self.external = self.external & !bit | if is_pending { bit } else { 0 };
    }

    /// Whether an external source has an interruption.
    pub fn has(self, source: External) -> bool {
        self.external & source as u16 != 0
    }
}

/// A channel's mask bit in control register 2. Only 32 channels have one.
fn channel_bit(channel: u8) -> u32 {
    0x8000_0000_u32.unbounded_shr(channel.into())
}

impl Cpu {
    /// Whether the PSW and the control registers let a channel interrupt.
    pub fn is_channel_enabled(&self, channel: u8) -> bool {
        self.enabled_channels() & channel_bit(channel) != 0
    }

    /// Whether the PSW and the control registers let an external source interrupt.
    pub fn is_external_enabled(&self, source: External) -> bool {
        self.enabled_external() & source as u16 != 0
    }

    /// Whether any pending interruption is enabled.
    #[inline]
    pub fn is_interruptible(&self) -> bool {
        self.pending.channels & self.enabled_channels() != 0
            || self.pending.external & self.enabled_external() != 0
    }

    /// Whether no I/O or external interruption could be taken.
    pub fn is_disabled(&self) -> bool {
        self.enabled_channels() == 0 && self.enabled_external() == 0
    }

    /// A basic-control PSW has masks of its own for channels 0 to 5.
    #[inline]
    fn enabled_channels(&self) -> u32 {
        const FIRST_SIX: u32 = 0xFC00_0000;
        let mask = self.psw.system_mask;
        let by_register = if mask & 0x02 != 0 { self.control.channel_masks() } else { 0 };
        match self.psw.is_extended_control() {
            true => by_register,
            false => u32::from(mask) << 24 & FIRST_SIX | by_register & !FIRST_SIX,
        }
    }

    #[inline]
    fn enabled_external(&self) -> u16 {
        if self.psw.system_mask & 0x01 != 0 { self.control.external_masks() } else { 0 }
    }

    /// The code of the enabled external interruption that comes first, which then is no longer
    /// pending. The comparator and the CPU timer stay pending for as long as their cause lasts.
    pub(super) fn accept_external(&mut self) -> Option<u16> {
        use External::*;
        let wanted = self.pending.external & self.enabled_external();
        // These are reported together, each by its mask bit.
        let together = wanted & (IntervalTimer as u16 | InterruptKey as u16);
        if together != 0 {
            self.pending.external &= !together;
            return Some(together);
        }
        let by_priority = [
            (EmergencySignal, 0x1201),
            (ExternalCall, 0x1202),
            (ClockComparator, 0x1004),
            (CpuTimer, 0x1005),
        ];
        let (source, code) = by_priority.into_iter().find(|&(bit, _)| wanted & bit as u16 != 0)?;
        self.pending.set(source, matches!(source, ClockComparator | CpuTimer));
        Some(code)
    }
}
