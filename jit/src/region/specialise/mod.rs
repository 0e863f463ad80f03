//! Specialises a region on its base registers, its literals and the present bytes of its code.

mod bases;
mod literals;
mod patches;

use super::{Action, Assumption, Known, Region, Step, is_native, is_simple_pattern};
use crate::decoded::{Decoded, is_branch, is_edit};
use crate::profile::{ByteSet, Profile, Site};
use crate::registers::Registers;
use crate::view;
use bases::{track_addresses, trusted_assumptions};
use patches::variable_bits;
use rustc_hash::FxHashMap;
use s360jit_guest::{Address, Format, Gpr, Guest, Op, Operand};

struct Specialiser<'a> {
    guest: &'a Guest,
    profile: &'a mut Profile,
    /// The assumptions worth making wherever the samples agree with them.
    trusted: Vec<Assumption>,
    relied_on: ByteSet,
    settled: ByteSet,
    likely_variables: FxHashMap<(Gpr, Address), ByteSet>,
    is_in_loop: bool,
}

pub fn specialise(region: &mut Region, guest: &Guest, profile: &mut Profile) {
    let trusted = trusted_assumptions(region, profile);
    let mut specialiser = Specialiser {
        guest,
        profile,
        trusted,
        relied_on: ByteSet::default(),
        settled: ByteSet::default(),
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
    let runs = specialiser.relied_on.ranges().into_iter().flat_map(view::by_blocks);
    let with_bytes = |run| (run, view::bytes(guest, run).expect("what was read is in storage"));
    region.dependencies = runs.map(with_bytes).collect();
    region.settled = specialiser.settled.ranges();
}

impl Specialiser<'_> {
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
                let is_unmodified_ex =
                    step.decoded.op == Op::EX && step.decoded.instruction.r1() == Gpr::R0;
                // The interpreter runs the bytes as they are, unless they are known not to change.
                // An EX is worth a test for that, as it may pick from a table.
                let is_stable = self.changing_bytes(&step.decoded) == 0
                    || (is_unmodified_ex && site.as_ref().is_some_and(|site| !site.is_demoted));
                step.is_stable = is_stable;
                if is_stable {
                    self.expect_bytes(&step.decoded, [0; 6], &mut step.expected);
                }
                if let Some(site) = site.as_ref().filter(|_| !is_stable || is_unmodified_ex) {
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
                && is_simple_pattern(pattern)
        });
        if !is_native(&decoded) || (is_edit(decoded.op) && pattern.is_none()) {
            return None;
        }

        let changing = self.changing_bytes(&decoded);
        let is_patched = |position: u32, bits: u8| {
            site.patched_bits(position) & bits != 0 && changing >> position & 1 != 0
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
            is_aligned: !site.has_been_unaligned,
            has_exceptions: site.has_exceptions && !is_branch(decoded.op),
            pattern,
            ..Action::plain(decoded, places)
        };
        if action.has_fixed_second_byte() || decoded.op.info().format == Format::Si {
            self.use_fixed_operands(&mut action, known);
        }
        Some(action)
    }
}
