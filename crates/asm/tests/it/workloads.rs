use crate::common::*;
use s360jit_guest::{Address, Storage};
use s360jit_link::{LinkOptions, Module, Placement, link, read_deck};
use std::fs;
use std::path::Path;

fn load(modules: &[Module]) -> (Storage, Address) {
    let options = LinkOptions { placement: Placement::At(Address::new(0x10000)), entry: None };
    let (image, mut storage) = (link(modules, &options).unwrap(), Storage::new());
    image.load(&mut storage);
    (storage, image.entry)
}

#[test]
fn each_workloads_source_loads_as_the_deck_that_z390_made_of_it() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../benches/workloads");
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let decks: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|it| it == "obj")).collect();
    assert!(decks.len() >= 12);
    // Unlike IBM's assemblers, z390 pads literals of odd length, which only this one has.
    for path in decks.into_iter().filter(|path| !path.ends_with("payroll.obj")) {
        let source = fs::read_to_string(path.with_extension("asm")).unwrap();
        let module = quiet(assemble_text(&source)).module;
        let deck = read_deck("deck", &fs::read(&path).unwrap(), None).unwrap();
        let size = module.sections.iter().map(|it| it.length.next_multiple_of(8)).sum::<u32>();
        let ((ours, our_entry), (theirs, their_entry)) = (load(&[module]), load(&deck.modules));
        assert_eq!(our_entry, their_entry);
        for at in (0x10000..0x10008 + size).step_by(8).map(Address::new) {
            assert_eq!(ours.doubleword(at), theirs.doubleword(at), "{} at {at:?}", path.display());
        }
    }
}
