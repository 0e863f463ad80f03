//! Programs that print what they printed under OS/VS1 6.0 on Hercules 3.13, with IBM's macros.
//!
//! Each `.asm` file takes the place of the COPY statement in `frame.jcl`.

use crate::common::{ENGINES, Folder, project_file};
use std::fs;

fn prints_as_under_os(name: &str) {
    let read = |file: &str| {
        fs::read_to_string(project_file(&format!("tests/it/data_sets/recorded/{file}"))).unwrap()
    };
    let job = read("frame.jcl").replace("         COPY  CASE\n", &read(&format!("{name}.asm")));
    let folder = Folder::with("job", job);
    for engine in ENGINES {
        let run = folder.run(&format!("run job {engine}")).exits(0);
        assert_eq!(run.stdout, read(&format!("{name}.out")), "{engine}");
    }
    assert_eq!(folder.names(), ["job"], "the temporary data sets are gone");
}

#[test]
fn open_merges_the_dcb_and_calls_its_exit() {
    prints_as_under_os("opening");
}

#[test]
fn qsam_blocks_updates_and_spans_records() {
    prints_as_under_os("queued");
}

#[test]
fn bsam_notes_points_and_steps_back() {
    prints_as_under_os("basic");
}

#[test]
fn bpam_keeps_a_directory() {
    prints_as_under_os("library");
}

#[test]
fn bdam_finds_blocks_by_number_and_by_key() {
    prints_as_under_os("direct");
}

#[test]
fn bdam_lends_buffers() {
    prints_as_under_os("dynamic");
}

#[test]
fn keylen_decides_whether_keys_are_read() {
    prints_as_under_os("keys");
}

#[test]
fn feov_leaves_a_data_set_of_a_concatenation() {
    prints_as_under_os("volumes");
}

#[test]
fn xdap_reads_and_writes_by_disk_address() {
    prints_as_under_os("channel");
}

#[test]
fn synad_is_told_of_a_wrong_length() {
    prints_as_under_os("errors");
}

#[test]
fn buffers_come_from_pools() {
    prints_as_under_os("pools");
}

#[test]
fn operands_may_be_in_registers_and_in_lists() {
    prints_as_under_os("registers");
}
