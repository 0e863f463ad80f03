//! Program fetch: a load module moved to its place in storage.

use super::{LoadModule, ROOT_SEGMENT, SymbolKind};
use crate::fields::{RldEntry, rld_flag};
use crate::text::Text;
use crate::{Image, LinkError, PlacedModule, PlacedSection};
use s360jit_guest::{Address, AddressRange};

impl LoadModule {
    /// The module at an address, entered at an offset.
    pub fn place(&self, name: &str, at: Address, entry: u32) -> Result<Image, LinkError> {
        if at.get() + self.length > Address::SPACE {
            let (file, section) = (name.to_owned(), name.to_owned());
            return Err(LinkError::TooLarge { file, section, length: self.length });
        }
        let segment = |number| Image {
            name: name.to_owned(),
            text: self.relocated_text(number, at).0,
            extent: AddressRange::new(at, self.length),
            entry: at + entry,
            modules: vec![self.placed_symbols(number, name, at)],
            attributes: self.attributes,
            ..Image::default()
        };
        let areas = self.numbered_symbols().filter(|(_, symbol)| symbol.length().is_some());
        let last = areas.map(|(id, _)| self.segment_of(id)).max().unwrap_or(ROOT_SEGMENT);
        let segments = (ROOT_SEGMENT + 1..=last).map(segment).collect();
        Ok(Image { segments, ..segment(ROOT_SEGMENT) })
    }

    fn relocated_text(&self, segment: u8, at: Address) -> Text {
        let moves = |constant: &&RldEntry| {
            constant.flags & (rld_flag::UNRESOLVED | rld_flag::Q_TYPE) == 0
                && self.segment_of(constant.section) == segment
        };
        let constants = || self.constants.iter().filter(moves);
        let field = |constant: &RldEntry| (at.get() + constant.address, constant.length());
        let mut text = Text::new(&self.runs(segment, at.get()), constants().map(field));
        for constant in constants() {
            let (start, length) = field(constant);
            text.add(start, length, constant.signed(at.get()));
        }
        text
    }

    /// The text records of one segment, for a module that begins at `origin`.
    pub(super) fn runs(&self, segment: u8, origin: u32) -> Vec<(u32, &[u8])> {
        let records = self.text.iter().filter(|text| self.segment_of(text.section) == segment);
        records.map(|text| (origin + text.address, &text.bytes[..])).collect()
    }

    fn placed_symbols(&self, segment: u8, name: &str, at: Address) -> PlacedModule {
        let mut placed = PlacedModule { file: name.to_owned(), ..PlacedModule::default() };
        for (id, symbol) in self.numbered_symbols() {
            let (name, start) = (symbol.name.clone(), at + symbol.address);
            match (symbol.kind, symbol.length()) {
                (SymbolKind::Label { section }, _) if self.segment_of(section) == segment => {
                    placed.entries.push((name, start));
                }
                (_, Some(length)) if self.segment_of(id) == segment => {
                    let range = AddressRange::new(start, length);
                    placed.sections.push(PlacedSection { name, range, dropped: false });
                }
                _ => {}
            }
        }
        placed.sections.sort_by_key(|section| section.range.start);
        placed
    }
}
