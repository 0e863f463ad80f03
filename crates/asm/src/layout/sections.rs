//! Sections and their location counters.

use crate::fault::{Fault, Result};
use crate::syntax::Span;
use crate::value::SectionId;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub const STORAGE_SIZE: u64 = 1 << 24;
const DOUBLEWORD: u32 = 8;
/// An object deck numbers its sections and external names in a halfword.
pub const MAX_SECTIONS: usize = 65535;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SectionKind {
    Control,
    Dummy,
    Common,
    /// DXD: a pseudo-register, which the linker gives an offset on this boundary.
    ExternalDummy {
        boundary: u8,
    },
    /// A name from EXTRN or WXTRN, which is relocated like a section.
    External {
        is_weak: bool,
    },
}

#[derive(Debug)]
pub struct Section {
    pub name: Arc<str>,
    pub kind: SectionKind,
    pub origin: u32,
    pub length: u32,
    /// The statement that began it.
    pub statement: usize,
}

/// A section has one location counter, and one more for each LOCTR name.
#[derive(Debug)]
struct Counter {
    section: SectionId,
    start: u32,
    position: u32,
    highest: u32,
}

#[derive(Debug)]
pub struct Sections {
    sections: Vec<Section>,
    counters: Vec<Counter>,
    counters_by_name: FxHashMap<(SectionKind, Arc<str>), usize>,
    current: usize,
    /// The control and common sections in the order of their first use.
    order: Vec<SectionId>,
    first_control: Option<SectionId>,
    has_private_code: bool,
    first_origin: u32,
    /// Where each counter starts, as the previous pass found.
    starts: Vec<u32>,
}

impl Sections {
    pub fn new(starts: Vec<u32>) -> Self {
        let mut sections = Self {
            sections: Vec::new(),
            counters: Vec::new(),
            counters_by_name: FxHashMap::default(),
            current: 0,
            order: Vec::new(),
            first_control: None,
            has_private_code: false,
            first_origin: 0,
            starts,
        };
        let private = sections.declare(Arc::default(), SectionKind::Control, 0);
        sections.begin_counter(Arc::default(), private);
        sections
    }

    pub fn get(&self, id: SectionId) -> &Section {
        &self.sections[id.index()]
    }

    pub fn all(&self) -> impl Iterator<Item = (SectionId, &Section)> {
        (0..).map(SectionId).zip(&self.sections)
    }

    pub fn in_storage_order(&self) -> &[SectionId] {
        &self.order
    }

    pub fn first_control(&self) -> Option<SectionId> {
        self.first_control
    }

    pub fn check_count(&self, span: Span) -> Result<()> {
        if self.sections.len() > MAX_SECTIONS {
            return Err(Fault::limit(span, "sections and external names", MAX_SECTIONS));
        }
        Ok(())
    }

    fn add_to_order(&mut self, id: SectionId) {
        self.order.push(id);
        if self.get(id).kind == SectionKind::Control {
            self.first_control.get_or_insert(id);
        }
    }

    pub fn current(&self) -> SectionId {
        self.counters[self.current].section
    }

    pub fn position(&self) -> u32 {
        self.counters[self.current].position
    }

    /// The first and the highest position of the current counter.
    pub fn extent(&self) -> (u32, u32) {
        (self.counters[self.current].start, self.counters[self.current].highest)
    }

    pub fn set_first_origin(&mut self, origin: u32) {
        self.first_origin = origin.next_multiple_of(DOUBLEWORD);
    }

    pub fn declare(&mut self, name: Arc<str>, kind: SectionKind, statement: usize) -> SectionId {
        self.sections.push(Section { name, kind, origin: 0, length: 0, statement });
        SectionId(self.sections.len() as u32 - 1)
    }

    pub fn set_length(&mut self, id: SectionId, length: u32) {
        self.sections[id.index()].length = length;
    }

    pub fn begin(&mut self, name: Arc<str>, kind: SectionKind, statement: usize) {
        let section = self.declare(Arc::clone(&name), kind, statement);
        if kind != SectionKind::Dummy {
            self.add_to_order(section);
        }
        self.begin_counter(name, section);
    }

    pub fn begin_counter(&mut self, name: Arc<str>, section: SectionId) {
        self.current = self.counters.len();
        let start = self.starts.get(self.current).copied().unwrap_or(0);
        self.counters.push(Counter { section, start, position: start, highest: start });
        self.counters_by_name.insert((self.get(section).kind, name), self.current);
    }

    /// Goes back to the counter of a name, if there is one of that kind.
    pub fn resume(&mut self, name: &Arc<str>, kind: SectionKind) -> bool {
        let counter = self.counters_by_name.get(&(kind, Arc::clone(name)));
        counter.inspect(|&&counter| self.current = counter).is_some()
    }

    /// Goes to the highest position of a section's last counter.
    pub fn resume_at_end(&mut self, section: SectionId) {
        self.current = self.counters.iter().rposition(|it| it.section == section).unwrap_or(0);
        self.counters[self.current].position = self.counters[self.current].highest;
    }

    pub fn move_to(&mut self, position: u64, span: Span) -> Result<()> {
        if position > STORAGE_SIZE {
            return Err(Fault::limit(span, "section size", "16 MiB"));
        }
        let counter = &mut self.counters[self.current];
        counter.position = position as u32;
        counter.highest = counter.highest.max(counter.position);
        if counter.section == SectionId::PRIVATE && position > 0 && !self.has_private_code {
            self.has_private_code = true;
            self.add_to_order(SectionId::PRIVATE);
        }
        Ok(())
    }

    /// Works out lengths and counters' starts, and returns whether those were as assumed.
    pub fn measure(&mut self) -> bool {
        self.starts.clear();
        for counter in &self.counters {
            let section = &mut self.sections[counter.section.index()];
            let start = section.length.next_multiple_of(DOUBLEWORD);
            section.length = (start + counter.highest - counter.start).min(STORAGE_SIZE as u32);
            self.starts.push(start);
        }
        self.counters.iter().zip(&self.starts).all(|(counter, &start)| counter.start == start)
    }

    pub fn take_starts(&mut self) -> Vec<u32> {
        std::mem::take(&mut self.starts)
    }

    /// Gives the control sections their addresses. An error comes with its statement.
    pub fn assign_origins(&mut self) -> Result<(), (usize, Fault)> {
        let mut next = self.first_origin;
        for id in &self.order {
            let section = &mut self.sections[id.index()];
            if section.kind == SectionKind::Control {
                section.origin = next;
                next = (next + section.length).next_multiple_of(DOUBLEWORD);
                if u64::from(next) > STORAGE_SIZE {
                    let fault = Fault::limit(Span::default(), "program size", "16 MiB");
                    return Err((section.statement, fault));
                }
            }
        }
        // Private code without bytes may still have labels, which lie at the program's start.
        if !self.has_private_code {
            self.sections[SectionId::PRIVATE.index()].origin = self.first_origin;
        }
        Ok(())
    }
}
