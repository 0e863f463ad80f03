//! The names and lines of what is in storage at one moment.

use super::Machine;
use crate::Program;
use crate::inspect::Symbols;
use s360jit_hosted::LoadedModule;
use std::sync::{Arc, Mutex, PoisonError};

pub struct Resident {
    program: Program,
    loaded: Vec<LoadedModule>,
}

impl Resident {
    fn index(&self) -> Symbols<'_> {
        let loaded = self.loaded.iter().map(|module| (&*module.image, &*module.debug));
        Symbols::with_loaded((&self.program.0.image, &self.program.0.debug), loaded)
    }
}

self_cell::self_cell! {
    /// It owns what it indexes, so that it can be kept while its machine runs.
    pub struct SymbolTable {
        owner: Resident,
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
        let all = self.surroundings.supervisor().map_or(&[][..], |it| it.load_map());
        let loaded = all.iter().filter(|module| module.is_present_at(self.instructions()));
        let identity = |module: &LoadedModule| Arc::as_ptr(&module.image);
        let is_current = |table: &mut Arc<SymbolTable>| {
            table.borrow_owner().loaded.iter().map(identity).eq(loaded.clone().map(identity))
        };
        latest.take_if(|table| !is_current(table));
        let index = || {
            let (program, loaded) = (self.program.clone(), loaded.cloned().collect());
            Arc::new(SymbolTable::new(Resident { program, loaded }, Resident::index))
        };
        latest.get_or_insert_with(index).clone()
    }
}
