//! The shape of a data set's records.

pub use s360jit_media::RecordFormat;

/// What a DCB or a DD statement says about records.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Attributes {
    pub format: Option<RecordFormat>,
    pub record_length: Option<u16>,
    pub block_size: Option<u16>,
}

impl Attributes {
    /// The greatest LRECL and BLKSIZE.
    pub const MAX_LENGTH: u16 = 32760;

    /// These attributes, with what they leave open taken from `other`.
    pub fn or(self, other: Self) -> Self {
        Self {
            format: self.format.or(other.format),
            record_length: self.record_length.or(other.record_length),
            block_size: self.block_size.or(other.block_size),
        }
    }
}
