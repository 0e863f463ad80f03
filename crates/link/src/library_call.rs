//! Automatic library call: fetches the modules that define what others need.

use crate::{Module, SectionKind};
use std::collections::HashSet;

/// Asks `find` once for each name that is needed and not yet defined, and adds what it gives.
///
/// Weak names start no search. What is added has no say in the program's entry point.
pub fn call_library<E>(
    modules: &mut Vec<Module>,
    mut find: impl FnMut(&str) -> Result<Vec<Module>, E>,
) -> Result<(), E> {
    let mut settled: HashSet<String> = modules.iter().flat_map(defined_names).collect();
    let mut next = 0;
    while let Some(module) = modules.get(next) {
        let needed = module.externals.iter().filter(|external| !external.weak);
        for name in needed.map(|external| external.name.clone()).collect::<Vec<_>>() {
            if settled.insert(name.clone()) {
                for found in find(&name)? {
                    settled.extend(defined_names(&found));
                    modules.push(Module { entry_point: None, ..found });
                }
            }
        }
        next += 1;
    }
    Ok(())
}

fn defined_names(module: &Module) -> impl Iterator<Item = String> {
    let is_area = |kind| !matches!(kind, SectionKind::PseudoRegister { .. });
    let areas = module.sections.iter().filter(move |section| is_area(section.kind));
    let entries = module.entries.iter().map(|entry| &entry.name);
    areas.map(|section| &section.name).chain(entries).cloned()
}
