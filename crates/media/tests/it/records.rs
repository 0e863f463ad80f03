use proptest::collection::vec;
use proptest::prelude::*;
use s360jit_media::{Attributes, RecordFormat};
use s360jit_testkit::hex;

fn attributes(format: &str, record_length: u16, block_size: u16) -> Attributes {
    Attributes::new(format.parse().unwrap(), record_length, block_size)
}

fn slices(pieces: &[Vec<u8>]) -> impl Iterator<Item = &[u8]> {
    pieces.iter().map(Vec::as_slice)
}

#[test]
fn a_format_has_the_letters_of_its_bits() {
    for (byte, letters) in [(0x90, "FB"), (0x5C, "VBSA"), (0xC2, "UM"), (0xA0, "FT")] {
        assert_eq!(RecordFormat(byte).to_string(), letters);
        assert_eq!(letters.parse(), Ok(RecordFormat(byte)));
    }
    assert!("FX".parse::<RecordFormat>().is_err());
}

#[test]
fn a_spanned_record_fills_each_block() {
    let blocks = attributes("VBS", 100, 14).blocks([&[1][..], &[2; 10]]).unwrap();
    let expected = [
        "000E0000 0005000001 0005010002",
        "000E0000 000A0300020202020202",
        "000B0000 00070200020202",
    ];
    assert_eq!(blocks, expected.map(hex));
}

#[test]
fn a_wrong_block_is_reported_with_its_offset() {
    for (format, block, error) in [
        ("FB", "010203", "block 1 at offset 2: the last record has 1 bytes, not 2"),
        ("VB", "00100000", "block 1 at offset 0: the block's length is wrong"),
        ("VB", "000C0000 00040000 00000000", "block 1 at offset 8: a record's length is wrong"),
        (
            "VS",
            "00080000 00040200",
            "block 1 at offset 4: a spanned record's segments are out of order",
        ),
        ("VS", "00080000 00040100", "block 1 at offset 4: a spanned record has no end"),
    ] {
        let records = attributes(format, 2, 100).records([&hex(block)[..]]);
        assert_eq!(records.unwrap_err().to_string(), error);
    }
}

#[test]
fn a_record_that_does_not_fit_is_refused() {
    for format in ["FB", "VB", "U"] {
        assert!(attributes(format, 8, 16).blocks([&[0; 17][..]]).is_err(), "{format}");
    }
}

proptest! {
    #[test]
    fn records_come_back_from_their_blocks(
        format in prop::sample::select(&["F", "FB", "V", "VB", "VS", "VBS", "U"]),
        block_size in 40..200u16,
        mut records in vec(vec(any::<u8>(), 1..300), 0..8),
    ) {
        let attributes = attributes(format, 20, block_size);
        match format {
            "F" | "FB" => records.iter_mut().for_each(|record| record.resize(20, 0)),
            "VS" | "VBS" => {}
            _ => records.iter_mut().for_each(|record| record.truncate(32)),
        }
        let blocks = attributes.blocks(slices(&records)).unwrap();
        prop_assert!(blocks.iter().all(|block| block.len() <= block_size.into()));
        prop_assert_eq!(attributes.records(slices(&blocks)).unwrap(), records);
    }
}
