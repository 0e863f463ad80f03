//! What a job keeps on the host, and what a later run finds there.

use crate::common::{Folder, program, project_file};
use std::fs;

/// A job of one program, which returns 0 at DONE.
fn job(statements: &str, data: &str, dd_statements: &str) -> String {
    let source = program(&format!("{statements}\nDONE SR 15,15\n SVC 3\n LTORG\n{data}"));
    format!("// EXEC ASMFCLG\n//SYSIN DD *\n{source}{dd_statements}\n")
}

/// Prints LRECL, and the packed number at the start of each record.
fn listing_job(dd_operands: &str) -> String {
    let print = " XDECO 2,LINE\n XPRNT LINE,12";
    job(
        &format!(
            " OPEN IN\n LH 2,IN+82\n{print}\nNEXT GET IN\n ZAP NUMBER,0(3,1)\n CVB 2,NUMBER\n\
             {print}\n B NEXT"
        ),
        "NUMBER DS D\nLINE DS CL12\nIN DCB MACRF=GL,EODAD=DONE",
        &format!("//GO.IN DD {dd_operands}"),
    )
}

fn numbers(folder: &Folder, command: &str) -> Vec<i32> {
    folder.run(command).exits(0).stdout.split_whitespace().map(|it| it.parse().unwrap()).collect()
}

fn packed_job(dd_operands: &str) -> String {
    job(
        " OPEN (OUT,OUTPUT)\n PUT OUT,=PL3'25'\n PUT OUT,=PL3'-7'",
        "OUT DCB MACRF=PM,RECFM=FB,LRECL=3,BLKSIZE=30",
        &format!("//GO.OUT DD {dd_operands}"),
    )
}

#[test]
fn binary_records_are_found_whole_by_a_later_run() {
    let folder = Folder::with("write", packed_job("DSN=PAY.RATES,DISP=(MOD,CATLG)"));
    folder.write("read", listing_job("DSN=PAY.RATES,DISP=SHR")).run("run write").exits(0);
    assert_eq!(numbers(&folder, "run read"), [3, 25, -7]);
    folder.run("run write").exits(0);
    assert_eq!(numbers(&folder, "run read"), [3, 25, -7, 25, -7]);
    folder.run("run write --dd OUT=bound.xmi").exits(0);
    assert_eq!(numbers(&folder, "run read --dd IN=bound.xmi"), [3, 25, -7]);
}

#[test]
fn a_binary_member_is_kept_in_a_library_or_in_a_folder() {
    let folder =
        Folder::with("write", packed_job("DSN=PAY(RATES),DISP=(NEW,CATLG),SPACE=(TRK,(1,1,1))"));
    folder.write("read", listing_job("DSN=PAY(RATES),DISP=SHR")).run("run write").exits(0);
    assert_eq!(numbers(&folder, "run read"), [3, 25, -7]);
    folder.write("pds/other.txt", "text\n").run("run write --dd PAY=pds").exits(0);
    assert_eq!(numbers(&folder, "run read --dd PAY=pds"), [3, 25, -7]);
    assert_eq!(folder.read("pds/other.txt"), "text\n");
}

#[test]
fn what_was_stored_before_still_opens() {
    let folder = Folder::with("read", listing_job("DSN=PAY.RATES,DISP=SHR"));
    let sample = |name| fs::read(project_file(&format!("tests/stored/0.2.0-{name}.xmi"))).unwrap();
    assert_eq!(numbers(folder.write("PAY.RATES", sample("kept-records")), "run read"), [3, 25, -7]);
    let programs = Folder::with("lib", sample("kept-programs"));
    for name in ["SEVEN", "SEPT"] {
        programs.run(&format!("run --pgm {name} --dd STEPLIB=lib")).exits(7);
    }
    assert_eq!(
        Folder::with("job", keyed_job(FIND_KEY, "OLD"))
            .write("KEYED", sample("kept-keys"))
            .run("run job")
            .stdout,
        "DATA\n"
    );
}

const MAKE_KEY: &str = " OPEN (NEW,OUTPUT)\n WRITE MAKE,SF,NEW,KEY\n CHECK MAKE\n CLOSE NEW";
const FIND_KEY: &str =
    " OPEN OLD\n READ FIND,DK,OLD,LINE,'S',KEY,FIRST\n CHECK FIND\n XPRNT LINE,4";

fn keyed_job(statements: &str, status: &str) -> String {
    let data = "KEY DC C'K1DATA'\nFIRST DC XL3'0'\nLINE DS CL4\n\
        NEW DCB DDNAME=FILE,MACRF=WL,RECFM=F,BLKSIZE=4,KEYLEN=2\n\
        OLD DCB DDNAME=FILE,DSORG=DA,MACRF=RKC,OPTCD=R";
    job(statements, data, &format!("//GO.FILE DD DSN=KEYED,DISP=({status},KEEP)"))
}

#[test]
fn a_direct_data_set_keeps_its_keys() {
    let folder = Folder::with("make", keyed_job(MAKE_KEY, "NEW"));
    folder.write("find", keyed_job(FIND_KEY, "OLD")).run("run make").exits(0);
    assert_eq!(folder.run("run find").exits(0).stdout, "DATA\n");
}

#[test]
fn a_library_of_text_is_a_folder() {
    let write = |dd| job(" OPEN (OUT,OUTPUT)\n PUT OUT,=CL8'TEXT'", "OUT DCB MACRF=PM,LRECL=8", dd);
    let folder =
        Folder::with("new", write("//GO.OUT DD DSN=LIB(A),DISP=(,CATLG),SPACE=(TRK,(1,1,1))"));
    folder.write("old", write("//GO.OUT DD DSN=LIB(B),DISP=OLD")).run("run new").exits(0);
    folder.run("run old").exits(0);
    assert_eq!([folder.read("LIB/A"), folder.read("LIB/B")], ["TEXT\n"; 2]);
}

#[test]
fn bpam_reads_the_files_of_a_folder() {
    let source = program(
        " OPEN LIB\n FIND LIB,=CL8'B',D\nNEXT READ BLOCK,SF,LIB,CARD\n CHECK BLOCK\n\
         \x20XPRNT CARD,80\n B NEXT\nDONE SVC 3\n LTORG\nCARD DS CL80\n\
         LIB DCB DSORG=PO,MACRF=R,EODAD=DONE",
    );
    let folder = Folder::with("p", source);
    folder.write("lib/a", "no\n").write("lib/b.mac", "one\ntwo\n");
    assert_eq!(folder.run("run p --dd LIB=lib").stdout, "one\ntwo\n");
}

#[test]
fn a_members_name_cannot_lead_out_of_its_folder() {
    let source = program(
        " OPEN (LIB,OUTPUT)\n STOW LIB,ENTRY\n CLOSE LIB\n SVC 3\n\
         ENTRY DC CL8'../X',F'0'\nLIB DCB DSORG=PO,MACRF=W,RECFM=F,BLKSIZE=80",
    );
    let folder = Folder::with("p", source);
    folder.write("lib/a", "").run("run p --dd LIB=lib").exits(125).says("cannot be a file's name");
    assert_eq!(folder.names(), ["lib", "p"]);
}

#[test]
fn a_text_file_is_updated_in_place() {
    let source = program(
        " OPEN (FILE,UPDAT)\n GET FILE\n GET FILE\n MVI 0(1),C'T'\n PUTX FILE\n CLOSE FILE\n SVC 3\n\
         FILE DCB MACRF=(GL,PL)",
    );
    let folder = Folder::with("p", source);
    folder.write("f", "one\ntwo\nthree\n").run("run p --dd FILE=f").exits(0);
    assert_eq!(folder.read("f"), "one\nTwo\nthree\n");
    folder.run("run p --dd FILE=p").exits(125).says("p can only be read");
}

#[test]
fn a_work_file_spills_out_of_memory_and_reads_back() {
    const BLOCKS: u32 = 1000;
    let statements = format!(
        " OPEN (WORK,OUTIN)\n LA 2,{BLOCKS}\nFILL ST 2,BLOCK\n WRITE OUT,SF,WORK,BLOCK\n CHECK OUT\n\
         \x20BCT 2,FILL\n CLOSE (WORK,REREAD),TYPE=T\nNEXT READ IN,SF,WORK,BLOCK\n CHECK IN\n\
         \x20A 2,BLOCK\n B NEXT\nENDED XDECO 2,BLOCK\n XPRNT BLOCK,12"
    );
    let data = "WORK DCB MACRF=(R,W),RECFM=F,BLKSIZE=12000,EODAD=ENDED\nBLOCK DS 3000F";
    let folder = Folder::with("job", job(&statements, data, "//GO.WORK DD UNIT=SYSDA"));
    assert_eq!(numbers(&folder, "run job --interp"), [(BLOCKS * (BLOCKS + 1) / 2) as i32]);
}
