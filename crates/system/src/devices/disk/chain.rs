//! What the control unit remembers during one channel program.

#[derive(Default)]
pub struct Chain {
    pub mask: FileMask,
    pub has_mask: bool,
    pub found: Found,
    /// Whether a search has passed the index point. If it comes there again, there is no such record.
    pub passed_index: bool,
}

/// What the commands so far have settled on. A write needs this to know where it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Found {
    #[default]
    Nothing,
    HomeAddress,
    /// A record, by the whole of its identifier.
    Identifier,
    /// A record, by the whole of its key.
    Key,
    /// The record that was just made.
    NewRecord,
}

/// The writes and seeks that a channel program allows itself.
#[derive(Clone, Copy, Default)]
pub struct FileMask(pub u8);

/// Kinds of write, each more drastic than the last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Write {
    Update,
    Format,
    /// Of the home address or record 0.
    Initialise,
}

/// Kinds of seek, each going further than the last.
#[derive(Clone, Copy)]
pub enum Seek {
    Head = 2,
    Cylinder = 1,
    Full = 0,
}

impl FileMask {
    pub fn is_valid(self) -> bool {
        self.0 & 0x20 == 0
    }

    pub fn allows_write(self, write: Write) -> bool {
        match self.0 >> 6 {
            0 => write <= Write::Format,
            1 => false,
            2 => write == Write::Update,
            _ => true,
        }
    }

    pub fn allows_seek(self, seek: Seek) -> bool {
        self.0 >> 3 & 3 <= seek as u8
    }
}
