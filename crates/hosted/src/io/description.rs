//! What can be learnt of a step's DD names without opening them.

use super::Devices;
use super::allocation::{Named, Part, Target};
use crate::catalog::Home;
use s360jit_jcl::{Attributes, DdPart};

/// What the first statement of a DD name stands for.
#[derive(Clone, Debug, Default)]
pub struct Description {
    /// The name of its data set, which is empty if it has none.
    pub name: String,
    pub member: Option<String>,
    pub is_library: bool,
    pub is_dummy: bool,
    pub is_printer: bool,
    /// Whether it is in-stream data or the card reader.
    pub is_cards: bool,
    pub key_length: u8,
}

impl Devices {
    fn first_target(&self, dd_name: &str) -> Option<&Target> {
        Some(&self.allocation(dd_name)?.parts.first()?.target)
    }

    /// Whether it is a data set, and not cards, a printer, a dummy or a standard stream.
    pub fn is_on_disk(&self, dd_name: &str) -> bool {
        let Some(Target::DataSet(named)) = self.first_target(dd_name) else { return false };
        !matches!(&named.data_set.lock().home, Home::File(file) if file.is_standard_stream())
    }

    /// Whether it is read from cards or from lines of text, which have no attributes of their own.
    pub fn is_text(&self, dd_name: &str) -> bool {
        let Some(Target::DataSet(named)) = self.first_target(dd_name) else { return true };
        let data_set = named.to_read().0.loaded();
        matches!(&data_set.home, Home::Folder(folder) if !folder.raw)
            || data_set.plain_file().is_some_and(|file| !file.raw)
    }

    /// Whether it is a file of bare records, which cannot say how long they are.
    pub fn is_raw(&self, dd_name: &str) -> bool {
        let Some(Target::DataSet(named)) = self.first_target(dd_name) else { return false };
        named.to_read().0.lock().plain_file().is_some_and(|file| file.raw)
    }

    /// One of the DCB subparameters of its first statement, such as KEYLEN.
    pub fn subparameter(&self, dd_name: &str, key: &str) -> Option<&str> {
        let given = &self.statements(dd_name).next()?.dcb;
        given.iter().find(|(name, _)| name == key).map(|(_, value)| &**value)
    }

    pub fn defines(&self, dd_name: &str) -> bool {
        self.allocation(dd_name).is_some()
    }

    pub fn dd_names(&self) -> Vec<String> {
        self.step.iter().map(|allocation| allocation.name.clone()).collect()
    }

    /// The statements of a DD name, in the order of their concatenation.
    pub fn statements(&self, dd_name: &str) -> impl Iterator<Item = &DdPart> {
        self.allocation(dd_name).into_iter().flat_map(|dd| &dd.parts).map(|part| &part.statement)
    }

    pub fn describe(&self, dd_name: &str) -> Option<Description> {
        let Part { statement, target } = self.allocation(dd_name)?.parts.first()?;
        let mut description = Description {
            is_dummy: matches!(target, Target::Dummy),
            is_printer: matches!(target, Target::Printer),
            is_cards: matches!(target, Target::Cards(_) | Target::CardReader),
            ..Description::default()
        };
        if let Target::DataSet(Named { data_set, member, .. }) = target {
            let data_set = data_set.loaded();
            description.name = statement.data_set().map_or(&data_set.name, |it| &it.name).clone();
            description.member.clone_from(member);
            (description.is_library, description.key_length) =
                (data_set.is_library(), data_set.key_length);
        }
        Some(description)
    }

    /// What a DD name's statement, and then its data set, say of its records.
    pub fn attributes(&self, dd_name: &str) -> Attributes {
        let parts = self.allocation(dd_name).map_or(&[][..], |dd| &dd.parts);
        let stated =
            parts.iter().fold(Attributes::default(), |all, it| all.or(it.statement.attributes));
        let Some(first) = parts.first().map(Part::attributes) else { return stated };
        // The buffers are to hold the blocks of every data set of a concatenation.
        let block_size = parts.iter().filter_map(|part| part.attributes().block_size).max();
        let is_known = first.format.is_some() || stated.format.is_some();
        let first = Attributes {
            block_size: block_size.filter(|_| is_known).or(first.block_size),
            ..first
        };
        parts[1..].iter().fold(first.or(stated), |all, part| all.or(part.attributes()))
    }

    pub fn exists(&mut self, name: &str) -> bool {
        self.data_sets.named(name, false).is_ok_and(|data_set| data_set.lock().exists())
    }

    pub fn data_set_names(&self) -> Vec<String> {
        self.data_sets.names()
    }

    pub fn data_set_attributes(&mut self, name: &str) -> Attributes {
        self.data_sets.named(name, false).map(|it| it.loaded().attributes).unwrap_or_default()
    }
}
