//! A member's blocks to a load module.

use super::{
    CESD_HEADER, CONTROL_HEADER, Directory, LoadModule, LoadModuleError, Symbol, SymbolKind,
    TextRecord, record_type,
};
use crate::fields::{ESD_ITEM, EsdId, NAME, RldEntry, big_endian, decode_name, item_type};
use s360jit_guest::Address;

/// The editor marks its own tables so that they are left out when the module is edited again.
const DELETE_FLAG: u8 = 0x10;
/// The last byte of an external name for which no library is to be searched.
const NEVER_CALL: u8 = 0x06;

impl LoadModule {
    /// Reads the blocks of a member that has this directory entry.
    pub fn read<'a>(
        directory: &Directory,
        blocks: impl IntoIterator<Item = &'a [u8]>,
    ) -> Result<Self, LoadModuleError> {
        let mut module = Self {
            length: directory.length,
            entry: directory.member.as_ref().map_or(directory.entry, |&(_, entry)| entry),
            attributes: directory.attributes,
            ..Self::default()
        };
        let mut blocks = (1..).zip(blocks);
        while let Some((number, block)) = blocks.next() {
            let is_last = module
                .read_record(block, || blocks.next().map(|(_, text)| text))
                .map_err(|cause| LoadModuleError(format!("block {number}: {cause}")))?;
            if is_last {
                return module.checked();
            }
        }
        Err(LoadModuleError("it ends before its last record".to_owned()))
    }

    /// Returns whether the module ends with this record, or with the text that it announces.
    fn read_record<'a>(
        &mut self,
        record: &[u8],
        next_block: impl FnOnce() -> Option<&'a [u8]>,
    ) -> Result<bool, String> {
        use record_type::*;
        let part = |start: usize, length: usize| {
            record.get(start..start + length).ok_or("the record is shorter than its counts say")
        };
        let number = |start| part(start, 2).map(|field| big_endian(field) as usize);
        let kind = part(0, 1)?[0];
        match kind & 0xF0 {
            SYM | IDR | SCATTER => return Ok(false),
            CESD => {
                self.read_symbols(number(4)?, part(CESD_HEADER, number(6)?)?)?;
                return Ok(false);
            }
            0 if kind & (CONTROL | RLD) != 0 => {}
            _ => return Err(format!("X'{kind:02X}' begins no record of a load module")),
        }
        let rld_length = if kind & RLD == 0 { 0 } else { number(6)? };
        let constants = RldEntry::read_all(part(CONTROL_HEADER, rld_length)?);
        self.constants.extend(constants.ok_or("the record ends in the middle of an RLD entry")?);
        if kind & CONTROL != 0 {
            let text = next_block().ok_or("no text follows this control record")?;
            self.text.push(TextRecord {
                section: number(CONTROL_HEADER + rld_length)? as EsdId,
                address: big_endian(part(9, 3)?),
                bytes: text[..text.len().min(number(14)?)].to_vec(),
            });
        }
        Ok(kind & END_OF_MODULE != 0)
    }

    fn read_symbols(&mut self, first_id: usize, items: &[u8]) -> Result<(), String> {
        let first = first_id.checked_sub(1).ok_or("a symbol has ESDID 0")?;
        for (index, item) in (first..).zip(items.chunks_exact(ESD_ITEM)) {
            if self.symbols.len() <= index {
                self.symbols.resize(index + 1, Symbol::default());
            }
            self.symbols[index] = symbol(item)?;
        }
        Ok(())
    }

    /// Makes sure that nothing lies outside the module's storage.
    fn checked(mut self) -> Result<Self, LoadModuleError> {
        let text = self.text.iter().map(|text| text.address + text.bytes.len() as u32);
        let constants = self.constants.iter().map(|it| it.address + it.length() as u32);
        let areas = self.symbols.iter().filter_map(|it| Some(it.address + it.length()?));
        self.length = text.chain(constants).chain(areas).fold(self.length, u32::max);
        if self.length >= Address::SPACE {
            return Err(LoadModuleError("it does not fit in the 16 MiB of storage".to_owned()));
        }
        Ok(self)
    }
}

fn symbol(item: &[u8]) -> Result<Symbol, String> {
    use item_type::*;
    let (code, segment, length) = (item[8], item[12], big_endian(&item[13..]));
    let kind = match code & MASK {
        PC if code & DELETE_FLAG != 0 => SymbolKind::OverlayTable { length },
        SD | PC | QUAD_SD | QUAD_PC => SymbolKind::Section { length },
        CM | QUAD_CM => SymbolKind::Common { length },
        LD | LR => SymbolKind::Label { section: length as EsdId },
        XD => SymbolKind::PseudoRegister { length, boundary: (segment & 7) + 1 },
        ER => SymbolKind::Unresolved { weak: item[15] == NEVER_CALL },
        WX => SymbolKind::Unresolved { weak: true },
        NULL => return Ok(Symbol::default()),
        _ => return Err(format!("X'{code:02X}' is no type of symbol")),
    };
    let is_named = !matches!(code & MASK, PC | QUAD_PC);
    let name = decode_name(&item[..NAME]).filter(|_| is_named).unwrap_or_default();
    Ok(Symbol { name, kind, address: big_endian(&item[9..12]), segment })
}
