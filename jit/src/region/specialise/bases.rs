//! Decides which registers are assumed to hold which addresses, and where that is guarded.

use super::Specialiser;
use crate::decoded::{AddressField, Decoded, Flow};
use crate::profile::{Profile, Site};
use crate::region::{Action, Assumption, BlockId, Known, Place, Region, Step};
use crate::registers::Registers;
use s360jit_guest::{Address, Gpr, Op, Operand};

/// With fewer samples, a register that looks steady may only be slow to change.
const SAMPLES_TO_TRUST: u32 = 16;

/// Base registers of code are always worth a guard. Pointers to data are only if a loop uses
/// them and the region leaves them alone, for a guard that fails costs a recompilation.
pub(super) fn trusted_assumptions(region: &Region, profile: &Profile) -> Vec<Assumption> {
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
                if let Some(assumption) = assumption.filter(|_| locates_code || locates_data)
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
    pub(super) fn enter(
        &self,
        region: &Region,
        block: BlockId,
        known: &mut Known,
    ) -> Vec<Assumption> {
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

    /// Resolves an address, adding guards for the registers that it is worth assuming.
    pub(super) fn place(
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

/// Follows the addresses that an instruction puts into registers.
pub(super) fn track_addresses(action: &Action, known: &mut Known) {
    let Decoded { op, instruction, .. } = action.decoded;
    let r1 = instruction.r1();
    let literal_word = |index: usize| {
        let word = action.literal.as_ref()?.chunks_exact(4).nth(index)?;
        Some(Address::new(u32::from_be_bytes(word.try_into().ok()?)))
    };
    let address = match op {
        Op::LA | Op::LARL => action.places[0].and_then(|place| place.fixed()),
        Op::LR => known.get(instruction.r2()),
        Op::L => literal_word(0),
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
