//! The `find` command.

use super::{Debugger, Done, split_unquoted};
use crate::terminal::say;
use crate::text::counted;
use s360jit_guest::{Address, AddressRange};

const MATCHES_SHOWN: usize = 20;

impl Debugger<'_> {
    pub(super) fn find(&mut self, arguments: &str) -> Done {
        let (range, value) = match split_unquoted(arguments, ",")[..] {
            [value] => (AddressRange::ALL, value),
            [start, end, value] => (self.range_between(start, end)?, value),
            _ => return Err("usage: find [START, END|+BYTES,] VALUE".into()),
        };
        let sought = match value {
            _ if value.starts_with('\'') => self.assemble_constant(&format!("C{value}"))?,
            _ if value.ends_with('\'') => self.assemble_constant(value)?,
            _ => self.scope().number(value)?.to_be_bytes().to_vec(),
        };
        let bytes = self.scope().bytes(range);
        let windows = bytes.windows(sought.len().max(1)).zip(range.addresses());
        let mut matches = windows.filter(|(window, _)| *window == sought).map(|(_, at)| at);
        let shown: Vec<_> = matches.by_ref().take(MATCHES_SHOWN).collect();
        shown.iter().for_each(|&at| say(&self.symbols().describe(at)));
        say(&format!("Found at {}.", counted((shown.len() + matches.count()) as u64, "place")));
        Ok(())
    }

    fn range_between(&self, start: &str, end: &str) -> Done<AddressRange> {
        let start = Address::new(self.scope().number(start)?);
        let length = match end.strip_prefix('+') {
            Some(length) => self.scope().number(length)?,
            None => Address::new(self.scope().number(end)?).distance_from(start) + 1,
        };
        Ok(AddressRange::new(start, length.min(Address::SPACE)))
    }
}
