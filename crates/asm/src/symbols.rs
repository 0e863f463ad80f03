//! The symbol table.

use crate::DataType;
use crate::syntax::upper;
use crate::value::Value;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Built-in macros start the names that they make up with this.
pub const INTERNAL_PREFIX: &str = "#@";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SymbolId(u32);

impl SymbolId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Definition {
    pub value: Value,
    pub attributes: Attributes,
    pub statement: u32,
    /// Whether its EQU has an error, so that the value means nothing.
    pub is_faulty: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Attributes {
    pub data_type: DataType,
    /// What `T'` gives.
    pub type_letter: char,
}

impl Attributes {
    pub const fn new(letter: char, length: u32) -> Self {
        Self { data_type: DataType { letter, length, count: 1, scale: 0 }, type_letter: letter }
    }

    /// What `I'` gives.
    pub fn integer(&self) -> i32 {
        let DataType { letter, length, scale, .. } = self.data_type;
        let length = length as i32;
        match letter {
            'F' | 'H' => 8 * length - scale - 1,
            'E' | 'D' | 'L' => 2 * (length - 1) - scale - if length > 8 { 2 } else { 0 },
            'P' => 2 * length - scale - 1,
            'Z' => length - scale,
            _ => 0,
        }
    }
}

/// Every name that has been mentioned, defined or not.
#[derive(Debug, Default)]
pub struct Symbols {
    ids: FxHashMap<Arc<str>, SymbolId>,
    names: Vec<Arc<str>>,
    definitions: Vec<Option<Definition>>,
    /// The definitions from the layout's previous pass.
    earlier: Vec<Option<Definition>>,
    /// The attributes that an EQU states while its value waits for a later symbol.
    announced: FxHashMap<SymbolId, Attributes>,
}

impl Symbols {
    pub fn find(&self, name: &str) -> Option<SymbolId> {
        self.ids.get(&*upper(name)).copied()
    }

    pub fn intern(&mut self, name: &str) -> SymbolId {
        let name = upper(name);
        if let Some(&id) = self.ids.get(&*name) {
            return id;
        }
        let (id, name) = (SymbolId(self.names.len() as u32), Arc::<str>::from(name));
        self.ids.insert(Arc::clone(&name), id);
        self.names.push(name);
        self.definitions.push(None);
        id
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }

    pub fn name(&self, id: SymbolId) -> &Arc<str> {
        &self.names[id.index()]
    }

    pub fn is_internal(&self, id: SymbolId) -> bool {
        self.name(id).starts_with(INTERNAL_PREFIX)
    }

    pub fn get(&self, id: SymbolId) -> Option<&Definition> {
        self.definitions[id.index()].as_ref()
    }

    pub fn lookup(&self, name: &str) -> Option<&Definition> {
        self.get(self.find(name)?)
    }

    pub fn get_earlier(&self, id: SymbolId) -> Option<&Definition> {
        self.earlier.get(id.index())?.as_ref()
    }

    pub fn set(&mut self, id: SymbolId, definition: Definition) {
        self.definitions[id.index()] = Some(definition);
    }

    pub fn announce(&mut self, id: SymbolId, attributes: Attributes) {
        self.announced.insert(id, attributes);
    }

    pub fn announced(&self, id: SymbolId) -> Option<Attributes> {
        self.announced.get(&id).copied()
    }

    pub fn defined(&self) -> impl Iterator<Item = (SymbolId, &Definition)> {
        let all = (0..).map(SymbolId).zip(&self.definitions);
        all.filter_map(|(id, definition)| Some((id, definition.as_ref()?)))
    }

    /// Starts another pass, in which the present definitions are the earlier ones if `keep`.
    pub fn restart(&mut self, keep: bool) {
        let present = std::mem::replace(&mut self.definitions, vec![None; self.names.len()]);
        self.announced.clear();
        self.earlier = if keep { present } else { Vec::new() };
    }

    /// Whether the name is that of a register equate such as `R4`, and has that value.
    pub fn is_register_equate(&self, id: SymbolId) -> bool {
        let number = register_number(self.name(id));
        number.is_some() && self.get(id).and_then(|it| it.value.as_absolute()) == number
    }
}

/// The register that a name such as `R4` or `REG4` is usually equated to.
pub fn register_number(name: &str) -> Option<i32> {
    let digits = name.strip_prefix("REG").or(name.strip_prefix('R'))?;
    digits.parse().ok().filter(|number| (0..16).contains(number))
}
