//! Punches a module as a standard IBM deck.

use super::card::{self, CARD, Columns, Kind};
use crate::fields::{EsdId, NAME, RldEntry, encode_name, item_type};
use crate::{EntryPoint, Location, Module, Relocation, Section, SectionKind, Target};
use s360jit_guest::{Address, CodePage};

/// Why a module does not fit the deck format.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum WriteError {
    /// An external name is too long, or is not EBCDIC.
    #[error("the external name {0} does not fit an object deck, which allows 8 characters")]
    Name(String),
    /// ESDIDs have run out.
    #[error("an object deck allows {MAX_ESDID} sections and external names")]
    TooManyNames,
    /// A section's length does not fit three bytes.
    #[error("the section {0} is too long for an object deck")]
    SectionLength(String),
}

/// The next would read as two blanks.
const MAX_ESDID: usize = 0x403F;
const BLANK: u8 = CodePage::BLANK;

/// The cards for a module: ESD, TXT, RLD and END, numbered in columns 73 to 80.
pub fn write_deck(module: &Module) -> Result<Vec<u8>, WriteError> {
    if module.sections.len() + module.externals.len() > MAX_ESDID {
        return Err(WriteError::TooManyNames);
    }
    let mut punch = Punch { module, deck: Vec::new() };
    punch.punched(true);
    if module.has_only_punched_cards() {
        punch.punched(false);
        return Ok(punch.deck);
    }
    punch.fallbacks()?;
    punch.esd()?;
    punch.txt();
    punch.punched(false);
    punch.rld();
    punch.end()?;
    Ok(punch.deck)
}

struct Punch<'a> {
    module: &'a Module,
    deck: Vec<u8>,
}

impl Punch<'_> {
    fn esd(&mut self) -> Result<(), WriteError> {
        let mut numbered = Vec::new();
        for section in &self.module.sections {
            numbered.extend(section_item(section)?);
        }
        for external in &self.module.externals {
            let code = if external.weak { item_type::WX } else { item_type::ER };
            numbered.extend(item(&external.name, code, 0, [BLANK; 4])?);
        }
        for (first_id, data) in (1..).step_by(3).zip(numbered.chunks(card::MAX_ESD_DATA)) {
            self.data_card(Kind::Esd, data);
            self.put_number(card::ESDID, first_id);
        }
        let mut labels = Vec::new();
        for entry in &self.module.entries {
            labels.extend(self.label_item(&entry.name, entry.location)?);
        }
        labels.chunks(card::MAX_ESD_DATA).for_each(|data| self.data_card(Kind::Esd, data));
        Ok(())
    }

    fn label_item(&self, name: &str, location: Location) -> Result<Vec<u8>, WriteError> {
        let mut tail = section_id(location).to_be_bytes();
        tail[0] = BLANK;
        item(name, item_type::LD, self.address(location), tail)
    }

    /// They go on SYM cards, which other linkers pass over.
    fn fallbacks(&mut self) -> Result<(), WriteError> {
        for external in &self.module.externals {
            if let Some(location) = external.fallback {
                let item = self.label_item(&external.name, location)?;
                self.data_card(Kind::Sym, &[&card::FALLBACK_MARK[..], &item].concat());
            }
        }
        Ok(())
    }

    fn punched(&mut self, before_module: bool) {
        let cards = self.module.punched.iter().filter(|card| card.precedes_module == before_module);
        self.deck.extend(cards.flat_map(|card| card.bytes));
    }

    fn txt(&mut self) {
        for (id, section) in (1..).zip(&self.module.sections) {
            for run in &section.text {
                let addresses = (section.origin.get() + run.offset..).step_by(card::MAX_DATA);
                for (address, data) in addresses.zip(run.bytes.chunks(card::MAX_DATA)) {
                    self.data_card(Kind::Txt, data);
                    self.put_number(card::ADDRESS, address);
                    self.put_number(card::ESDID, id);
                }
            }
        }
    }

    fn rld(&mut self) {
        let entries: Vec<u8> =
            self.module.relocations.iter().flat_map(|term| self.rld_entry(term)).collect();
        entries.chunks(card::MAX_DATA).for_each(|data| self.data_card(Kind::Rld, data));
    }

    fn rld_entry(&self, term: &Relocation) -> [u8; 8] {
        let target = match term.target {
            Target::Section(index) => index.0 + 1,
            Target::External(index) => self.module.sections.len() + index.0 + 1,
            Target::PseudoRegisterTotal => 0,
        };
        let (target, section) = (target as EsdId, section_id(term.location) as EsdId);
        let (flags, address) = (self.module.rld_flags(term), self.address(term.location));
        RldEntry { target, section, flags, address }.to_bytes()
    }

    fn end(&mut self) -> Result<(), WriteError> {
        self.new_card(Kind::End);
        match &self.module.entry_point {
            Some(EntryPoint::At(location)) => {
                self.put_number(card::ADDRESS, self.address(*location));
                self.put_number(card::ESDID, section_id(*location));
            }
            Some(EntryPoint::Named(entry)) => self.put(card::END_NAME, &name(entry)?),
            None => {}
        }
        // One translator record. It has no date, so that the same source gives the same deck.
        self.put(card::END_TRANSLATOR, &ebcdic("1S360JIT   0100"));
        Ok(())
    }

    fn address(&self, location: Location) -> u32 {
        (self.module.sections[location.section.0].origin + location.offset).get()
    }

    fn new_card(&mut self, kind: Kind) {
        self.deck.extend(kind.prefix());
        self.deck.resize(self.deck.len().next_multiple_of(CARD), BLANK);
        self.put(card::SEQUENCE, &ebcdic(&format!("{:08}", self.deck.len() / CARD)));
    }

    fn data_card(&mut self, kind: Kind, data: &[u8]) {
        self.new_card(kind);
        self.put_number(card::COUNT, data.len() as u32);
        self.put(card::DATA, data);
    }

    /// Fills the start of a field of the last card.
    fn put(&mut self, columns: Columns, bytes: &[u8]) {
        let start = self.deck.len() - CARD + columns.start() - 1;
        self.deck[start..][..bytes.len()].copy_from_slice(bytes);
    }

    fn put_number(&mut self, columns: Columns, value: u32) {
        let width = columns.clone().count();
        self.put(columns, &value.to_be_bytes()[4 - width..]);
    }
}

fn section_id(location: Location) -> u32 {
    location.section.0 as u32 + 1
}

fn section_item(section: &Section) -> Result<Vec<u8>, WriteError> {
    if section.length > Address::MASK {
        return Err(WriteError::SectionLength(section.name.clone()));
    }
    let (code, flags) = match section.kind {
        SectionKind::Control if section.name.is_empty() => (item_type::PC, 0),
        SectionKind::Control => (item_type::SD, 0),
        SectionKind::Common => (item_type::CM, 0),
        SectionKind::PseudoRegister { boundary } => (item_type::XD, boundary - 1),
    };
    let tail = u32::from(flags) << 24 | section.length;
    item(&section.name, code, section.origin.get(), tail.to_be_bytes())
}

fn item(text: &str, code: u8, address: u32, tail: [u8; 4]) -> Result<Vec<u8>, WriteError> {
    Ok([&name(text)?[..], &(u32::from(code) << 24 | address).to_be_bytes(), &tail].concat())
}

fn name(text: &str) -> Result<[u8; NAME], WriteError> {
    encode_name(text).ok_or_else(|| WriteError::Name(text.to_owned()))
}

fn ebcdic(ascii: &str) -> Vec<u8> {
    ascii.chars().filter_map(|character| CodePage::Cp037.encode(character)).collect()
}
