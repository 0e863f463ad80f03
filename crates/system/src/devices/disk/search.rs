//! The commands that compare a field of the track with an argument from storage.

use super::chain::Found;
use super::position::{Orientation, Records};
use super::read::status_after;
use super::sense::{Check, Outcome};
use super::{Disk, MULTITRACK};
use crate::device::{Status, Transfer};
use std::cmp::Ordering;

/// The code of a search, whose bits say what will satisfy it.
#[derive(Clone, Copy)]
pub struct Condition(pub u8);

impl Condition {
    const EQUAL: u8 = 0x20;
    const HIGH: u8 = 0x40;

    fn is_multitrack(self) -> bool {
        self.0 & MULTITRACK != 0
    }

    /// The status for a field that compares so with the argument.
    fn status(self, order: Ordering) -> Status {
        let bit = match order {
            Ordering::Less => 0,
            Ordering::Equal => Self::EQUAL,
            Ordering::Greater => Self::HIGH,
        };
        if self.0 & bit != 0 { Status::DONE | Status::MODIFIER } else { Status::DONE }
    }

    /// Compares as much of a field as the argument has bytes for. Only a search for equality that
    /// matches the whole field has `found` anything to write at.
    fn test(self, field: &[u8], found: Found, data: &mut dyn Transfer) -> (Status, Found) {
        let mut argument = [0; u8::MAX as usize];
        let length = data.take_up_to(&mut argument[..field.len()]);
        let order = field[..length].cmp(&argument[..length]);
        let is_exact = order.is_eq() && length == field.len() && self.0 & Self::HIGH == 0;
        (self.status(order), if is_exact { found } else { Found::Nothing })
    }
}

impl Disk {
    /// Search Home Address Equal. `is_second` says that the same search has just failed here.
    pub(super) fn search_home_address(
        &mut self,
        is_second: bool,
        data: &mut dyn Transfer,
    ) -> Outcome {
        self.orientation = Orientation::INDEX;
        let field = &self.surface()?.home_address()[1..];
        let (status, found) = Condition(Condition::EQUAL).test(field, Found::HomeAddress, data);
        self.chain.found = found;
        self.chain.passed_index = status == Status::DONE;
        if is_second && self.chain.passed_index { Err(Check::NO_RECORD.into()) } else { Ok(status) }
    }

    pub(super) fn search_identifier(
        &mut self,
        condition: Condition,
        data: &mut dyn Transfer,
    ) -> Outcome {
        let record = self.next_count(Records::All, condition.is_multitrack())?;
        let (status, found) = condition.test(&record.count[..5], Found::Identifier, data);
        self.chain.found = found;
        Ok(status)
    }

    pub(super) fn search_key(&mut self, condition: Condition, data: &mut dyn Transfer) -> Outcome {
        let record = self.record_for_key(condition.is_multitrack())?;
        self.orientation = Orientation::AfterKey(record);
        if record.key().is_empty() {
            return Ok(Status::DONE);
        }
        let (status, found) =
            condition.test(&self.surface()?.bytes()[record.key()], Found::Key, data);
        self.chain.found = found;
        Ok(status)
    }

    /// Search Key and Data, the file scan of the 2311 and 2314. X'FF' in the argument matches any byte.
    pub(super) fn scan(&mut self, condition: Condition, data: &mut dyn Transfer) -> Outcome {
        if !self.is_early() {
            return Err(Check::COMMAND.into());
        }
        let record = self.record_for_key(condition.is_multitrack())?;
        self.orientation = Orientation::Before(record.end());
        if record.data().is_empty() {
            return Ok(status_after(&record));
        }
        let mut argument = vec![0; record.body().len()];
        let length = data.take_up_to(&mut argument);
        let pairs = self.surface()?.bytes()[record.body()].iter().zip(&argument[..length]);
        let mut orders =
            pairs.filter(|(_, wanted)| **wanted != 0xFF).map(|(it, wanted)| it.cmp(wanted));
        Ok(condition.status(orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)))
    }
}
