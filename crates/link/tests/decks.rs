//! Decks punched card by card, read, linked and written again.

use s360jit_guest::{Address, CodePage, Storage};
use s360jit_link::{
    Image, LinkOptions, Module, Placement, Producer, is_deck, link, read_deck, write_deck,
};

const SD: u8 = 0;
const LD: u8 = 1;
const ER: u8 = 2;
const CM: u8 = 5;
const XD: u8 = 6;
const WX: u8 = 10;
const BLANKS: u32 = 0x40_4040;

fn ebcdic(text: &str) -> Vec<u8> {
    CodePage::Cp037.encode_all(text).unwrap()
}

fn control(text: &str) -> Vec<u8> {
    ebcdic(&format!("{text:80}"))
}

fn card(kind: &str, address: u32, id: u32, data: &[u8]) -> Vec<u8> {
    let mut card = control(&format!(" {kind}"));
    card[0] = 2;
    card[5..8].copy_from_slice(&address.to_be_bytes()[1..]);
    if kind != "END" {
        card[10..12].copy_from_slice(&(data.len() as u16).to_be_bytes());
    }
    card[14..16].copy_from_slice(&id.to_be_bytes()[2..]);
    card[16..][..data.len()].copy_from_slice(data);
    card
}

/// `tail` is the flag byte and the length, or a label's ESDID.
fn esd(id: u32, name: &str, code: u8, address: u32, tail: u32) -> Vec<u8> {
    let place = (u32::from(code) << 24 | address).to_be_bytes();
    card(
        "ESD",
        BLANKS,
        id,
        &[&ebcdic(&format!("{name:8}"))[..], &place, &tail.to_be_bytes()].concat(),
    )
}

fn txt(id: u32, address: u32, words: &[u32]) -> Vec<u8> {
    card("TXT", address, id, &big_endian(words))
}

fn rld(words: &[u32]) -> Vec<u8> {
    card("RLD", BLANKS, BLANKS, &big_endian(words))
}

fn end() -> Vec<u8> {
    card("END", BLANKS, BLANKS, &[])
}

fn big_endian(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

fn modules(cards: &[Vec<u8>]) -> Vec<Module> {
    read_deck("t.obj", &cards.concat(), None).unwrap().modules
}

fn try_link(bytes: &[u8]) -> Result<Image, String> {
    let deck = read_deck("t.obj", bytes, None).map_err(|error| error.to_string())?;
    let options =
        LinkOptions { placement: Placement::At(Address::new(0x10000)), entry: deck.entry };
    link(&deck.modules, &options).map_err(|error| error.to_string())
}

fn linked(cards: &[Vec<u8>]) -> Image {
    try_link(&cards.concat()).unwrap()
}

fn words<const N: usize>(image: &Image, at: u32) -> [u32; N] {
    let mut storage = Storage::new();
    image.load(&mut storage);
    std::array::from_fn(|index| storage.word(Address::new(at + 4 * index as u32)))
}

/// MAIN holds A(SUB+4), V(INNER) and A(SUB-MAIN); SUB holds A(SUB+8) and is the entry at +4.
fn ibm_deck() -> Vec<Vec<u8>> {
    vec![
        esd(1, "MAIN", SD, 0x100, 16),
        esd(2, "SUB", SD, 0x110, 16),
        esd(3, "INNER", ER, 0, 0),
        esd(BLANKS, "INNER", LD, 0x118, 2),
        txt(1, 0x100, &[0x114, 0, 0x10]),
        txt(2, 0x110, &[0x118]),
        rld(&[0x0002_0001, 0x0D00_0100, 0x0C00_0108, 0x0001_0001, 0x0E00_0108]),
        rld(&[0x0003_0001, 0x1C00_0104, 0x0002_0002, 0x0C00_0110]),
        card("END", 0x114, 2, &[]),
    ]
}

fn z390_deck() -> Vec<Vec<u8>> {
    vec![
        esd(1, "MAIN", SD, 0, 0x0700_0010),
        esd(4, "SUB", SD, 0x10, 0x0700_0010),
        esd(2, "INNER", ER, 0, 0),
        esd(4, "INNER", LD, 0x18, 4),
        txt(1, 0, &[4, 0, 0]),
        txt(4, 0, &[8]),
        rld(&[0x0004_0001, 0x0C00_0000]),
        rld(&[0x0002_0001, 0x0C00_0004]),
        rld(&[0x0004_0001, 0x0C00_0008]),
        rld(&[0x0001_0001, 0x3000_0008]),
        rld(&[0x0004_0004, 0x0C00_0000]),
        card("END", 4, 4, &[]),
    ]
}

const Z390_HEX_DECK: &str = "\
.ESD ESD=0001 LOC=00000000 LEN=00000010 TYPE=CST NAME=MAIN
.ESD ESD=0004 LOC=00000010 LEN=00000010 TYPE=CST NAME=SUB
.ESD ESD=0002 LOC=00000000 LEN=00000000 TYPE=EXT NAME=INNER
.ESD ESD=0004 LOC=00000018 LEN=00000000 TYPE=ENT NAME=INNER
.TXT ESD=0001 LOC=00000000 LEN=0C 000000040000000000000000
.TXT ESD=0004 LOC=00000000 LEN=04 00000008
.RLD ESD=0001 LOC=00000000 LEN=4 SIGN=+ XESD=0004
.RLD ESD=0001 LOC=00000004 LEN=4 SIGN=+ XESD=0002
.RLD ESD=0001 LOC=00000008 LEN=4 SIGN=+ XESD=0004
.RLD ESD=0001 LOC=00000008 LEN=4 SIGN=- XESD=0001
.RLD ESD=0004 LOC=00000000 LEN=4 SIGN=+ XESD=0004
.END ESD=0004 LOC=00000004
";

#[test]
fn every_convention_gives_the_same_program() {
    let decks = [ibm_deck().concat(), z390_deck().concat(), Z390_HEX_DECK.into()];
    for (deck, from_z390) in decks.iter().zip([false, true, true]) {
        assert!(is_deck(deck));
        let image = try_link(deck).unwrap();
        assert_eq!(words(&image, 0x10000), [0x10014, 0x10018, 0x10, 0, 0x10018]);
        assert_eq!(image.entry, Address::new(0x10014));
        assert_eq!(image.has_z390_code(), from_z390);
        assert!(image.is_initialised(Address::new(0x1000B)));
        assert!(!image.is_initialised(Address::new(0x1000C)));
    }
}

#[test]
fn the_guess_at_the_producer_can_be_overridden() {
    let deck = [esd(1, "A", SD, 0, 0x0700_0008), txt(1, 0, &[1]), card("END", 0, 1, &[])].concat();
    let producer = |forced| read_deck("t", &deck, forced).unwrap().modules[0].producer;
    assert_eq!(producer(None), Producer::Z390);
    assert_eq!(producer(Some(Producer::Standard)), Producer::Standard);
}

#[test]
fn a_written_deck_reads_back_as_the_same_module() {
    let module = modules(&ibm_deck()).remove(0);
    let mut again = read_deck("t.obj", &write_deck(&module).unwrap(), None).unwrap().modules;
    again[0].externals[0].mentioned_at.clone_from(&module.externals[0].mentioned_at);
    assert_eq!(again, [module]);
}

#[test]
fn sections_stay_where_they_were_assembled_on_request() {
    let options = LinkOptions { placement: Placement::AsAssembled, entry: None };
    let image = link(&modules(&ibm_deck()), &options).unwrap();
    assert_eq!(words(&image, 0x100), [0x114, 0x118, 0x10]);
    assert_eq!((image.extent.start.get(), image.extent.length), (0x100, 0x20));
}

#[test]
fn a_deck_of_text_alone_loads_in_place() {
    let image = linked(&[txt(0, 0x2008, &[2]), txt(0, 0x2000, &[1]), card("END", 0x2008, 0, &[])]);
    assert_eq!(words(&image, 0x2000), [1, 0, 2]);
    assert_eq!(image.entry, Address::new(0x2008));
}

#[test]
fn common_areas_merge_and_weak_names_may_be_missing() {
    let module = |name, common_length| {
        let items = [esd(1, name, SD, 0, 8), esd(2, "POOL", CM, 0, common_length)];
        let constants = rld(&[0x0002_0001, 0x0C00_0000, 0x0003_0001, 0x1C00_0004]);
        [items.concat(), esd(3, "MAYBE", WX, 0, 0), txt(1, 0, &[4, 0]), constants, end()].concat()
    };
    let image = linked(&[module("A", 8), module("B", 64), control(" ENTRY B")]);
    assert_eq!(words(&image, 0x10000), [0x10014, 0, 0x10014, 0]);
    assert_eq!((image.entry.get(), image.extent.length), (0x10008, 16 + 64));
}

#[test]
fn pseudo_registers_get_aligned_offsets() {
    let image = linked(&[
        esd(1, "A", SD, 0, 8),
        esd(2, "BYTE", XD, 0, 1),
        esd(3, "DOUBLE", XD, 0, 0x0700_0008),
        txt(1, 0, &[0, 0]),
        rld(&[0x0003_0001, 0x2C00_0000, 0x0000_0001, 0x3C00_0004]),
        end(),
    ]);
    assert_eq!(words(&image, 0x10000), [8, 16]);
}

#[test]
fn the_first_section_of_a_name_wins_unless_the_second_is_renamed() {
    let module = |value| [esd(1, "A", SD, 0, 8), txt(1, 0, &[value]), end()].concat();
    let image = linked(&[module(1), module(2)]);
    assert_eq!(words(&image, 0x10000), [1, 0, 0]);
    assert_eq!(image.warnings, ["t.obj: section A is left out, as t.obj has one already"]);
    assert_eq!(
        words(&linked(&[module(1), control(" CHANGE A(B)"), module(2)]), 0x10000),
        [1, 0, 2]
    );
}

#[test]
fn a_length_may_come_on_the_end_card() {
    let mut last = end();
    last[28..32].copy_from_slice(&24_u32.to_be_bytes());
    assert_eq!(linked(&[esd(1, "A", SD, 0, 0), txt(1, 20, &[1]), last]).extent.length, 24);
}

#[test]
fn what_ibms_editor_passes_over_is_taken() {
    let cards = [
        control("* A COMMENT"),
        esd(1, "A", SD, 0, 0),
        txt(1, 0, &[1, 2]),
        txt(1, 8, &[]),
        esd(1, "B", SD, 0, 4),
        esd(BLANKS, "BEYOND", LD, 0x1000, 1),
        control(" ENTRY BEYOND"),
        txt(1, 0, &[3, 4, 5]),
        end(),
    ];
    let image = linked(&cards);
    assert_eq!(words(&image, 0x10000), [1, 2, 3, 4, 5]);
    assert_eq!(image.entry.get(), 0x11008);
    assert_eq!(
        read_deck("t", &cards.concat(), None).unwrap().warnings,
        [
            "t, card 4: the module that begins at card 2 has no END card, and may be cut",
            "t, card 8: the text runs past the end of section B, which is lengthened"
        ]
    );
}

#[test]
fn a_v_constant_takes_no_notice_of_what_was_assembled() {
    let image = linked(&[
        esd(1, "A", SD, 0x100, 12),
        esd(2, "L", 3, 0x108, 1),
        txt(1, 0x100, &[0x77, 0x10C, 0]),
        rld(&[0x0002_0001, 0x1D00_0100, 0x0C00_0104, 0x0001_0001, 0x1C00_0108]),
        end(),
    ]);
    assert_eq!(words(&image, 0x10000), [0x10008, 0x1000C, 0x10000]);
}

#[test]
fn a_replaced_section_gives_way_to_another_name() {
    let other = [esd(1, "NEW", SD, 0, 16), esd(BLANKS, "INNER", LD, 4, 1), txt(1, 0, &[9]), end()];
    let image = linked(&[control(" REPLACE SUB(NEW)"), ibm_deck().concat(), other.concat()]);
    assert_eq!(words(&image, 0x10000), [0x10014, 0x10014, 0x10, 0, 9]);
}

#[test]
fn faults_name_the_card_and_the_cause() {
    let section = || esd(1, "FACT", SD, 0, 8);
    let cases: [(&[Vec<u8>], &str); 12] = [
        (&[section(), vec![2; 30]], "card 2: the deck is cut: this card has 30 of its 80 bytes"),
        (&[section()], "card 1: the deck ends here, but the module that begins"),
        (&[section(), section(), end()], "card 2: ESDID 1 is defined twice"),
        (&[txt(1, 0, &[1]), end()], "card 1: no ESD card of this module defines ESDID 1"),
        (
            &[esd(1, "A", SD, 8, 8), txt(1, 6, &[1]), end()],
            "card 2: the text at X'000006' lies outside section",
        ),
        (&[section(), rld(&[0x0001_0001]), end()], "card 2: the byte count ends in the middle"),
        (
            &[section(), vec![b'\n'], end()],
            "card 2: the card begins X'0A02C5D5': the cards are out",
        ),
        (
            &[b"\x02ESD".to_vec(), vec![b' '; 76]],
            "card 1: the card begins X'02455344': the deck has",
        ),
        (&[vec![0, 84, 0, 0], section()], "card 1: the card begins X'00540000': the cards are out"),
        (&[control(" INCLUDE SYSLIB(X)")], "card 1: INCLUDE needs a DD statement"),
        (
            &[section(), esd(2, "FATC", ER, 0, 0), end()],
            "card 2: no module defines the external name FATC; did you mean FACT?",
        ),
        (&[esd(1, "BIG", SD, 0, 0xFF_FFFF), end()], "does not fit in the 16 MiB"),
    ];
    for (cards, expected) in cases {
        let error = try_link(&cards.concat()).unwrap_err();
        assert!(is_deck(&cards.concat()) || expected.contains("INCLUDE"), "{expected}");
        assert!(error.starts_with("t.obj") && error.contains(expected), "{error}");
    }
}

#[test]
fn no_cut_goes_unnoticed_and_no_damage_panics() {
    for deck in [ibm_deck().concat(), z390_deck().concat()] {
        for at in 0..deck.len() {
            let cut = read_deck("t.obj", &deck[..at], None);
            assert!(cut.is_err() || cut.unwrap().warnings[0].contains("may be cut"), "cut at {at}");
            assert_eq!(is_deck(&deck[..at]), at > 0);
            for value in [0x00, 0x01, 0x40, 0x7F, 0xFF] {
                let mut damaged = deck.clone();
                damaged[at] = value;
                if let Ok(image) = try_link(&damaged) {
                    let inside = |(at, bytes): &(Address, Vec<u8>)| {
                        image.extent.covers(*at, bytes.len() as u32)
                    };
                    assert!(image.text.iter().all(inside), "byte {at} = {value:02X}");
                }
            }
        }
    }
}

#[test]
fn a_flood_of_warnings_is_only_counted() {
    let module = [esd(1, "A", SD, 0, 4), txt(1, 0, &[1]), end(), control(" ORDER A")].concat();
    let deck = module.repeat(251);
    for (warnings, count) in [
        (read_deck("t.obj", &deck, None).unwrap().warnings, 251),
        (try_link(&deck).unwrap().warnings, 250),
    ] {
        let last = format!("{count} warnings in all; the limit on warnings shown is 100");
        assert_eq!(warnings[100..], [last]);
    }
}

#[test]
fn too_many_address_constants_are_refused_by_name() {
    // Each entry but the last says that the next has the same ESDIDs.
    let thirteen = rld(&[&[0x0001_0001][..], &[0x0D00_0000; 12], &[0x0C00_0000]].concat());
    let error = try_link(&thirteen.repeat(500_000)).unwrap_err();
    assert_eq!(
        error,
        "t.obj, card 461539: the deck has more than the limit of 6000000 RLD entries"
    );
}
