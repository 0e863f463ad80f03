//! Any bytes as a core image, compiled at once and checked against the interpreter.
#![no_main]

use s360jit_guest::{Address, Arch, Exit, Guest, Model, Psw};
use s360jit_jit::{Jit, Options};

const INSTRUCTIONS: u64 = 3000;
const INTERRUPTIONS: usize = 40;
/// The first byte after the PSW picks the architecture, the tier and the threshold.
const CHOICES: usize = 8;

libfuzzer_sys::fuzz_target!(|image: &[u8]| {
    let Some(&choices) = image.get(CHOICES) else { return };
    let arch = [Arch::Extended, Arch::S370, Arch::S360][usize::from(choices >> 2) % 3];
    let mut options = Options::default();
    options.hot = [0, 1, 2, 16][usize::from(choices & 3)];
    if choices >= 0x80 {
        (options.hot, options.warm) = (u32::MAX, options.warm.and(Some(choices & 3)));
    }
    (options.check, options.background) = (true, false);
    let mut jit = Jit::new(options);

    let compiled = boot(image, arch, |guest| {
        jit.run(guest, INSTRUCTIONS).unwrap_or_else(|mismatch| panic!("{mismatch}"))
    });
    // Lockstep compares the compiled code, but not what the translator does in between.
    let interpreted = boot(image, arch, |guest| s360jit_interp::run(guest, INSTRUCTIONS));
    assert_eq!(compiled.cpu, interpreted.cpu);
    assert_eq!(compiled.storage.bytes()[..image.len()], interpreted.storage.bytes()[..image.len()]);
});

/// What `s360jit boot` does, with a bound on the interruptions.
fn boot(image: &[u8], arch: Arch, mut run: impl FnMut(&mut Guest) -> Exit) -> Guest {
    let mut guest = Guest::new(Model::bare(arch));
    guest.storage.write(Address::new(0), image);
    guest.cpu.psw = Psw::from_bits(guest.storage.doubleword(Address::new(0)));
    for _ in 0..INTERRUPTIONS {
        let (old, new) = match run(&mut guest) {
            Exit::Svc(_) => (0x20, 0x60),
            Exit::ProgramCheck(_) => (0x28, 0x68),
            _ => break,
        };
        guest.storage.set_doubleword(Address::new(old), guest.cpu.psw.to_bits());
        guest.cpu.psw = Psw::from_bits(guest.storage.doubleword(Address::new(new)));
    }
    guest
}
