//! A load module to a member's blocks, in the format of IBM's linkage editor.

use super::{CESD_HEADER, CONTROL_HEADER, LoadModule, Symbol, SymbolKind, record_type};
use crate::WriteError;
use crate::fields::{ESD_ITEM, encode_name, item_type};

/// The most that IBM's editor puts in a record that is not text.
const MAX_DATA: usize = 240;
/// The channel command with which program fetch reads a text record: read data, and chain.
const READ: u8 = 0x06;
const CHAIN: u8 = 0x40;

impl LoadModule {
    /// The member's blocks, none longer than `block_size`, and the index of the first with text.
    pub fn write(&self, block_size: u16) -> Result<(Vec<Vec<u8>>, usize), WriteError> {
        let mut blocks = Vec::new();
        let per_record = MAX_DATA / ESD_ITEM;
        for (index, symbols) in self.symbols.chunks(per_record).enumerate() {
            let mut record = vec![record_type::CESD, 0, 0, 0];
            record.extend(((index * per_record + 1) as u16).to_be_bytes());
            record.extend(((symbols.len() * ESD_ITEM) as u16).to_be_bytes());
            debug_assert_eq!(record.len(), CESD_HEADER);
            for symbol in symbols {
                record.extend(item(symbol)?);
            }
            blocks.push(record);
        }
        let (first_text, size) = (blocks.len() + 1, usize::from(block_size));
        let mut last_control = blocks.len();
        for text in &self.text {
            for (address, bytes) in (text.address..).step_by(size).zip(text.bytes.chunks(size)) {
                let length = (bytes.len() as u16).to_be_bytes();
                let mut record = vec![record_type::CONTROL, 0, 0, 0, 0, 4, 0, 0];
                record.extend((u32::from(READ) << 24 | address).to_be_bytes());
                record.extend([[CHAIN, 0], length, text.section.to_be_bytes(), length].concat());
                last_control = blocks.len();
                blocks.extend([record, bytes.to_vec()]);
            }
        }
        for constants in self.constants.chunks(MAX_DATA / 8) {
            let mut record = vec![record_type::RLD, 0, 0, 0, 0, 0];
            record.extend((8 * constants.len() as u16).to_be_bytes());
            record.resize(CONTROL_HEADER, 0);
            record.extend(constants.iter().flat_map(|constant| constant.to_bytes()));
            last_control = blocks.len();
            blocks.push(record);
        }
        if let Some(record) = blocks.get_mut(last_control) {
            record[0] |= record_type::END_OF_SEGMENT | record_type::END_OF_MODULE;
        }
        Ok((blocks, first_text))
    }
}

fn item(symbol: &Symbol) -> Result<Vec<u8>, WriteError> {
    use item_type::*;
    let Symbol { name, kind, address, segment } = symbol;
    let (code, flags, length) = match *kind {
        SymbolKind::Section { length } if !name.is_empty() => (SD, *segment, length),
        SymbolKind::Section { length } | SymbolKind::OverlayTable { length } => {
            (PC, *segment, length)
        }
        SymbolKind::Common { length } => (CM, *segment, length),
        SymbolKind::Label { section } => (LR, *segment, section.into()),
        SymbolKind::PseudoRegister { length, boundary } => (XD, boundary - 1, length),
        SymbolKind::Unresolved { weak } => (if weak { WX } else { ER }, 0, 0),
        SymbolKind::Null => (NULL, 0, 0),
    };
    let name = encode_name(name).ok_or_else(|| WriteError::Name(name.clone()))?;
    let words = [u32::from(code) << 24 | address, u32::from(flags) << 24 | length];
    Ok([&name, words.map(u32::to_be_bytes).as_flattened()].concat())
}
