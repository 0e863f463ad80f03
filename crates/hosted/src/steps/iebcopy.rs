//! IEBCOPY: copies members between libraries. An unloaded library is a library like any other.

use super::control::{self, Failure, Statement};
use crate::{Devices, Served};
use s360jit_jcl::items;
use s360jit_media::{Member, Name};
use std::collections::HashSet;

const INCOMPLETE: u16 = 4;
const FAILED: u16 = 8;

/// What one COPY statement, or one more INDD after it, asks for.
#[derive(Default)]
struct Operation {
    output: String,
    /// Each DD name, and whether its members replace those that the output has.
    inputs: Vec<(String, bool)>,
    selected: Vec<Selection>,
    excluded: Vec<String>,
}

struct Selection {
    name: String,
    new_name: String,
    replaces: bool,
}

pub fn run(devices: &mut Devices) -> Served<u16> {
    let work = control::statements(devices).and_then(|statements| {
        let mut code = 0;
        for operation in operations(&statements)? {
            code = code.max(operation.perform(devices)?);
        }
        Ok(code)
    });
    control::conclude("IEBCOPY", work, FAILED, devices)
}

fn operations(statements: &[Statement]) -> Result<Vec<Operation>, String> {
    if statements.is_empty() {
        let inputs = vec![("SYSUT1".to_owned(), false)];
        return Ok(vec![Operation { output: "SYSUT2".to_owned(), inputs, ..Default::default() }]);
    }
    let mut all: Vec<Operation> = Vec::new();
    for Statement { verb, operands } in statements {
        let is_chosen = |last: &&Operation| !last.selected.is_empty() || !last.excluded.is_empty();
        if matches!(&**verb, "COPY" | "C" | "COPYMOD" | "CM") {
            all.push(Operation::default());
        } else if let Some(last) = all.last().filter(|last| verb.is_empty() && is_chosen(last)) {
            all.push(Operation { output: last.output.clone(), ..Default::default() });
        }
        let operation = all.last_mut().ok_or(format!("{verb} does not follow a COPY statement"))?;
        for (keyword, value) in operands.iter() {
            let list = items(value).into_iter().map(items);
            match (&**verb, keyword) {
                (_, "OUTDD" | "O") => value.clone_into(&mut operation.output),
                (_, "INDD" | "I") => operation
                    .inputs
                    .extend(list.map(|input| (input[0].to_owned(), input.get(1) == Some(&"R")))),
                (_, "LIST" | "MAXBLK" | "MINBLK") => {}
                ("SELECT" | "S", "MEMBER" | "M") => {
                    operation.selected.extend(list.map(Selection::of))
                }
                ("EXCLUDE" | "E", "MEMBER" | "M") => {
                    operation.excluded.extend(list.map(|member| member[0].to_owned()));
                }
                _ => return Err(format!("{verb} {keyword}={value} is not supported")),
            }
        }
    }
    Ok(all)
}

impl Selection {
    /// From a name, a new name and R, of which the last two may be left out.
    fn of(list: Vec<&str>) -> Self {
        let new_name = list.get(1).filter(|name| !name.is_empty()).unwrap_or(&list[0]);
        let replaces = list.get(2) == Some(&"R");
        Self { name: list[0].to_owned(), new_name: (*new_name).to_owned(), replaces }
    }
}

impl Operation {
    fn perform(&self, devices: &mut Devices) -> Result<u16, Failure> {
        control::require(&self.output, devices)?;
        let names = devices.library(&self.output)?.map(|output| output.names());
        let mut taken: HashSet<_> = names.into_iter().flatten().collect();
        // The selections that have been found, and the names that have come with another's member.
        let mut met = HashSet::new();
        for (input, replaces_all) in &self.inputs {
            control::require(input, devices)?;
            let name_of = |dd_name| devices.describe(dd_name).map(|data_set| data_set.name);
            // A library that is copied to itself is to be compressed, which none needs here.
            if name_of(input) == name_of(&self.output) {
                continue;
            }
            let Some(library) = devices.library(input)? else { continue };
            met.retain(|_| !self.selected.is_empty());
            for name in library.names() {
                if met.contains(&name) || self.new_name(&name).is_none() {
                    continue;
                }
                let Some(found) = library.find(&name)? else { continue };
                let mut entries = Vec::new();
                for mut entry in found.member.entries {
                    let old = entry.name.to_string();
                    let Some((new, replaces)) = self.new_name(&old) else { continue };
                    entry.name = Name::new(new).ok_or(format!("{new} is not a member's name"))?;
                    if taken.insert(new.to_owned()) || replaces || *replaces_all {
                        entries.push(entry);
                    }
                    met.insert(old);
                }
                if !entries.is_empty() {
                    let member = Member { entries, blocks: found.member.blocks };
                    devices.store(&self.output, member, found.attributes)?;
                }
            }
        }
        let mut code = 0;
        for absent in self.selected.iter().filter(|wanted| !met.contains(&wanted.name)) {
            devices.warnings.say(format!("IEBCOPY: no input has the member {}", absent.name));
            code = INCOMPLETE;
        }
        Ok(code)
    }

    /// The name that a member gets if it is copied, and whether it replaces one of that name.
    fn new_name<'a>(&'a self, name: &'a str) -> Option<(&'a str, bool)> {
        if self.selected.is_empty() {
            return (!self.excluded.iter().any(|excluded| excluded == name))
                .then_some((name, false));
        }
        let selection = self.selected.iter().find(|selection| selection.name == name)?;
        Some((&selection.new_name, selection.replaces))
    }
}
