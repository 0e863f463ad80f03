//! Specialises a region on its base registers, its literals and the present bytes of its code.

use super::{Action, Assumption, BlockId, ExpectedBits, Known, Place, Region, Step};
use crate::decoded::{AddressField, Decoded, Flow, is_edit};
use crate::profile::{ByteSet, Profile, Site};
use crate::registers::Registers;
use crate::translate;
use rustc_hash::FxHashMap;
use s360jit_guest::{Address, AddressRange, Decoder, Format, Gpr, Guest, Marks, Op, Operand};

/// With fewer samples, a register that looks steady may only be slow to change.
const SAMPLES_TO_TRUST: u32 = 16;
const LONGEST_LITERAL: u32 = 32;

struct Specialiser<'a> {
    guest: &'a Guest,
    profile: &'a mut Profile,
    /// The assumptions worth making wherever the samples agree with them.
    trusted: Vec<Assumption>,
    dependencies: Vec<AddressRange>,
    /// The same bytes as `dependencies`.
    relied_on: ByteSet,
    likely_variables: FxHashMap<(Gpr, Address), ByteSet>,
    is_in_loop: bool,
}

pub fn specialise(region: &mut Region, guest: &Guest, profile: &mut Profile) {
    let trusted = trusted_assumptions(region, profile);
    let mut specialiser = Specialiser {
        guest,
        profile,
        trusted,
        dependencies: Vec::new(),
        relied_on: ByteSet::default(),
        likely_variables: FxHashMap::default(),
        is_in_loop: false,
    };
    // What is known on the forward edges into each block; `None` until the first is met.
    let mut known_on_arrival: Vec<Option<Known>> = vec![None; region.blocks.len()];
    region.entries.iter().for_each(|entry| known_on_arrival[entry.0] = Some(Known::default()));
    for id in region.nest.order.clone() {
        let mut known = known_on_arrival[id.0].unwrap_or_default();
        let assumed = specialiser.enter(region, id, &mut known);
        specialiser.is_in_loop = region.nest.innermost[id.0].is_some();
        let block = &mut region.blocks[id.0];
        block.steps.iter_mut().for_each(|step| specialiser.specialise_step(step, &mut known));
        (block.assumed, block.known_at_end) = (assumed, known);
        for edge in &block.edges {
            let merged = known_on_arrival[edge.to.0].get_or_insert(known);
            merged.forget(
                Gpr::all()
                    .filter(|&register| merged.get(register) != known.get(register))
                    .collect(),
            );
        }
    }
    region.dependencies = specialiser.dependencies;
}

/// Base registers of code are always worth a guard. Pointers to data are only if a loop uses
/// them and the region leaves them alone, for a guard that fails costs a recompilation.
fn trusted_assumptions(region: &Region, profile: &Profile) -> Vec<Assumption> {
    let instructions = region.instructions();
    let is_restore = |decoded: &&Decoded| matches!(decoded.op, Op::LM | Op::EX);
    let changing = instructions.iter().filter(|decoded| !is_restore(decoded));
    let changed = changing.fold(Registers::NONE, |set, decoded| set | decoded.written_registers());
    let mut trusted = Vec::new();
    for &block in &region.nest.order {
        let is_in_loop = region.nest.innermost[block.0].is_some();
        for Step { decoded, .. } in &region[block].steps {
            let Some(site) = profile.site(decoded.at) else { continue };
            for field in decoded.fields().into_iter().flatten() {
                let Some(register) = field.operand.base.or(field.operand.index) else { continue };
                let is_linkage = matches!(decoded.op, Op::BCR | Op::BALR | Op::BASR);
                let locates_code =
                    decoded.op == Op::EX || (field.usage == Operand::Target && !is_linkage);
                let locates_data = is_in_loop
                    && field.touches_storage()
                    && site.samples >= SAMPLES_TO_TRUST
                    && (register == Gpr::R13 || !changed.contains(register));
                let assumption =
                    site.steady(register).map(|address| Assumption { register, address });
                let is_global = |assumed: &Assumption| profile.is_global(register, assumed.address);
                if let Some(assumption) =
                    assumption.filter(|assumed| locates_code || locates_data || is_global(assumed))
                    && !trusted.contains(&assumption)
                {
                    trusted.push(assumption);
                }
            }
        }
    }
    trusted
}

impl Specialiser<'_> {
    fn assumption(&self, site: &Site, register: Gpr) -> Option<Assumption> {
        let assumption = Assumption { register, address: site.steady(register)? };
        self.trusted.contains(&assumption).then_some(assumption)
    }

    /// Gives what is to be guarded on the way into a block: once before a loop and not inside it,
    /// and once at an entry and not after each place where it joins other paths.
    fn enter(&self, region: &Region, block: BlockId, known: &mut Known) -> Vec<Assumption> {
        let site = self.profile.site(region[block].start);
        let bases = match region.nest.headed_by(block) {
            Some(cycle) => {
                let (written, bases) = written_and_bases(region.steps_of(cycle), false);
                known.forget(
                    site.filter(|_| !cycle.has_side_entry)
                        .map_or(Registers::ALL, |site| written | site.varying),
                );
                bases
            }
            None if region.entries.contains(&block) => {
                let onward = region.nest.order.iter().skip_while(|&&other| other != block);
                written_and_bases(onward.flat_map(|&block| &region[block].steps), true).1
            }
            None => return Vec::new(),
        };
        for register in bases.general() {
            let assumption = site.and_then(|site| self.assumption(site, register));
            known.set(
                register,
                known.get(register).or(assumption.map(|assumption| assumption.address)),
            );
        }
        // All of it is assumed, so that a back edge guards whatever the loop turns out to lose.
        Gpr::all()
            .filter_map(|register| Some(Assumption { register, address: known.get(register)? }))
            .collect()
    }

    fn specialise_step(&mut self, step: &mut Step, known: &mut Known) {
        let site = self.profile.site(step.decoded.at).cloned();
        step.action = site
            .as_ref()
            .filter(|site| !site.is_demoted)
            .and_then(|site| self.action(step, site, known));
        match &step.action {
            Some(action) => track_addresses(action, known),
            None => {
                step.expected.clear();
                // The interpreter runs the bytes as they are, unless they are known not to change.
                let is_stable = !self.profile.mutable.overlaps(step.decoded.range());
                if is_stable {
                    self.rely_on(step.decoded.range());
                } else if let Some(site) = &site {
                    self.add_forms(step, site, known);
                }
                known.forget(if is_stable {
                    step.decoded.written_registers()
                } else {
                    Registers::ALL
                });
            }
        }
    }

    fn action(&mut self, step: &mut Step, site: &Site, known: &mut Known) -> Option<Action> {
        let mut decoded = step.decoded;
        let mut modifier = None;
        if decoded.op == Op::EX {
            let target =
                self.place(&decoded.fields()[0]?, site, known, &mut step.guards).fixed()?;
            self.expect_bytes(&decoded, [0; 6], &mut step.expected);
            modifier = decoded.instruction.r1().unless_zero();
            decoded = Decoded::fetch(self.guest, target)?;
            let may_branch = decoded.op.info().operands[1] == Operand::Target;
            let takes_modifier = variable_bits(decoded.op) == u8::MAX || decoded.op == Op::PACK;
            if may_branch || (modifier.is_some() && !takes_modifier) {
                return None;
            }
        }
        let pattern = site.pattern.clone().filter(|pattern| {
            pattern.len() == usize::from(decoded.instruction.second_byte()) + 1
                && translate::is_simple_pattern(pattern)
        });
        if !translate::is_native(&decoded) || (is_edit(decoded.op) && pattern.is_none()) {
            return None;
        }

        let is_patched = |position: u32, bits: u8| {
            site.patched_bits[position as usize] & bits != 0
                && self.profile.mutable.contains(decoded.at + position)
        };
        let mut read_at_run_time = [0; 6];
        let has_patched_second_byte = is_patched(1, variable_bits(decoded.op));
        if has_patched_second_byte {
            read_at_run_time[1] = variable_bits(decoded.op);
        }
        let fields = decoded.fields();
        let places = fields.map(|field| {
            let field = field?;
            let mut place = self.place(&field, site, known, &mut step.guards);
            if let Some(position) =
                field.position.filter(|&at| is_patched(at, 0x0F) || is_patched(at + 1, 0xFF))
            {
                read_at_run_time[position as usize..][..2].copy_from_slice(&[0x0F, 0xFF]);
                place.offset = place.offset - field.operand.displacement.cast_unsigned();
                place.patched_displacement = Some(decoded.at + position);
            }
            Some(place)
        });
        self.expect_bytes(&decoded, read_at_run_time, &mut step.expected);

        let mut action = Action {
            modifier,
            has_patched_second_byte,
            is_short: (modifier.is_some() || has_patched_second_byte) && site.has_short_length(),
            keeps_scale: site.keeps_scale(),
            pattern,
            ..Action::plain(decoded, places)
        };
        if action.has_fixed_second_byte() || decoded.op.info().format == Format::Si {
            self.use_fixed_operands(&mut action, known);
        }
        Some(action)
    }

    /// Gives a step whose opcode or registers are patched an action for each form that was seen.
    fn add_forms(&self, step: &mut Step, site: &Site, known: &mut Known) {
        for &instruction in site.forms.iter().flatten() {
            let Some(op) = Decoder::new(&self.guest.model).decode(instruction) else { continue };
            let form = Decoded { op, instruction, ..step.decoded };
            let is_plain = op.info().operands[1] != Operand::Target && !is_edit(op);
            if is_plain && form.next() == step.decoded.next() && translate::is_native(&form) {
                let mut place = |field| self.place(&field, site, known, &mut step.guards);
                let places = form.fields().map(|field| field.map(&mut place));
                step.forms.push(Action::plain(form, places));
            }
        }
    }

    /// Resolves an address, adding guards for the registers that it is worth assuming.
    fn place(
        &self,
        field: &AddressField,
        site: &Site,
        known: &mut Known,
        guards: &mut Vec<Assumption>,
    ) -> Place {
        let mut place = Place {
            offset: Address::new(field.operand.displacement.cast_unsigned()),
            ..Place::default()
        };
        for (slot, register) in field.registers().enumerate() {
            if known.get(register).is_none()
                && let Some(assumption) = self.assumption(site, register)
            {
                guards.push(assumption);
                known.set(register, Some(assumption.address));
            }
            match known.get(register) {
                Some(address) => place.offset = place.offset + address.get(),
                None => place.registers[slot] = Some(register),
            }
        }
        place
    }

    /// Relies on each byte of an instruction or, if the guest stores there, has it tested.
    fn expect_bytes(
        &mut self,
        decoded: &Decoded,
        read_at_run_time: [u8; 6],
        expected: &mut Vec<ExpectedBits>,
    ) {
        for (position, at) in decoded.range().addresses().enumerate() {
            let mask = !read_at_run_time[position];
            if !self.profile.mutable.contains(at) {
                self.rely_on(AddressRange::new(at, 1));
            } else if mask != 0 {
                expected.push(ExpectedBits { at, mask, value: self.guest.storage.byte(at) & mask });
            }
        }
    }

    fn rely_on(&mut self, range: AddressRange) {
        self.relied_on.insert(range);
        match self.dependencies.last_mut() {
            // Not as addresses: the cache takes no range that goes round the end of storage.
            Some(last) if last.start.get() + last.length == range.start.get() => {
                last.length += range.length;
            }
            _ => self.dependencies.push(range),
        }
    }

    /// Settles a store to a fixed address, and takes an unchanging operand for a constant.
    fn use_fixed_operands(&mut self, action: &mut Action, known: &Known) {
        let fields = action.decoded.fields();
        let last = usize::from(fields[1].is_some());
        for (index, (field, place)) in fields.into_iter().zip(action.places).enumerate() {
            let (Some(field), Some(start)) = (field, place.and_then(|place| place.fixed())) else {
                continue;
            };
            let range = AddressRange::new(start, field.length);
            if start.get() + field.length > Address::SPACE {
                continue;
            }
            if field.stores() {
                let is_marked = |at| self.guest.storage.marks(at) != Marks::NONE;
                action.is_settled_store =
                    !range.addresses().any(is_marked) && !self.relied_on.overlaps(range);
                if action.is_settled_store {
                    self.profile.mutable.insert(range);
                }
            } else if index == last && self.is_literal(&action.decoded, &field, range, known) {
                self.rely_on(range);
                action.literal = Some(self.guest.storage.to_vec(range));
            }
        }
    }

    fn is_literal(
        &mut self,
        decoded: &Decoded,
        field: &AddressField,
        range: AddressRange,
        known: &Known,
    ) -> bool {
        // A save area is stored into by other routines, and ED reads only part of its range.
        let is_candidate = field.touches_storage()
            && (1..=LONGEST_LITERAL).contains(&range.length)
            && !is_edit(decoded.op)
            && (decoded.op != Op::LM || field.operand.base != Some(Gpr::R13));
        if !is_candidate || self.profile.mutable.overlaps(range) {
            return false;
        }
        let Some((base, value)) =
            field.operand.base.and_then(|base| Some((base, known.get(base)?)))
        else {
            return true;
        };
        // Any routine may store into data that lies apart from the code.
        if !self.is_in_loop && decoded.at.distance_from(value) >= 4096 {
            return false;
        }
        let scan = || Profile::likely_variables(self.guest, decoded.at, base, value);
        !self.likely_variables.entry((base, value)).or_insert_with(scan).overlaps(range)
    }
}

/// The registers that some steps are expected to change, and those that they use in addresses,
/// perhaps only before any change.
fn written_and_bases<'a>(
    steps: impl Iterator<Item = &'a Step>,
    only_unchanged: bool,
) -> (Registers, Registers) {
    steps.fold((Registers::NONE, Registers::NONE), |(written, bases), Step { decoded, .. }| {
        let used: Registers =
            decoded.fields().iter().flatten().flat_map(AddressField::registers).collect();
        (
            written | decoded.likely_written_registers(),
            bases | if only_unchanged { used - written } else { used },
        )
    })
}

/// The bits of an instruction's second byte that its translation can take at run time.
fn variable_bits(op: Op) -> u8 {
    match op.info().format {
        _ if op.info().operands[0] == Operand::Mask => 0xF0,
        _ if op == Op::PACK => 0x0F,
        Format::Si => 0xFF,
        Format::Ss if !is_edit(op) => 0xFF,
        _ => 0,
    }
}

/// Follows the addresses that an instruction puts into registers.
fn track_addresses(action: &Action, known: &mut Known) {
    let Decoded { op, instruction, .. } = action.decoded;
    let r1 = instruction.r1();
    let literal_word = |index: usize| {
        let word = action.literal.as_ref()?.chunks_exact(4).nth(index)?;
        Some(Address::new(u32::from_be_bytes(word.try_into().ok()?)))
    };
    let address = match op {
        Op::LA | Op::LAY | Op::LARL => action.places[0].and_then(|place| place.fixed()),
        Op::LR => known.get(instruction.r2()),
        Op::L | Op::LRL => literal_word(0),
        Op::A | Op::AL => {
            known.get(r1).zip(literal_word(0)).map(|(left, right)| left + right.get())
        }
        Op::BALR | Op::BASR => Some(action.decoded.next()),
        _ if action.decoded.flow() == Flow::Call => Some(action.decoded.next()),
        _ => None,
    };
    known.forget(action.decoded.written_registers());
    if address.is_some() {
        known.set(r1, address);
    }
    if op == Op::LM {
        r1.through(instruction.r3())
            .enumerate()
            .for_each(|(index, register)| known.set(register, literal_word(index)));
    }
}
