//! How a data set's blocks hold its records.

use std::fmt;
use std::str::FromStr;

/// A record format, as the byte that a DCB and a DSCB hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecordFormat(pub u8);

/// The first letter of a record format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// F: records of one length.
    Fixed,
    /// V: each block and each record begins with its length.
    Variable,
    /// U: each block is a record.
    Undefined,
}

const FIXED: u8 = 0x80;
const VARIABLE: u8 = 0x40;
const BLOCKED: u8 = 0x10;
const SPANNED: u8 = 0x08;
const ASA: u8 = 0x04;
const MACHINE: u8 = 0x02;
/// The letters that may follow the first.
const OPTIONS: [(char, u8); 5] =
    [('B', BLOCKED), ('S', SPANNED), ('T', 0x20), ('A', ASA), ('M', MACHINE)];

impl RecordFormat {
    /// Fixed and blocked.
    pub const FB: Self = Self(FIXED | BLOCKED);
    /// Variable and blocked.
    pub const VB: Self = Self(VARIABLE | BLOCKED);
    /// Variable and spanned.
    pub const VS: Self = Self(VARIABLE | SPANNED);
    /// Variable, blocked and spanned.
    pub const VBS: Self = Self(VARIABLE | BLOCKED | SPANNED);
    /// Undefined.
    pub const U: Self = Self(FIXED | VARIABLE);

    /// F, V or U. A format that names none is U.
    pub fn kind(self) -> Kind {
        match self.0 & Self::U.0 {
            FIXED => Kind::Fixed,
            VARIABLE => Kind::Variable,
            _ => Kind::Undefined,
        }
    }

    /// Whether it is V.
    pub fn is_variable(self) -> bool {
        self.kind() == Kind::Variable
    }

    /// Whether it says U, as one that names no kind does not.
    pub fn is_undefined(self) -> bool {
        self.0 & Self::U.0 == Self::U.0
    }

    /// Whether a block may hold several records.
    pub fn is_blocked(self) -> bool {
        self.0 & BLOCKED != 0
    }

    /// Whether a variable record may go on in the next block.
    pub fn is_spanned(self) -> bool {
        self.kind() == Kind::Variable && self.0 & SPANNED != 0
    }

    /// Whether each record begins with an ASA control character.
    pub fn has_asa_control(self) -> bool {
        self.0 & ASA != 0
    }

    /// Whether each record begins with a printer's command code.
    pub fn has_machine_control(self) -> bool {
        self.0 & MACHINE != 0
    }
}

impl fmt::Display for RecordFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let first = match self.kind() {
            Kind::Fixed => 'F',
            Kind::Variable => 'V',
            Kind::Undefined => 'U',
        };
        let options = OPTIONS.iter().filter(|(_, bit)| self.0 & bit != 0).map(|it| it.0);
        f.pad(&std::iter::once(first).chain(options).collect::<String>())
    }
}

impl FromStr for RecordFormat {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let wrong = || format!("{text} is not a record format");
        let mut letters = text.chars().map(|it| it.to_ascii_uppercase());
        let first = match letters.next() {
            Some('F') => FIXED,
            Some('V') => VARIABLE,
            Some('U') => Self::U.0,
            _ => return Err(wrong()),
        };
        letters.try_fold(Self(first), |format, letter| {
            let (_, bit) = OPTIONS.iter().find(|it| it.0 == letter).ok_or_else(wrong)?;
            Ok(Self(format.0 | bit))
        })
    }
}

/// What a data set's label says of its blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Attributes {
    /// RECFM.
    pub format: RecordFormat,
    /// LRECL. For variable records it includes the four bytes of the length.
    pub record_length: u16,
    /// BLKSIZE.
    pub block_size: u16,
    /// KEYLEN.
    pub key_length: u8,
    /// Whether there was no label, so that these were worked out from the blocks.
    pub guessed: bool,
}

impl Attributes {
    /// The attributes of a labelled data set with no keys.
    pub const fn new(format: RecordFormat, record_length: u16, block_size: u16) -> Self {
        Self { format, record_length, block_size, key_length: 0, guessed: false }
    }

    /// The same from a label, which need not give the length of a record that fills its block.
    pub(crate) fn labelled(format: RecordFormat, record_length: u16, block_size: u16) -> Self {
        let fills_block = format.kind() == Kind::Fixed && record_length == 0;
        Self::new(format, if fills_block { block_size } else { record_length }, block_size)
    }
}
