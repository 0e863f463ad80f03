//! Instructions that the guest stores into.

use super::Specialiser;
use crate::decoded::{Decoded, is_branch, is_edit};
use crate::profile::Site;
use crate::region::{Action, ExpectedBits, Known, Step, is_native};
use s360jit_guest::{AddressRange, Decoder, Format, Op, Operand};

impl Specialiser<'_> {
    /// A bit for each byte of an instruction that the guest, or this region, stores into.
    pub(super) fn changing_bytes(&self, decoded: &Decoded) -> u8 {
        let is_settled = |bits, at| bits << 1 | u8::from(self.settled.contains(at));
        self.profile.patches.within(self.guest, decoded.range())
            | decoded.range().addresses().rfold(0, is_settled)
    }

    /// Relies on each byte of an instruction or, if the guest stores there, has it tested.
    pub(super) fn expect_bytes(
        &mut self,
        decoded: &Decoded,
        read_at_run_time: [u8; 6],
        expected: &mut Vec<ExpectedBits>,
    ) {
        let changing = self.changing_bytes(decoded);
        for (position, at) in (0..).zip(decoded.range().addresses()) {
            let mask = !read_at_run_time[position as usize];
            if changing >> position & 1 == 0 {
                self.relied_on.insert(AddressRange::new(at, 1));
            } else if mask != 0 {
                let value = decoded.instruction.byte(position) & mask;
                expected.push(ExpectedBits { at, mask, value });
            }
        }
    }

    /// Gives a step an action for each form that was seen: those that its opcode or registers were
    /// patched into or, if it is stable, those that it executed.
    pub(super) fn add_forms(&self, step: &mut Step, site: &Site, known: &mut Known) {
        let are_targets = step.is_stable;
        let mut action = |decoded: Decoded| {
            let mut place = |field| self.place(&field, site, known, &mut step.guards);
            Action::plain(decoded, decoded.fields().map(|field| field.map(&mut place)))
        };
        for &instruction in site.forms.iter().flatten() {
            let Some(op) = Decoder::new(&self.guest.model).decode(instruction) else { continue };
            let form = Decoded::new(op, instruction, step.decoded.at);
            let fits = match are_targets {
                true => op.info().format != Format::RilRelative,
                false => form.next() == step.decoded.next(),
            };
            if fits && !is_branch(op) && !is_edit(op) && is_native(&form) {
                step.forms.push(action(form));
            }
        }
        step.chooser = (are_targets && !step.forms.is_empty()).then(|| action(step.decoded));
    }
}

/// The bits of an instruction's second byte that its translation can take at run time.
pub(super) fn variable_bits(op: Op) -> u8 {
    match op.info().format {
        _ if op.info().operands[0] == Operand::Mask => 0xF0,
        _ if op == Op::PACK => 0x0F,
        Format::Si => 0xFF,
        Format::Ss if !is_edit(op) => 0xFF,
        _ => 0,
    }
}
