//! Compiled code never lies in a page that can be written.
#![cfg(target_os = "linux")]

use s360jit_guest::{Address, Arch, Exit, Guest, Model};
use s360jit_jit::{Jit, Notice, Options};
use std::ops::Range;

/// The addresses and the permissions, such as `r-xp`, of each of the process's mappings.
fn mappings() -> Vec<(Range<usize>, String)> {
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    let mapping = |line: &str| {
        let fields: Vec<_> = line.splitn(3, ' ').collect();
        let (start, end) = fields[0].split_once('-').unwrap();
        let address = |digits| usize::from_str_radix(digits, 16).unwrap();
        (address(start)..address(end), fields[1].to_owned())
    };
    maps.lines().map(mapping).collect()
}

/// Compiles and runs many loops, through several flushes of the cache.
fn compile_again_and_again() {
    const LOOP: Address = Address::new(0x1000);
    let mut options = Options::default();
    (options.hot, options.background, options.list_regions) = (0, false, true);
    options.cache_limit = 32 << 10;
    let (mut jit, mut guest) = (Jit::new(options), Guest::new(Model::bare(Arch::Extended)));
    for round in 0..40 {
        // AHI 1,1 and a J back to it.
        let start = LOOP + round * 0x1000;
        guest.storage.set_doubleword(start, 0xA71A_0001_A7F4_FFFE);
        guest.cpu.psw.address = start;
        let until = guest.cpu.instructions + 1000;
        assert_eq!(jit.run(&mut guest, until).unwrap(), Exit::Limit);
        let Some(Notice::Compiled(region)) = jit.take_notices().pop() else {
            panic!("round {round} compiled nothing");
        };
        let holder = mappings().into_iter().find(|(range, _)| range.contains(&region.code.start));
        assert_eq!(holder.unwrap().1, "r-xp");
    }
    assert!(jit.stats().flushes > 0);
}

#[test]
fn no_page_is_writable_and_executable_at_once() {
    let compiler = std::thread::spawn(compile_again_and_again);
    loop {
        let both = mappings().into_iter().find(|(_, permissions)| permissions.contains("wx"));
        assert_eq!(both, None);
        if compiler.is_finished() {
            break;
        }
    }
    compiler.join().unwrap();
}
