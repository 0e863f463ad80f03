//! Each reason for which a run ends, with the PSW and the count that it promises.

use crate::machine::{BARE, Machine};
use s360jit_guest::{Address, AddressRange, Exit, Marks, Op, ProgramCheck};

/// LA 1,1(,1); ST 1,512; EX 0,*+4; B 256
const LOOP: &str = "41101001 50100200 4400010C 47F00100";

#[test]
fn a_limit_is_exact_and_counts_ex_with_its_target() {
    let mut machine = Machine::new(BARE, LOOP);
    assert_eq!((machine.run(0), machine.progress()), (Exit::Limit, (0x100, 0)));
    assert_eq!((machine.run(31), machine.progress()), (Exit::Limit, (0x104, 31)));
    assert_eq!(machine.gpr(1), 11);
    assert_eq!((machine.run(5), machine.progress()), (Exit::Limit, (0x104, 31)));
}

#[test]
fn an_odd_address_counts_as_an_instruction() {
    let mut machine = Machine::new(BARE, "47F00201");
    assert_eq!(machine.run(9), Exit::ProgramCheck(ProgramCheck::Specification));
    assert_eq!(machine.progress(), (0x205, 2));
}

#[test]
fn the_ilc_and_the_code_outlast_ordinary_instructions() {
    let mut machine = Machine::new(BARE, "0A07 41100001");
    assert_eq!((machine.run(9), machine.run(2)), (Exit::Svc(7), Exit::Limit));
    assert_eq!(machine.0.cpu.psw.to_bits(), 0x0000_0007_4000_0106);
}

#[test]
fn a_psw_that_cannot_run_stops_at_once_and_again() {
    for (psw, exit) in [
        (0x0002_0000_0000_0BAD_u64, Exit::Wait),
        (0x000A_0000_0000_0BAD, Exit::Wait),
        (0x0008_0000_0000_0100, Exit::ExtendedControl),
    ] {
        let mut machine = Machine::new(BARE, "82000200").with_bytes(0x200, &format!("{psw:016X}"));
        assert_eq!((machine.run(9), machine.run(9), machine.step()), (exit, exit, Err(exit)));
        assert_eq!((machine.0.cpu.psw.to_bits(), machine.0.cpu.instructions), (psw, 1));
    }
}

#[test]
fn a_privileged_instruction_that_is_not_built_is_not_begun() {
    for code in ["0700 9C00000E", "0700 44000106 9C00000E"] {
        let mut machine = Machine::new(BARE, code);
        assert_eq!((machine.run(9), machine.progress()), (Exit::Unsupported(Op::SIO), (0x102, 1)));
    }
}

#[test]
fn a_breakpoint_stops_before_its_instruction_and_a_watch_after_the_store() {
    let byte = |at| AddressRange::new(Address::new(at), 1);
    let mut machine = Machine::new(BARE, LOOP);
    machine.0.storage.mark(byte(0x104), Marks::BREAKPOINT);
    assert_eq!(machine.run(1), Exit::Limit);
    assert_eq!((machine.run(99), machine.progress()), (Exit::Breakpoint, (0x104, 1)));
    let mut machine = machine.stepped();
    assert_eq!((machine.run(99), machine.progress()), (Exit::Breakpoint, (0x104, 4)));

    machine.0.storage.unmark(byte(0x104), Marks::BREAKPOINT);
    machine.0.storage.mark(byte(0x202), Marks::WATCHED);
    let watched = Exit::Watchpoint(Address::new(0x202));
    assert_eq!((machine.run(5), machine.progress()), (watched, (0x108, 5)));
}

#[test]
fn attention_is_noticed_after_a_long_instruction() {
    let mut machine = Machine::new(BARE, "0700 0E24 0700");
    machine.0.attention.raise();
    assert_eq!((machine.run(99), machine.progress()), (Exit::Limit, (0x104, 2)));
}

#[test]
fn an_observer_sees_taken_branches_and_can_stop_the_run() {
    // NOPR; B *+4; EX 0,*+4; B 256
    let mut machine = Machine::new(BARE, "0700 47F00106 4400010A 47F00100");
    let mut seen = Vec::new();
    let stop = s360jit_interp::run_observed(&mut machine.0, 99, |from, to| {
        seen.push((from.get(), to.get()));
        seen.len() == 3
    });
    assert_eq!(seen, [(0x102, 0x106), (0x106, 0x100), (0x102, 0x106)]);
    assert_eq!((stop, machine.progress()), (None, (0x106, 5)));
}
