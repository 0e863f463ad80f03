//! The shape of a data set's records.

/// RECFM, in the bits that a DCB has for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecordFormat(pub u8);

impl RecordFormat {
    const FIXED: u8 = 0x80;
    const VARIABLE: u8 = 0x40;
    const UNDEFINED: u8 = Self::FIXED | Self::VARIABLE;
    const BLOCKED: u8 = 0x10;
    const SPANNED: u8 = 0x08;
    const ASA: u8 = 0x04;
    const MACHINE: u8 = 0x02;

    pub const FB: Self = Self(Self::FIXED | Self::BLOCKED);
    pub const U: Self = Self(Self::UNDEFINED);

    /// The format that letters such as `FBA` name.
    pub(super) fn parse(letters: &str) -> Option<Self> {
        let mut letters = letters.chars();
        let first = match letters.next()? {
            'F' => Self::FIXED,
            'V' => Self::VARIABLE,
            'U' => Self::UNDEFINED,
            _ => return None,
        };
        letters.try_fold(Self(first), |Self(bits), letter| match letter {
            'B' => Some(Self(bits | Self::BLOCKED)),
            'S' => Some(Self(bits | Self::SPANNED)),
            'A' => Some(Self(bits | Self::ASA)),
            'M' => Some(Self(bits | Self::MACHINE)),
            _ => None,
        })
    }

    pub fn is_variable(self) -> bool {
        self.0 & Self::UNDEFINED == Self::VARIABLE
    }

    pub fn is_undefined(self) -> bool {
        self.0 & Self::UNDEFINED == Self::UNDEFINED
    }

    pub fn is_spanned(self) -> bool {
        self.0 & Self::SPANNED != 0
    }

    pub fn is_blocked(self) -> bool {
        self.0 & Self::BLOCKED != 0
    }

    /// Whether the first byte of a record is ASA carriage control.
    pub fn has_asa_control(self) -> bool {
        self.0 & Self::ASA != 0
    }

    /// Whether the first byte of a record is a printer's channel command.
    pub fn has_machine_control(self) -> bool {
        self.0 & Self::MACHINE != 0
    }
}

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
