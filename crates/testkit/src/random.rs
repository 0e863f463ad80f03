//! Seeded operands that favour the values at which instructions change their behaviour.

use std::ops::RangeBounds;

/// A seeded source of choices and operands.
#[derive(Clone, Debug)]
pub struct Random(fastrand::Rng);

impl Random {
    /// The same seed gives the same values.
    pub fn new(seed: u64) -> Self {
        // Neighbouring seeds should give unrelated streams.
        Self(fastrand::Rng::with_seed(seed).fork())
    }

    /// True so many times in a hundred.
    pub fn percent(&mut self, chance: u32) -> bool {
        self.0.u32(..100) < chance
    }

    /// A number in a range, all equally likely.
    pub fn range(&mut self, range: impl RangeBounds<u32>) -> u32 {
        self.0.u32(range)
    }

    /// A length in an inclusive range, most often near one of its ends or a multiple of eight.
    pub fn length(&mut self, least: u32, most: u32) -> u32 {
        let length = match self.range(..10) {
            0 => most.saturating_sub(self.range(..2)),
            1 => (8 << self.range(..6)) + self.range(..3) - 1,
            2..7 => least + self.range(..12),
            _ => self.range(least..=most),
        };
        if (least..=most).contains(&length) { length } else { self.range(least..=most) }
    }

    /// One of the choices.
    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.range(..choices.len() as u32) as usize]
    }

    /// Any 64 bits.
    pub fn bits(&mut self) -> u64 {
        self.0.u64(..)
    }

    /// Any four bits.
    pub fn nibble(&mut self) -> u8 {
        self.0.u8(..16)
    }

    /// A byte.
    pub fn byte(&mut self) -> u8 {
        match self.percent(30) {
            true => self.pick(&[0, 1, 0x0F, 0x40, 0x7F, 0x80, 0xF0, 0xFF]),
            false => self.0.u8(..),
        }
    }

    /// Bytes.
    pub fn bytes(&mut self, length: u32) -> Vec<u8> {
        match self.percent(10) {
            true => vec![self.byte(); length as usize],
            false => (0..length).map(|_| self.byte()).collect(),
        }
    }

    /// A halfword.
    pub fn halfword(&mut self) -> u16 {
        self.integer(16) as u16
    }

    /// A word.
    pub fn word(&mut self) -> u32 {
        self.integer(32) as u32
    }

    /// An integer in the low `width` bits: an extreme, near a power of two, or of any magnitude.
    pub fn integer(&mut self, width: u32) -> u64 {
        let sign = 1 << (width - 1);
        let value = match self.range(..10) {
            0..3 => return self.pick(&[0, 1, u64::MAX, sign, sign - 1, sign + 1]),
            3..5 => (1 << self.range(..width)) + self.0.u64(..3) - 1,
            5..8 => self.bits() >> (63 - self.range(..width)),
            _ => self.bits(),
        };
        if self.percent(40) { value.wrapping_neg() } else { value }
    }

    /// A valid packed-decimal field with at most `digits` significant digits.
    pub fn packed(&mut self, length: u32, digits: u32) -> Vec<u8> {
        let room = 2 * length - 1;
        let most = digits.min(room);
        let used = if self.percent(25) { most } else { self.range(..=most) };
        let style = self.range(..10);
        let mut field = vec![0; (room - used) as usize];
        field.extend((0..used).map(|position| match style {
            0 => 9,
            1 => u8::from(position == 0),
            2 => self.pick(&[0, 4, 5, 9]),
            _ => self.0.u8(..10),
        }));
        field.push(self.pick(&[0xC, 0xC, 0xC, 0xD, 0xD, 0xD, 0xF, 0xA, 0xB, 0xE]));
        field.chunks(2).map(|pair| pair[0] << 4 | pair[1]).collect()
    }

    /// Replaces half a byte of a field, which often spoils a packed number.
    pub fn damage(&mut self, field: &mut [u8]) {
        let at = self.range(..field.len() as u32) as usize;
        let shift = self.pick(&[0, 4]);
        field[at] = field[at] & !(15 << shift) | self.pick(&[0, 9, 0xA, 0xB, 0xC, 0xF]) << shift;
    }

    /// A long floating-point number. Its left half is a short one.
    pub fn float(&mut self) -> u64 {
        const FRACTION: u64 = (1 << 56) - 1;
        let characteristic = match self.range(..10) {
            0 => self.pick(&[0, 0, 1, 2, 13, 14, 31, 32, 33]),
            1 => self.pick(&[127, 127, 126, 95, 96, 97]),
            2 => self.0.u64(..128),
            _ => self.0.u64(58..72),
        };
        let fraction = match self.range(..12) {
            0 => 0,
            1 => FRACTION,
            2 => 1 << self.range(..56),
            3 => FRACTION >> self.range(..56),
            4 => FRACTION << self.range(..56),
            5 | 6 => self.bits() >> self.range(8..64),
            7 => self.bits() << self.range(..56),
            _ => self.bits(),
        };
        match self.percent(4) {
            true => self.bits() & 1 << 63,
            false => self.bits() & 1 << 63 | characteristic << 56 | fraction & FRACTION,
        }
    }

    /// A number that nearly cancels `other`, or nearly equals it.
    pub fn float_near(&mut self, other: u64) -> u64 {
        let near = match self.range(..5) {
            0 => other,
            1 => other ^ 1 << self.range(..56),
            2 => other ^ self.bits() >> self.range(8..64),
            3 => other & 0xFF << 56 | (other << 8 >> 8) >> 4,
            _ => (other & 0xFF << 56 | self.float() >> 8).wrapping_add(self.0.u64(..17) << 56),
        };
        let step = if self.percent(20) { 1 << 56 } else { 0 };
        near.wrapping_add(step) ^ self.bits() & 1 << 63
    }

    /// An ED pattern: a fill byte, then selectors, punctuation and now and then a new field.
    pub fn edit_pattern(&mut self, length: u32) -> Vec<u8> {
        let mut pattern = vec![self.pick(&[0x40, 0x40, 0x40, 0x5C, 0xF0, 0x20, 0x21, 0x22])];
        pattern.extend((1..length).map(|_| match self.range(..20) {
            0..12 => 0x20,
            12..14 => 0x21,
            14 => 0x22,
            _ => self.pick(&[0x6B, 0x4B, 0x60, 0x40, 0xC3, 0xD9, 0x23, 0x00]),
        }));
        pattern
    }
}
