//! Guesses made by reading code that has not run.

use super::{ByteSet, Profile};
use crate::decoded::{Decoded, Flow};
use crate::registers::Registers;
use s360jit_guest::{Address, AddressRange, Gpr, Guest, Instruction};

const MOST_SURVEYED: usize = 48;
/// How far one base register reaches.
const PAGE: u32 = 4096;

impl Profile {
    /// Makes up a sample of each instruction that can be seen to follow the PSW's.
    pub fn survey(&mut self, guest: &Guest) {
        let start = guest.cpu.psw.address;
        let mut paths = vec![(start, Registers::NONE)];
        for _ in 0..MOST_SURVEYED {
            let Some((at, changed)) = paths.pop() else { break };
            let Some(decoded) = Decoded::fetch(guest, at) else { continue };
            if at != start && self.site(at).is_some() {
                continue;
            }
            let site = self.sample(&decoded, &decoded, guest);
            site.varying |= changed;
            let flow = decoded.flow();
            let target = decoded.fields()[0]
                .filter(|field| {
                    flow != Flow::Next && !field.registers().any(|r| changed.contains(r))
                })
                .map(|field| guest.cpu.address_of(field.operand));
            let next = matches!(flow, Flow::Next | Flow::Conditional).then(|| decoded.next());
            for successor in target.into_iter().chain(next) {
                site.count_successor(successor, 1);
                if successor != start {
                    paths.push((successor, changed | decoded.written_registers()));
                }
            }
        }
    }

    /// The bytes that the code around `near` seems to store into through one base register.
    ///
    /// A variable of an outer loop looks like a constant to an inner one, and taking it for one
    /// costs a recompilation.
    pub fn likely_variables(guest: &Guest, near: Address, base: Gpr, value: Address) -> ByteSet {
        let mut variables = ByteSet::default();
        let start = if near.distance_from(value) < PAGE { value } else { near - PAGE / 2 };
        let mut offset = start.get() % 2;
        while offset < PAGE {
            let (at, instruction) =
                (start + offset, Instruction::fetch(&guest.storage, start + offset));
            let field = instruction.op().and_then(|op| Decoded { op, instruction, at }.fields()[0]);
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
