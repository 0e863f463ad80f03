//! The names and lines of what is in storage at one moment.

use super::Machine;
use crate::Program;
use crate::inspect::Symbols;
use std::sync::{Arc, Mutex, PoisonError};

self_cell::self_cell! {
    /// It owns what it indexes, so that it can be kept while its machine runs.
    pub struct SymbolTable {
        owner: Program,
        #[covariant]
        dependent: Symbols,
    }
}

impl SymbolTable {
    pub fn get(&self) -> &Symbols<'_> {
        self.borrow_dependent()
    }
}

/// The table that was last asked for. A run that ends well never needs one.
#[derive(Default)]
pub struct LatestTable(Mutex<Option<Arc<SymbolTable>>>);

impl Machine {
    pub(crate) fn symbols(&self) -> Arc<SymbolTable> {
        let mut latest = self.latest_table.0.lock().unwrap_or_else(PoisonError::into_inner);
        let index = || Arc::new(SymbolTable::new(self.program.clone(), Program::symbols));
        latest.get_or_insert_with(index).clone()
    }
}
