//! QSAM on host files.

use crate::common::{Finished, Folder, program};
use std::fs;
use std::io::{BufRead, BufReader, Write};

/// A folder with the input `in`, and a program that repeats `body` between DCBs IN and OUT.
fn copier(input_dcb: &str, output_dcb: &str, body: &str, input: impl AsRef<[u8]>) -> Folder {
    let source = program(&format!(
        " SAVE (14,12)\n OPEN (IN,,OUT,OUTPUT)\nNEXT DS 0H\n{body}\n B NEXT\n\
         DONE CLOSE (IN,,OUT)\n RETURN (14,12),RC=0\n LTORG\nAREA DS CL100\n\
         IN DCB EODAD=DONE,{input_dcb}\nOUT DCB {output_dcb}\n DCBD DSORG=PS"
    ));
    let folder = Folder::with("p", source);
    folder.write("in", input);
    folder
}

fn copy(folder: &Folder) -> Finished {
    folder.run("run p --dd IN=in --dd OUT=out")
}

const MOVE: &str = " GET IN,AREA\n PUT OUT,AREA";
const FIXED_IN: &str = "MACRF=GM,RECFM=FB,LRECL=10";
const FIXED_OUT: &str = "MACRF=PM,RECFM=FB,LRECL=10";

#[test]
fn every_format_and_mode_copies_a_file() {
    let locate = " GET IN\n LR 2,1\n PUT OUT\n MVC 0(14,1),0(2)";
    let text = "first\n\n0123456789\n";
    for format in
        ["F,LRECL=14", "F,BLKSIZE=14", "FB,LRECL=14,BLKSIZE=140", "VB,LRECL=14", "FT,LRECL=14"]
    {
        for (mode, body) in [("M", MOVE), ("L", locate)] {
            let dcb = |way| format!("MACRF={way}{mode},RECFM={format}");
            let folder = copier(&dcb("G"), &dcb("P"), body, text);
            assert_eq!(copy(&folder).exits(0).stderr, "");
            assert_eq!(folder.read("out"), text, "{format} {mode}");
        }
    }
}

#[test]
fn text_is_read_in_any_encoding_with_any_line_ends() {
    let text = "café\r\nsecond\r\n\x1A";
    let utf16: Vec<u8> =
        format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1: Vec<u8> = text.chars().map(|character| character as u8).collect();
    for input in [text.into(), utf16, latin1, "café          \rsecond".into()] {
        let folder = copier(FIXED_IN, FIXED_OUT, MOVE, input);
        copy(&folder).exits(0);
        assert_eq!(folder.read("out"), "café\nsecond\n");
    }
}

#[test]
fn raw_files_keep_every_byte_and_text_files_say_when_they_do_not() {
    let fixed = b"\x00\x12\x3C\x25\x15\x0D\x40\x40\xFF\x40".to_vec();
    let variable = b"\x00\x06\x00\x00\x25\x0C\x00\x04\x00\x00".to_vec();
    for (format, bytes) in [("F", fixed), ("V", variable)] {
        let dcb = |way| format!("MACRF={way}M,RECFM={format},LRECL=10");
        let folder = copier(&dcb("G"), &dcb("P"), MOVE, &bytes);
        folder.run("run p --dd-raw IN=in --dd-raw OUT=out").exits(0);
        assert_eq!(fs::read(folder.path("out")).unwrap(), bytes);
        folder.run("run p --dd-raw IN=in --dd OUT=out").exits(0).says("--dd-raw keeps them");
        let cut = folder.write("in", &bytes[..5]).run("run p --dd-raw IN=in --dd-raw OUT=out");
        cut.exits(125).says("in, record 1: the file ends inside a record");
    }
}

#[test]
fn a_record_that_does_not_fit_is_reported() {
    let fixed = |input| copy(&copier(FIXED_IN, FIXED_OUT, MOVE, input)).exits(125);
    fixed("ok\n01234567890\n").says("in:2: the record has 11 characters, too long for LRECL=10");
    fixed("5 €\n").says("in:1: the character '€'");
    let narrow = copier("MACRF=GM,RECFM=V,LRECL=20", "MACRF=PM,RECFM=V,LRECL=6", MOVE, "ab\nabc\n");
    copy(&narrow).exits(126).says("S002: PUT on OUT of a record of length 7, with LRECL=6");
    assert_eq!(narrow.read("out"), "ab\n");
}

#[test]
fn asa_control_is_obeyed() {
    let folder = copier(FIXED_IN, "MACRF=PM,RECFM=FBA,LRECL=10", MOVE, "1A\n0B\n C\n");
    assert_eq!(folder.run("run p --dd IN=in --dd OUT=-").stdout, "\x0CA\n\nB\nC\n");
}

#[test]
fn open_completes_the_dcb_and_a_closed_one_opens_again() {
    let statements = "
 SAVE (14,12)
 LA 2,IN
 USING IHADCB,2
 LA 3,2
 SR 4,4
AGAIN OPEN ((2),INPUT),MF=(E,LIST)
 TM DCBOFLGS,DCBOFOPN
 BZ *+2
 AH 4,DCBLRECL
NEXT GET (2)
 A 4,=F'1'
 LTR 1,1
 BNZ NEXT
 CLOSE ((2))
 BCT 3,AGAIN
 RETURN (14,12),RC=(4)
ENDED SR 1,1
 BR 14
 LTORG
LIST OPEN (,OUTPUT),MF=L
IN DCB MACRF=GL,DCBE=MORE
MORE DCBE EODAD=ENDED
 DCBD";
    let job = format!(
        "// EXEC ASMFCLG\n//SYSIN DD *\n{}//GO.IN DD *,DCB=LRECL=30\na\nb\n",
        program(statements)
    );
    Folder::with("job", job).run("run job").exits(2 * (30 + 3));
}

#[test]
fn misuse_is_named() {
    let run = |statements: &str, options: &str| {
        let dcbs = "A DS CL80\nIN DCB MACRF=GM\nOUT DCB MACRF=PM,LRECL=80";
        let folder = Folder::with("p", program(&format!("{statements}\n SVC 3\n{dcbs}")));
        let run = folder.write("f", "kept\n").run(&format!("run p {options}"));
        assert_eq!(folder.read("f"), "kept\n");
        run
    };
    run(" OPEN IN\n GET IN,A", "").exits(125).says("add --dd IN=FILE");
    run(" OPEN IN", "--dd IN=absent").exits(125).says("cannot read absent");
    run(" GET IN,A", "").exits(126).says("the DCB for IN, which is not open");
    run(" OPEN IN\n GET IN,A\n GET IN,A", "--dd IN=f").exits(126).says("S337");
    run(" OPEN IN\n GET IN,0", "--dd IN=f").exits(126).says("S0C4");
    run(" OPEN OUT", "--dd OUT=f").exits(126).says("S013: OPEN of OUT: it is for INPUT");
    run(" OPEN A", "").exits(126).says("which is not a DCB");
    run(" OPEN (IN,,OUT,OUTPUT)", "--dd IN=f --dd OUT=./f").exits(125).says("open twice");
    if cfg!(target_os = "linux") {
        run(" OPEN (OUT,OUTPUT)\n PUT OUT,A", "--dd OUT=/dev/full").exits(125).says("cannot write");
    }
}

#[test]
fn records_stream_through_before_the_input_ends() {
    let folder = copier(FIXED_IN, FIXED_OUT, MOVE, "");
    let mut child = folder.command("run p --dd IN=- --dd OUT=-").spawn().unwrap();
    let (mut input, output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let mut lines = BufReader::new(output).lines();
    for record in ["one", "two"] {
        input.write_all(format!("{record}\n").as_bytes()).unwrap();
        assert_eq!(lines.next().unwrap().unwrap(), record);
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[cfg(unix)]
#[test]
fn files_are_written_out_before_input_is_awaited() {
    for input in ["-", "/dev/stdin"] {
        let folder = copier(FIXED_IN, FIXED_OUT, &format!("{MOVE}\n XPRNT AREA,1"), "");
        let mut child =
            folder.command(&format!("run p --dd IN={input} --dd OUT=out")).spawn().unwrap();
        let mut open_input = child.stdin.take().unwrap();
        open_input.write_all(b"first\nhalf a li").unwrap();
        let mut output = BufReader::new(child.stdout.take().unwrap());
        output.read_line(&mut String::new()).unwrap();
        assert_eq!(folder.read("out"), "first\n");
        drop(open_input);
        Finished::from(child.wait_with_output().unwrap()).exits(0);
    }
}
