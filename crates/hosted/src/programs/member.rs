//! A member of a library as a program: a load module, or an object deck that needs nothing else.

use crate::io::{Found, Libraries};
use crate::{Abend, AbendCode, HostError};
use s360jit_guest::Address;
use s360jit_link::{Directory, Image, Instructions, LoadModule, Module, read_deck};
use s360jit_media::{Block, Entry};
use std::fmt::Display;

/// Where the first program of a step goes.
pub const LOAD_ADDRESS: Address = Address::new(0x1_0000);

/// A program that has no address yet.
pub struct Executable {
    /// The member's own name, even if an alias was asked for.
    pub name: String,
    pub module: LoadModule,
    /// The offset at which the name that was asked for enters it.
    pub entry: u32,
    /// Its name and its aliases, each with its entry.
    pub names: Vec<(String, u32)>,
}

/// The first program of a step, if one of the libraries has it.
pub fn fetch_program(name: &str, libraries: &Libraries) -> Result<Option<Image>, HostError> {
    let Some(found) = libraries.find(name)? else { return Ok(None) };
    Executable::of(&found)?.place(LOAD_ADDRESS).map(Some)
}

/// The abend for running a load module that is marked as faulty.
pub fn not_executable(name: &str) -> Abend {
    let cure = "mend them, or link it with LET";
    let reason = format!("{name} is not executable, as it was linked with errors; {cure}");
    Abend { code: AbendCode::System(0x706), reason }
}

/// A member's modules, as input to the linker.
pub fn modules_of(found: &Found) -> Result<Vec<Module>, HostError> {
    if found.is_load_module() {
        return Ok(vec![Executable::of(found)?.module.to_module(&found.label)]);
    }
    Ok(read_deck(&found.label, &found.records()?.concat(), None).map_err(refused)?.modules)
}

impl Executable {
    pub fn of(found: &Found) -> Result<Self, HostError> {
        if found.is_load_module() { Self::of_load_module(found) } else { Self::of_deck(found) }
    }

    fn of_load_module(found: &Found) -> Result<Self, HostError> {
        let damaged =
            |cause| refused(format_args!("{} is not a load module: {cause}", found.label));
        let directory = |entry: &Entry| Directory::read(&entry.user_data, entry.is_alias);
        let own = directory(&found.entry).map_err(damaged)?;
        let module =
            LoadModule::read(&own, Block::data_of(&found.member.blocks)).map_err(damaged)?;
        let entries = &found.member.entries;
        let names =
            entries.iter().filter_map(|it| Some((it.name.to_string(), directory(it).ok()?.entry)));
        let member = entries.iter().find(|entry| !entry.is_alias).unwrap_or(&found.entry);
        Ok(Self { name: member.name.to_string(), module, entry: own.entry, names: names.collect() })
    }

    fn of_deck(found: &Found) -> Result<Self, HostError> {
        let deck = read_deck(&found.label, &found.records()?.concat(), None).map_err(refused)?;
        let instructions = Instructions { entry: deck.entry, ..Instructions::default() };
        let edited = LoadModule::link(&deck.modules, &instructions).map_err(refused)?;
        let unresolved = edited.unresolved.into_iter().map(|(_, complaint)| complaint);
        if let Some(cause) = unresolved.chain(edited.entry_error.map(|it| it.to_string())).next() {
            return Err(HostError::Refused(cause));
        }
        let (name, entry) = (found.entry.name.to_string(), edited.module.entry);
        Ok(Self { names: vec![(name.clone(), entry)], name, module: edited.module, entry })
    }

    pub fn place(&self, at: Address) -> Result<Image, HostError> {
        self.module.place(&self.name, at, self.entry).map_err(refused)
    }
}

fn refused(cause: impl Display) -> HostError {
    HostError::Refused(cause.to_string())
}
