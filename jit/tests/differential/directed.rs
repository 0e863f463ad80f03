//! Programs written for one corner each, which random programs seldom reach.

use s360jit_guest::{Address, Arch, Exit, Guest, Model};
use s360jit_jit::{Jit, Options};
use s360jit_testkit::hex;

const ORIGIN: Address = Address::new(0x1000);

/// Runs an endless loop, with R12 as its base, until it is compiled. Then `change`s the machine,
/// and runs on.
fn assert_engines_agree(code: &str, prepare: impl Fn(&mut Guest), change: impl Fn(&mut Guest)) {
    let mut options = Options::default();
    (options.hot, options.background, options.verify) = (32, false, true);
    let (mut jit, mut reference) = (Jit::new(options), Guest::new(Model::bare(Arch::S370)));
    reference.storage.write(ORIGIN, &hex(code));
    (reference.cpu.psw.address, reference.cpu.gpr[12]) = (ORIGIN, ORIGIN.get());
    prepare(&mut reference);
    let mut subject = reference.clone();
    for until in [2000, 4000] {
        assert_eq!(s360jit_interp::run(&mut reference, until), Exit::Limit);
        assert_eq!(jit.run(&mut subject, until).unwrap(), Exit::Limit);
        assert_eq!(subject.cpu, reference.cpu);
        assert!(subject.storage.bytes() == reference.storage.bytes());
        assert!(jit.is_compiled(ORIGIN));
        change(&mut reference);
        change(&mut subject);
    }
}

#[test]
fn constants_at_both_ends_of_storage_are_each_relied_on() {
    // MVC *+10(4),*+10; L 1,0(,3); L 2,0; ALR 4,2; B 0(,12)
    assert_engines_agree(
        "D203C00AC00A 58103000 58200000 1E42 47F0C000",
        |guest| guest.cpu.gpr[3] = 0xFF_FFFC,
        |guest| guest.storage.set_word(Address::new(0), 1),
    );
}
