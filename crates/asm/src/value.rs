//! The value of an expression: a number plus the addresses of some sections.

/// How many different sections one expression may involve.
const MAX_SECTIONS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SectionId(pub u32);

impl SectionId {
    /// The unnamed control section, which takes whatever precedes the first CSECT.
    pub const PRIVATE: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Value {
    pub offset: i32,
    /// How often each section's address is added. Entries that count 0 are unused and come last.
    terms: [(SectionId, i8); MAX_SECTIONS],
}

const UNUSED: (SectionId, i8) = (SectionId::PRIVATE, 0);

impl Value {
    pub const fn absolute(offset: i32) -> Self {
        Self { offset, terms: [UNUSED; MAX_SECTIONS] }
    }

    pub fn relocatable(section: SectionId, offset: u32) -> Self {
        let mut value = Self::absolute(offset as i32);
        value.terms[0] = (section, 1);
        value
    }

    pub fn as_absolute(&self) -> Option<i32> {
        (self.terms[0].1 == 0).then_some(self.offset)
    }

    /// The section, if the value is a plain address in one.
    pub fn section(&self) -> Option<SectionId> {
        (self.terms[0].1 == 1 && self.terms[1].1 == 0).then_some(self.terms[0].0)
    }

    pub fn terms(&self) -> impl Iterator<Item = (SectionId, i8)> {
        self.terms.into_iter().take_while(|&(_, count)| count != 0)
    }

    /// How far this value lies past `base`, if both move together.
    pub fn distance_from(&self, base: &Self) -> Option<i64> {
        (self.terms == base.terms).then_some(i64::from(self.offset) - i64::from(base.offset))
    }

    pub fn moved_by(self, distance: i32) -> Self {
        Self { offset: self.offset.wrapping_add(distance), ..self }
    }

    /// This value plus `sign` times another, or what is wrong with that.
    pub fn add(mut self, sign: i8, other: &Self) -> Result<Self, &'static str> {
        const TOO_COMPLEX: &str = "this expression has too many unpaired addresses";
        let sum = i64::from(self.offset) + i64::from(sign) * i64::from(other.offset);
        self.offset = sum.try_into().map_err(|_| OVERFLOW)?;
        for (section, count) in other.terms() {
            let mut slots = self.terms.iter();
            let slot = slots.position(|it| it.0 == section || it.1 == 0).ok_or(TOO_COMPLEX)?;
            let total = count.checked_mul(sign).and_then(|it| it.checked_add(self.terms[slot].1));
            self.terms[slot] = (section, total.ok_or(TOO_COMPLEX)?);
            if total == Some(0) {
                self.terms[slot] = UNUSED;
                self.terms[slot..].rotate_left(1);
            }
        }
        Ok(self)
    }
}

pub const OVERFLOW: &str = "the value does not fit in 32 bits";
