//! Operands at fixed addresses: stores that need no test, and fetches that are constants.

use super::Specialiser;
use crate::decoded::{AddressField, Decoded, is_edit};
use crate::profile::Profile;
use crate::region::{Action, Known};
use crate::view;
use s360jit_guest::{Address, AddressRange, Gpr, Marks, Op};

const LONGEST_LITERAL: u32 = 32;

impl Specialiser<'_> {
    /// Settles a store to a fixed address, and takes an unchanging operand for a constant.
    pub(super) fn use_fixed_operands(&mut self, action: &mut Action, known: &Known) {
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
                // On a whole machine, the address can come to mean any bytes.
                action.is_settled_store = !self.guest.model.is_whole()
                    && !range.addresses().any(is_marked)
                    && !self.relied_on.overlaps(range);
                if action.is_settled_store {
                    self.settled.insert(range);
                }
                self.profile.variables.insert(range);
            } else if index == last && self.is_literal(&action.decoded, &field, range, known) {
                action.literal = view::bytes(self.guest, range);
                if action.literal.is_some() {
                    self.relied_on.insert(range);
                }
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
        if !is_candidate || self.profile.variables.overlaps(range) {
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
