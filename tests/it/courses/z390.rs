//! The forms that the textbook for z390 uses.

use crate::common::{Folder, program};

#[test]
fn performed_routines_nest_and_pass_registers_and_the_condition_code() {
    let source = "
MAIN     SUBENTRY
         LA    2,1
         PERFORM OUTER
         BNM   WRONG
         LR    15,2
         SUBEXIT RC=(15)
WRONG    SUBEXIT RC=99
OUTER    PENTRY
         PERFORM DOUBLE
         PERFORM DOUBLE
         LA    2,1(,2)
         LNR   3,2
         PEXIT
DOUBLE   PENTRY
         AR    2,2
         PEXIT
         END
";
    Folder::with("t.asm", source).run("run t.asm").exits(5);
}

#[test]
fn a_performed_routine_can_return_from_the_program() {
    let source = program(" LA 15,7\n PERFORM QUIT\n DC H'0'\nQUIT PENTRY\n BR 14");
    Folder::with("t.asm", source).run("run t.asm").exits(7);
}

#[test]
fn a_dump_of_address_zero_shows_the_registers() {
    let folder = Folder::with("t.asm", program(" LA 2,X'777'\n XDUMP 0\n SR 15,15\n BR 14"));
    assert!(folder.run("run t.asm").exits(0).stdout.contains("00000777"));
    assert!(!folder.run("run t.asm --env assist").exits(0).stdout.contains("REGS"));
}
