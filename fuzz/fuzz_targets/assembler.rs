//! Any bytes as source, with the built-in macros.
#![no_main]

use s360jit_asm::{Flavour, Limits, Options, Source, assemble, decode_text};
use s360jit_guest::{Address, Arch, CodePage};
use s360jit_link::{LinkOptions, Placement, link, read_deck, write_deck};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = decode_text(bytes, CodePage::default()) else { return };
    let assembly = assemble(&Source::new("fuzz.asm", text), &options(bytes.len()));
    assert_eq!(assembly.programs.is_empty(), assembly.has_errors());
    assert_eq!(assembly.render_diagnostics(false).is_empty(), assembly.diagnostics.is_empty());

    let modules: Vec<_> = assembly.programs.into_iter().map(|program| program.module).collect();
    let placement = Placement::At(Address::new(0x10000));
    let link = |modules| link(modules, &LinkOptions { placement, entry: None });
    let direct = link(&modules);
    let decks: Result<Vec<_>, _> = modules.iter().map(write_deck).collect();
    if let (Ok(direct), Ok(decks)) = (direct, decks) {
        let deck = read_deck("fuzz.obj", &decks.concat(), None).expect("our own deck is read");
        let through_deck = link(&deck.modules).expect("our own deck links");
        assert_eq!((direct.entry, direct.text), (through_deck.entry, through_deck.text));
    }
});

/// The length picks the options, so that every input is still a source that `s360jit asm` takes.
fn options(length: usize) -> Options {
    Options {
        arch: if length.is_multiple_of(5) { Arch::S360 } else { Arch::Extended },
        flavour: if length.is_multiple_of(3) { Flavour::Assist } else { Flavour::Standard },
        listing: length.is_multiple_of(2),
        limits: Limits { statements: 5000, branches: 500, work: 1 << 18, ..Limits::default() },
        ..Options::default()
    }
}
