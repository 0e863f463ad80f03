//! The modules that are in storage, and who is using each.

use super::context::Context;
use super::heap::{DOUBLEWORD, Owner};
use super::overlay::Overlays;
use crate::programs::{Assemblies, Executable, LoadMap};
use crate::{AbendCode, Served};
use s360jit_guest::{Address, AddressRange, Guest};
use s360jit_link::{Attributes, Image};
use std::collections::BTreeMap;

const NO_ROOM: AbendCode = AbendCode::System(0x106);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CopyId(u64);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    /// LOAD, until DELETE.
    Load,
    /// LINK or XCTL, until the module returns.
    Call,
}

/// One copy of a module.
pub struct Copy {
    pub name: String,
    pub extent: AddressRange,
    attributes: Attributes,
    ways_in: Vec<WayIn>,
    calls: u32,
    /// Its place in the load map. The first program has none, and never leaves storage.
    serial: Option<u64>,
    overlays: Overlays,
}

/// A name by which a module can be entered.
struct WayIn {
    name: String,
    entry: Address,
    loads: u32,
    /// Whether IDENTIFY gave it, which makes it reenterable.
    is_identified: bool,
}

pub struct Contents {
    copies: BTreeMap<CopyId, Copy>,
    next_id: u64,
    pub map: LoadMap,
}

impl Contents {
    pub const FIRST_PROGRAM: CopyId = CopyId(0);

    pub fn new(image: &Image, assemblies: Assemblies) -> Self {
        let mut first = Copy::of(image, [(image.name.clone(), image.entry)]);
        first.calls = 1;
        let copies = BTreeMap::from([(Self::FIRST_PROGRAM, first)]);
        Self { copies, next_id: 1, map: LoadMap::new(assemblies) }
    }

    pub fn copy(&self, id: CopyId) -> Option<&Copy> {
        self.copies.get(&id)
    }

    pub fn copies(&self) -> impl Iterator<Item = &Copy> {
        self.copies.values()
    }

    /// Begins a use of a copy that is in storage, if one can serve. Returns it and its entry.
    pub fn reuse(&mut self, name: &str, purpose: Use) -> Option<(CopyId, Address)> {
        self.copies.iter_mut().rev().find_map(|(&id, copy)| {
            let way_in = copy.ways_in.iter().position(|way_in| way_in.name == name)?;
            copy.can_serve(way_in, purpose).then(|| (id, copy.begin(way_in, purpose)))
        })
    }

    /// Brings in a new copy, and begins a use of it under a name.
    pub fn fetch(
        &mut self,
        program: &Executable,
        name: &str,
        purpose: Use,
        cx: &mut Context,
    ) -> Served<(CopyId, Address)> {
        let length = program.module.length.max(DOUBLEWORD);
        let no_room =
            || NO_ROOM.because(format!("{name} needs {length} bytes, and they are not free"));
        let untouched = cx.heap.untouched();
        let area = cx.heap.allocate(length, DOUBLEWORD, Owner::System).ok_or_else(no_room)?;
        let at = Address::new(area.start);
        let mut image = program.place(at)?;
        clear_gaps(&image, area.end.min(untouched), cx.guest);
        image.load(&mut cx.guest.storage);

        let others = program.names.iter().filter(|(other, _)| other != name);
        let others = others.map(|(name, offset)| (name.clone(), at + *offset));
        let mut copy = Copy::of(&image, [(name.to_owned(), image.entry)].into_iter().chain(others));
        copy.extent.length = length;
        image.segments.clear();
        copy.serial = Some(self.map.add(image, cx.guest.cpu.instructions));
        let (id, entry) = (CopyId(self.next_id), copy.begin(0, purpose));
        self.next_id += 1;
        self.copies.insert(id, copy);
        Ok((id, entry))
    }

    /// Ends a LINK or an XCTL.
    pub fn end_call(&mut self, id: CopyId, cx: &mut Context) {
        if let Some(copy) = self.copies.get_mut(&id) {
            copy.calls -= 1;
            self.discard_if_idle(id, cx);
        }
    }

    /// Undoes a LOAD. Returns whether there was one of that name.
    pub fn delete(&mut self, name: &str, cx: &mut Context) -> bool {
        let loaded = self.copies.iter_mut().rev().find_map(|(&id, copy)| {
            Some((id, copy.ways_in.iter_mut().find(|it| it.name == name && it.loads > 0)?))
        });
        let Some((id, way_in)) = loaded else { return false };
        way_in.loads -= 1;
        self.discard_if_idle(id, cx);
        true
    }

    pub fn has_identified(&self, name: &str) -> bool {
        self.copies
            .values()
            .flat_map(|copy| &copy.ways_in)
            .any(|it| it.is_identified && it.name == name)
    }

    /// Gives a name to an address in a module, and returns IDENTIFY's return code.
    pub fn identify(&mut self, name: &str, entry: Address) -> u32 {
        const DONE_BEFORE: u32 = 4;
        const NAME_OF_A_MODULE: u32 = 8;
        const IN_NO_MODULE: u32 = 12;
        const NAME_OF_ANOTHER_ENTRY: u32 = 20;
        match self.copies.values().flat_map(|copy| &copy.ways_in).find(|it| it.name == name) {
            Some(known) if !known.is_identified => return NAME_OF_A_MODULE,
            Some(known) if known.entry == entry => return DONE_BEFORE,
            Some(_) => return NAME_OF_ANOTHER_ENTRY,
            None => {}
        }
        let Some(copy) = self.copies.values_mut().find(|copy| copy.extent.covers(entry, 1)) else {
            return IN_NO_MODULE;
        };
        copy.ways_in.push(WayIn { name: name.to_owned(), entry, loads: 0, is_identified: true });
        0
    }

    /// Brings in the segment that an entry of an overlay table leads to, if there is such a table.
    pub fn load_segment(&mut self, table_entry: Address, guest: &mut Guest) -> bool {
        let holder = self.copies.values_mut().find(|copy| copy.extent.covers(table_entry, 1));
        holder.is_some_and(|copy| copy.overlays.load_for(table_entry, &mut self.map, guest))
    }

    fn discard_if_idle(&mut self, id: CopyId, cx: &mut Context) {
        let Some(copy) = self.copies.get_mut(&id) else { return };
        let is_idle = copy.calls == 0 && copy.ways_in.iter().all(|way_in| way_in.loads == 0);
        if let Some(serial) = copy.serial.filter(|_| is_idle) {
            let now = cx.guest.cpu.instructions;
            copy.overlays.drop_all(&mut self.map, now);
            self.map.remove(serial, now);
            cx.release(copy.extent.start, copy.extent.length);
            self.copies.remove(&id);
        }
    }
}

impl Copy {
    fn of(image: &Image, names: impl IntoIterator<Item = (String, Address)>) -> Self {
        let way_in = |(name, entry)| WayIn { name, entry, loads: 0, is_identified: false };
        Self {
            name: image.name.clone(),
            extent: image.extent,
            attributes: image.attributes,
            ways_in: names.into_iter().map(way_in).collect(),
            calls: 0,
            serial: None,
            overlays: Overlays::of(image),
        }
    }

    pub fn entry(&self) -> Address {
        self.ways_in[0].entry
    }

    fn can_serve(&self, way_in: usize, purpose: Use) -> bool {
        let way_in = &self.ways_in[way_in];
        let Attributes { is_reenterable, is_reusable, .. } = self.attributes;
        way_in.is_identified
            || match purpose {
                Use::Load => is_reusable || way_in.loads > 0,
                Use::Call if self.calls > 0 => is_reenterable,
                Use::Call => is_reusable || way_in.loads > 0,
            }
    }

    fn begin(&mut self, way_in: usize, purpose: Use) -> Address {
        let way_in = &mut self.ways_in[way_in];
        match purpose {
            Use::Load => way_in.loads = way_in.loads.saturating_add(1),
            Use::Call => self.calls += 1,
        }
        way_in.entry
    }
}

/// Zeroes what the text leaves out, as it is in the first program, up to an address.
///
/// The text itself is not cleared first, so a module that comes back keeps its compiled code.
fn clear_gaps(image: &Image, end: u32, guest: &mut Guest) {
    let runs = image.text.iter().map(|(at, bytes)| (at.get(), at.get() + bytes.len() as u32));
    let mut from = image.extent.start.get();
    for (start, next) in runs.chain([(end, end)]) {
        if from < start.min(end) {
            guest.storage.fill(AddressRange::new(Address::new(from), start.min(end) - from), 0);
        }
        from = next;
    }
}
