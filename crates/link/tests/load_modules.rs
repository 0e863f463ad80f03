//! Load modules made, written, read, placed and taken apart again.

use s360jit_guest::Address;
use s360jit_link::{
    Directory, Entry, External, ExternalIndex, Image, Instructions, LinkOptions, LoadModule,
    Location, Module, Placement, Relocation, Section, SectionIndex, SectionKind, Target,
    call_library, link,
};

const ORIGIN: Address = Address::new(0x2_0000);

fn section(name: &str, kind: SectionKind, length: u32) -> Section {
    Section { name: name.to_owned(), kind, length, ..Section::default() }
}

/// A section of five constants: itself plus 4, `needs` plus 8, common, a pseudo-register and CXD.
/// It has an ENTRY name at offset 12.
fn module(name: &str, needs: &str) -> Module {
    let mut code = section(name, SectionKind::Control, 600);
    code.add_text(0, [4_u32, 8, 0, 0, 0].map(u32::to_be_bytes).as_flattened());
    code.add_text(40, &[0xEE; 500]);
    let register = SectionKind::PseudoRegister { boundary: 8 };
    let at = |offset| Location { section: SectionIndex(0), offset };
    let [own, common, pseudo] = [0, 1, 2].map(|index| Target::Section(SectionIndex(index)));
    let targets =
        [own, Target::External(ExternalIndex(0)), common, pseudo, Target::PseudoRegisterTotal];
    let term = |(offset, target)| Relocation {
        location: at(offset),
        length: 4,
        target,
        negative: false,
        is_v_type: false,
    };
    Module {
        file: name.to_owned(),
        sections: vec![code, section("", SectionKind::Common, 16), section(name, register, 4)],
        entries: vec![Entry { name: format!("{name}IN"), location: at(12) }],
        externals: vec![External { name: needs.to_owned(), ..External::default() }],
        relocations: (0..).step_by(4).zip(targets).map(term).collect(),
        ..Module::default()
    }
}

fn blocks_of(modules: &[Module]) -> (Directory, Vec<Vec<u8>>) {
    let module = LoadModule::link(modules, &Instructions::default()).unwrap().module;
    let LoadModule { length, entry, attributes, .. } = module;
    let user_data = Directory { attributes, length, entry, member: None }.write([0, 0, 3], 20);
    (Directory::read(&user_data, false).unwrap(), module.write(256).unwrap().0)
}

fn stored(modules: &[Module]) -> LoadModule {
    let (directory, blocks) = blocks_of(modules);
    LoadModule::read(&directory, blocks.iter().map(Vec::as_slice)).unwrap()
}

fn linked(modules: &[Module]) -> Image {
    link(modules, &LinkOptions { placement: Placement::At(ORIGIN), entry: None }).unwrap()
}

#[test]
fn a_stored_module_loads_as_its_decks_link() {
    let modules = [module("A", "BIN"), module("B", "A")];
    let mut image = stored(&modules).place("M", ORIGIN, 0).unwrap();
    assert_eq!(image.text, linked(&modules).text);
    assert!(image.recognise(&modules[1]));
    assert_eq!(image.modules[1].sections[0].range.start, ORIGIN + 600);
    let mut changed = module("A", "BIN");
    changed.sections[0].add_text(40, &[0]);
    assert!(!image.recognise(&changed));
}

#[test]
fn a_module_that_is_edited_again_links_as_its_decks_do() {
    let [a, b, c] = [module("A", "BIN"), module("B", "C"), module("C", "AIN")];
    let again = stored(&[a.clone(), b.clone()]).to_module("M");
    assert_eq!(linked(&[c.clone(), again.clone()]).text, linked(&[c.clone(), a.clone(), b]).text);

    let mut newer = module("B", "C");
    newer.entries[0].location.offset = 100;
    assert_eq!(linked(&[newer.clone(), again, c.clone()]).text, linked(&[newer, a, c]).text);
}

#[test]
fn a_library_is_asked_once_for_each_name_that_is_needed() {
    let (mut modules, mut asked) = (vec![module("A", "B"), module("X", "B")], Vec::new());
    modules[1].externals.push(External {
        name: "WEAK".to_owned(),
        weak: true,
        ..External::default()
    });
    let Ok(()) = call_library(&mut modules, |name| {
        asked.push(name.to_owned());
        Ok::<_, std::convert::Infallible>(vec![module(name, if name == "B" { "C" } else { "AIN" })])
    });
    assert_eq!(asked, ["B", "C"]);
}

#[test]
fn no_cut_goes_unnoticed_and_no_damage_panics() {
    let (directory, blocks) = blocks_of(&[module("A", "BIN"), module("B", "NONE")]);
    let read = |blocks: &[Vec<u8>]| LoadModule::read(&directory, blocks.iter().map(Vec::as_slice));
    for (number, block) in blocks.iter().enumerate() {
        assert!(read(&blocks[..number]).is_err(), "cut at block {number}");
        for (at, value) in (0..block.len()).flat_map(|at| [0, 0x14, 0xFF].map(|value| (at, value)))
        {
            let mut damaged = blocks.clone();
            damaged[number][at] = value;
            let Ok(module) = read(&damaged) else { continue };
            _ = LoadModule::link(&[module.to_module("M")], &Instructions::default());
            if let Ok(image) = module.place("M", ORIGIN, 0) {
                assert!(
                    image.text.iter().all(|(at, run)| image.extent.covers(*at, run.len() as u32))
                );
            }
        }
    }
}
