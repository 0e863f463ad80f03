//! Guesses made by reading code that has not run.

use super::{ByteSet, Profile, Site};
use crate::decoded::{BASE_REACH, Decoded, Flow};
use crate::registers::Registers;
use crate::view;
use rustc_hash::FxHashSet;
use s360jit_guest::{Address, AddressRange, Gpr, Guest, Instruction, Op};

const LONGEST_BRANCH_TABLE: u32 = 32;

impl Profile {
    /// Gives a site to each instruction that can be seen to follow a sampled one without a call,
    /// looking at no more than `limit`, and stopping where there is code already.
    pub fn survey(
        &mut self,
        guest: &Guest,
        start: Address,
        limit: usize,
        has_code: impl Fn(Address) -> bool,
    ) {
        let (mut paths, mut seen) = (vec![start], FxHashSet::from_iter([start]));
        for _ in 0..limit {
            let Some(at) = paths.pop() else { break };
            let decoded = Decoded::fetch(guest, at).filter(|decoded| !decoded.is_service());
            let (Some(decoded), Some(site)) = (decoded, self.site_mut(at)) else { continue };
            let flow = decoded.flow();
            if flow != Flow::Next {
                targets(guest, &decoded, site)
                    .into_iter()
                    .for_each(|target| site.count_successor(target, 0));
            }
            // What follows a call with R1 as its link is a parameter list.
            let returns = flow == Flow::Call && decoded.instruction.r1() != Gpr::R1;
            let next =
                (returns || matches!(flow, Flow::Next | Flow::Conditional)).then(|| decoded.next());
            let branches = site
                .successors
                .iter()
                .map(|&(to, _)| to)
                .filter(|_| flow != Flow::Call && decoded.op != Op::BCR);
            let successors: Vec<_> =
                branches.chain(next).filter(|&to| seen.insert(to) && !has_code(to)).collect();
            let linkage =
                Gpr::R14.through(Gpr::R1).filter(|_| flow == Flow::Call).collect::<Registers>();
            let changed = decoded.likely_written_registers();
            let base = match decoded.op {
                Op::BALR | Op::BASR if flow == Flow::Next => Some(decoded.next()),
                Op::LR => site.steady(decoded.instruction.r2()),
                _ => None,
            };
            let (mut registers, mut varying) =
                (site.first_registers, site.varying | linkage | changed);
            if let Some(base) = base {
                let register = decoded.instruction.r1();
                (registers[register.index()], varying) =
                    (base, varying - Registers::only(register));
            }
            for successor in successors.iter().filter_map(|&at| Decoded::fetch(guest, at)) {
                if self.site_of(&successor, guest).is_none() {
                    let mut site = Site::new(&successor, &successor, registers);
                    site.varying = varying;
                    self.sites.insert(successor.at, Box::new(site));
                }
            }
            paths.extend(successors);
        }
    }

    /// The bytes that the code around `near` seems to store into through one base register.
    ///
    /// A variable of an outer loop looks like a constant to an inner one, and taking it for one
    /// costs a recompilation.
    pub fn likely_variables(guest: &Guest, near: Address, base: Gpr, value: Address) -> ByteSet {
        let mut variables = ByteSet::default();
        let start =
            if near.distance_from(value) < BASE_REACH { value } else { near - BASE_REACH / 2 };
        let mut offset = start.get() % 2;
        while offset < BASE_REACH {
            let at = start + offset;
            let instruction = view::instruction(guest, at).unwrap_or(Instruction::from_bytes(&[]));
            let field =
                instruction.op().and_then(|op| Decoded::new(op, instruction, at).fields()[0]);
            if let Some(field) =
                field.filter(|field| field.stores() && field.operand.base == Some(base))
            {
                let first = value + field.operand.displacement.cast_unsigned();
                variables.insert(AddressRange::new(first, field.length));
            }
            offset += instruction.length();
        }
        variables
    }
}

/// Where a branch with a steady base goes: one place, or each slot of a branch table.
fn targets(guest: &Guest, branch: &Decoded, site: &Site) -> Vec<Address> {
    let Some(operand) = branch.fields()[0].map(|field| field.operand) else { return Vec::new() };
    let value = |register: Option<Gpr>| {
        register.map_or(Some(Address::default()), |register| site.steady(register))
    };
    let Some(first) = value(operand.base).map(|base| base + operand.displacement.cast_unsigned())
    else {
        return Vec::new();
    };
    if operand.base.is_none() || operand.index.is_none() {
        return Vec::from_iter(value(operand.index).map(|index| first + index.get()));
    }
    let is_slot = |&at: &Address| {
        Decoded::fetch(guest, at)
            .is_some_and(|slot| slot.flow() == Flow::Jump && slot.next() == at + 4)
    };
    (0..LONGEST_BRANCH_TABLE).map(|slot| first + 4 * slot).take_while(is_slot).collect()
}
