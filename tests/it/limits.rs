//! Bad and oversized input gets one error that names the cause, and no guest outruns its limit.

use crate::common::{Folder, program};
use s360jit::{BuildOptions, Input, Machine, Outcome, Program, RunOptions};

fn link(source: &str) -> Result<Program, s360jit::Error> {
    Program::link(&[Input::new("t.asm", source)], &BuildOptions::default())
}

#[test]
fn a_limited_run_puts_the_clock_forward_and_does_not_sleep() {
    let source = program(
        "
         STCK  BEFORE
         STIMER WAIT,BINTVL==F'8640000'
         STCK  AFTER
         L     15,AFTER
         S     15,BEFORE
         SRL   15,12
         BR    14
BEFORE   DS    D
AFTER    DS    D",
    );
    // A day, in units of 2^32 microseconds.
    let day = 20;
    let mut machine = Machine::load(&link(&source).unwrap(), RunOptions::default()).unwrap();
    assert_eq!(machine.run(100).unwrap(), Outcome::Return(day));
    Folder::with("t.asm", source).run("run t.asm --max-instructions 100").exits(day.into());
}
