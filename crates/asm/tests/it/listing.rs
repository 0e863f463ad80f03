use crate::common::*;
use s360jit_asm::Options;

const SOURCE: &str = "         TITLE 'A sample'
         MACRO
         BUMP  &R
         LA    &R,1(,&R)
         MEND
MAIN     START X'100'
         USING MAIN,15
* Comment
         L     1,=F'1'             remark
         BUMP  1
         PRINT NOGEN,DATA
         BUMP  2
         MVC   TEXT,NONE
         SPACE
TEXT     DC    CL10'A'
SIZE     EQU   *-TEXT
         END   MAIN
";

#[test]
fn a_listing_has_code_pools_messages_and_a_cross_reference() {
    let options = Options { listing: true, ..Options::default() };
    let listing = assemble_with(SOURCE, &options).listing.unwrap();
    assert_eq!(listing, include_str!("listing.txt"), "{listing}");
}
