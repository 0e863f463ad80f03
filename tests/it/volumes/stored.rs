//! The volumes that a release wrote must open with every later one.

use crate::common::project_file;
use s360jit_media::{Access, Contents, Found, Pack, Reference, Tape, TrackAddress};
use std::path::PathBuf;

fn stored(name: &str) -> PathBuf {
    project_file("tests/stored").join(name)
}

#[test]
fn stored_tapes_open() {
    for name in ["0.2.0-tape.aws", "0.2.0-tape.het", "0.2.0-tape.tap"] {
        let (mut tape, mut block) =
            (Tape::open(&stored(name), Access::ReadOnly).unwrap(), Vec::new());
        for (found, length) in [(Found::Block, 201), (Found::Mark, 0), (Found::End, 0)] {
            assert_eq!((tape.read(&mut block), &block), (Ok(found), &vec![0xC1; length]), "{name}");
        }
    }
}

#[test]
fn stored_packs_open() {
    let open = |name| Pack::open(&stored(name), Access::ReadOnly);
    let (base, pattern) = (stored("0.2.0-pack.cckd"), stored("0.2.0-shadow").join("x.cckd"));
    let shadowed = Pack::open_with_shadows(&base, true, &pattern, Access::ReadOnly);
    for (pack, byte) in
        [(open("0.2.0-pack.ckd"), 0xC1), (open("0.2.0-pack.cckd"), 0xC1), (shadowed, 0xC2)]
    {
        let mut pack = pack.unwrap();
        let track = pack.track(TrackAddress { cylinder: 0, head: 5 }).unwrap();
        assert_eq!(track.bytes()[track.records().last().unwrap().data()], [byte; 201]);
    }
}

#[test]
fn a_stored_load_library_opens() {
    let library = Reference::whole(stored("0.2.0-overlays.xmi")).open().unwrap();
    let Contents::Library(library) = library.contents else { panic!("it is no library") };
    let original = project_file("crates/media/tests/it/recorded/vs1.het:TEST.LOAD");
    let original = Reference::parse(original).unwrap().open().unwrap();
    let Contents::Library(mut original) = original.contents else { panic!("it is no library") };
    let places: Vec<_> = library.members[0].blocks.iter().map(|block| block.ttr).collect();
    original.members[0].relocate(&places);
    assert_eq!(library, original);
}
