use crate::common::{card, library, lines, open, recorded};
use s360jit_guest::CodePage;
use s360jit_media::{
    Attributes, Block, Contents, DataSet, Entry, Library, Member, Name, RecordFormat, Ttr,
};
use std::fs;
use tempfile::TempDir;

const CARDS: Attributes = Attributes::new(RecordFormat::FB, 80, 800);

fn name(text: &str) -> Name {
    Name::new(text).unwrap()
}

fn as_xmit(data_set: &DataSet) -> DataSet {
    let blocks = data_set.to_xmit().unwrap().chunks(800).map(<[u8]>::to_vec).collect();
    DataSet::sequential(None, CARDS, blocks)
}

fn library_of(member: &str, data_set: DataSet) -> DataSet {
    let Contents::Sequential(blocks) = data_set.contents else { panic!("it is a library") };
    let entry = Entry { name: name(member), is_alias: false, notes: 0, user_data: Vec::new() };
    let members = vec![Member { entries: vec![entry], blocks }];
    DataSet { contents: Contents::Library(Library { members }), ..data_set }
}

/// The text of the overlay module's second and third segments, as its note list leads to them.
fn segments(library: &Library, entry: &str) -> Vec<String> {
    let (entry, member) = library.find(name(entry)).unwrap();
    let follow =
        |note: &[u8]| member.position(Ttr::from_bytes(*note.first_chunk().unwrap())).unwrap();
    assert_eq!((entry.notes, entry.user_data[7]), (2, 3));
    let notes = member.blocks[follow(&entry.user_data[4..])].data.chunks(4);
    // A segment begins with a control record.
    let text = |note| CodePage::Cp037.decode_all(&member.blocks[follow(note) + 1].data[..8]);
    notes.skip(1).map(text).collect()
}

#[test]
fn iebcopy_unloads_what_the_disk_holds() {
    for suffix in [":TEST.TEXT", ":TEST.LOAD"] {
        assert_eq!(open(&recorded("vs1.het"), suffix), open(&recorded("vs1.cckd"), suffix));
    }
}

#[test]
fn a_member_is_found_by_its_name_or_an_alias() {
    let member = |name: &str| open(&recorded("vs1.het"), &format!(":2({name})"));
    assert_eq!(lines(&member("ALPHA").unwrap()), ["THE FIRST LINE", "THE SECOND LINE"]);
    assert_eq!(member("omega"), member("ALPHA"));
    assert_eq!(lines(&member("CARDS").unwrap())[399], "0400");
    assert!(
        member("BETA").unwrap_err().ends_with("vs1.het:2(BETA): the library has no member BETA")
    );
}

#[test]
fn notes_can_be_followed_wherever_a_library_has_been() {
    let original = open(&recorded("vs1.het"), ":TEST.LOAD").unwrap();
    // A member before it moves every block.
    let mut longer = library(original.clone());
    let filler = DataSet::sequential(None, original.attributes, vec![vec![1; 9000]; 5]);
    longer.members.splice(..0, library(library_of("FILLER", filler)).members);
    let longer = DataSet { contents: Contents::Library(longer), ..original.clone() };
    for copy in [original, longer.unload().unwrap(), as_xmit(&longer)] {
        let library = library(copy.unwrapped().unwrap());
        for entry in ["TREE", "OTHER"] {
            assert_eq!(segments(&library, entry), ["LEFT    ", "RIGHT   "]);
        }
    }
}

#[test]
fn a_large_library_keeps_its_entries_and_its_blocks() {
    let attributes = Attributes::new(RecordFormat::U, 0, 32760);
    let member = |number: usize| {
        let (name, user_data) = (name(&format!("M{number}")), vec![7; number % 32 * 2]);
        let blocks = Block::numbered(vec![vec![number as u8; 32760 / (1 + number)]; number % 3]);
        Member { entries: vec![Entry { name, is_alias: false, notes: 0, user_data }], blocks }
    };
    let members: Vec<_> = (0..300).map(member).collect();
    let contents = Contents::Library(Library { members: members.clone() });
    let original = DataSet { name: Some("A.LIBRARY".into()), attributes, contents };
    for copy in [original.unload().unwrap(), as_xmit(&original)] {
        let copy = copy.unwrapped().unwrap();
        assert_eq!((&copy.name, copy.attributes), (&original.name, attributes));
        let copies = library(copy).members;
        assert_eq!(copies.len(), members.len());
        for (copy, member) in copies.iter().zip(&members) {
            assert_eq!(copy.entries, member.entries);
            assert!(Block::data_of(&copy.blocks).eq(Block::data_of(&member.blocks)));
        }
    }
}

#[test]
fn a_sequential_data_set_survives_transmission() {
    for (volume, suffix) in [("vs1.het", ":1"), ("vs1.cckd", ":TEST.OVERFLOW")] {
        let original = open(&recorded(volume), suffix).unwrap();
        let copy = as_xmit(&original).unwrapped().unwrap();
        assert_eq!((copy.records(), copy.attributes), (original.records(), original.attributes));
    }
}

#[test]
fn a_reference_reaches_through_nested_xmit_files() {
    let text = DataSet::sequential(None, CARDS, vec![card("DEEP")]);
    let outer = library_of("INNER", as_xmit(&library_of("TEXT", text.clone())));
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("outer");
    fs::write(&path, outer.to_xmit().unwrap()).unwrap();
    for suffix in [":1(INNER)(TEXT)", "(INNER)(TEXT)"] {
        assert_eq!(lines(&open(&path, suffix).unwrap()), ["DEEP"]);
    }
    let deepest = (0..20).fold(text, |inner, _| as_xmit(&inner));
    assert_eq!(deepest.unwrapped().unwrap_err().to_string(), "XMIT files lie more than 16 deep");
}
