//! Data sets that travel inside others.

use crate::attributes::{Attributes, RecordFormat};
use crate::data_set::{Contents, DataSet};
use crate::error::{Result, refuse};
use crate::library::{Block, Member};
use crate::records::PREFIX;
use crate::unload::{self, Unloaded};
use crate::xmit::{self, Transmission};

/// How many XMIT files may lie one inside another.
const DEEPEST: usize = 16;

impl Member {
    /// Whether the member is an XMIT file.
    pub fn is_xmit(&self) -> bool {
        self.blocks.first().is_some_and(|block| xmit::is_start(&block.data))
    }
}

impl DataSet {
    /// What a data set stands for: the library if it is an unloaded one, what was sent if it is an
    /// XMIT file, and otherwise itself.
    pub fn unwrapped(mut self) -> Result<Self> {
        for _ in 0..DEEPEST {
            let Contents::Sequential(blocks) = &self.contents else { return Ok(self) };
            let first = blocks.first().map_or(&[][..], |block| &block.data);
            if first.get(2 * PREFIX..).is_some_and(unload::is_first_record) {
                // The label may well say U, or be missing.
                let records =
                    Attributes::new(RecordFormat::VS, 0, 0).records(Block::data_of(blocks))?;
                let (attributes, library) = unload::load(&records)?;
                return Ok(Self {
                    name: self.name,
                    attributes,
                    contents: Contents::Library(library),
                });
            }
            if !xmit::is_start(first) {
                return Ok(self);
            }
            let sent = Transmission::parse(&Block::data_of(blocks).collect::<Vec<_>>().concat())?;
            self = match &sent.files[..] {
                [only] => only.data_set()?,
                [only, message] if message.is_message => only.data_set()?,
                files => refuse!("an inner XMIT file holds {} data sets, not one", files.len()),
            };
        }
        refuse!("XMIT files lie more than {DEEPEST} deep")
    }

    /// A library as the sequential data set that IEBCOPY unloads it to.
    pub fn unload(&self) -> Result<Self> {
        let Contents::Library(library) = &self.contents else {
            refuse!("only a library can be unloaded");
        };
        let Unloaded { attributes, records, .. } = unload::unload(&self.attributes, library)?;
        let blocks = attributes.blocks(records.iter().map(Vec::as_slice))?;
        Ok(Self::sequential(self.name.clone(), attributes, blocks))
    }
}
