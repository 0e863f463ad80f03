//! One core image under `boot` and on Hercules.

use crate::common::{ENGINES, Folder};
use s360jit_asm::{Options, Source, assemble};
use s360jit_link::{LinkOptions, Placement, link};
use s360jit_testkit::hercules::{Mode, run_image};
use s360jit_testkit::to_hex;
use std::time::Duration;

/// Below it, Hercules keeps a timer and the restart's old PSW.
const LOG: usize = 0x200;
/// What Hercules logged.
const OLD_PSWS: [&str; 16] = [
    "000100014F00028E",
    "000100028F000292",
    "000100038F000296",
    "000100064F000298",
    "00010007CF00029E",
    "000100087F0002A4",
    "00010009BF0002A8",
    "0001000AFF0002B4",
    "0001000BFF0002BA",
    "0001000C6F0002C0",
    "0001000D6F0002C6",
    "0001000E4F0002C8",
    "0001000F8F0002CC",
    "000100074F0002D6",
    "00800004800002E2",
    "00800008400002E4",
];

fn image() -> Vec<u8> {
    image_of(include_str!("boot.asm"))
}

/// Storage from 0, with a source in it at its assembled addresses.
pub fn image_of(source: &str) -> Vec<u8> {
    let source = Source::new("image.asm", source);
    let assembly = assemble(&source, &Options::default());
    assert!(!assembly.has_errors(), "{}", assembly.render_diagnostics(false));
    let options = LinkOptions { placement: Placement::AsAssembled, entry: None };
    let linked = link(&[assembly.programs[0].module.clone()], &options).unwrap();
    let mut image = Vec::new();
    for (at, bytes) in linked.text {
        image.resize(at.index(), 0);
        image.extend(bytes);
    }
    image
}

fn storage_after_boot(engine: &str) -> Vec<u8> {
    let folder = Folder::with("image", image());
    folder.run(&format!("boot image --dump-storage after {engine}")).exits(0);
    std::fs::read(folder.path("after")).unwrap()
}

fn old_psws(storage: &[u8]) -> Vec<String> {
    storage[LOG..].chunks(8).take(OLD_PSWS.len()).map(to_hex).collect()
}

#[test]
fn each_interruption_stores_the_old_psw_that_hercules_stored() {
    for engine in ENGINES.into_iter().chain(["--hot 20", "--check --hot 1"]) {
        assert_eq!(old_psws(&storage_after_boot(engine)), OLD_PSWS, "{engine}");
    }
}

#[test]
fn keys_timers_and_channels_are_there_when_an_image_needs_them() {
    let source = "
WHOLE    START 0
         USING WHOLE,0
         DC    A(0,BEGIN)
         ORG   WHOLE+88
         DC    A(0,TIMER,0,CALLED,0,0,0,0)
BEGIN    LA    2,4000
LOOP     SVC   0
CALLED   BCT   2,LOOP
         LA    3,X'50'
         SSK   3,2
         ISK   4,2
         SIO   X'00E'
         BALR  5,0
         LCTL  0,0,MASK
         SPT   MINUTE
         LPSW  WAIT
TIMER    LH    6,26
         LPSW  HALT
WAIT     DC    0D'0',X'0102000000000000'
HALT     DC    X'0002000000000000'
MINUTE   DC    F'57,0'
MASK     DC    X'00000400'
         END
";
    let folder = Folder::with("image", image_of(source));
    for engine in ENGINES {
        let state = folder.run(&format!("boot image --state - {engine}")).exits(0).state();
        let register = |number: usize| state["gpr"][number].as_str().unwrap();
        assert_eq!([register(4), &register(5)[..2], register(6)], ["00000050", "70", "00001005"]);
    }
}

#[test]
#[ignore = "needs Hercules"]
fn live_hercules_leaves_the_same_storage() {
    let image = image();
    let expected = run_image(Mode::S370, &image, image.len(), Duration::from_secs(60)).unwrap();
    assert_eq!(old_psws(&expected), OLD_PSWS);
    for engine in ENGINES {
        assert_eq!(
            to_hex(&storage_after_boot(engine)[LOG..]),
            to_hex(&expected[LOG..]),
            "{engine}"
        );
    }
}
