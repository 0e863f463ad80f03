//! Jobs: their JCL, their steps and their built-in programs.

mod one_step;
mod programs;
mod rules;
mod steps;

use crate::common::{Finished, Folder};

/// A folder that has `probe.asm` as the member PROBE of the library TEST.LOAD.
fn folder_with_probe() -> Folder {
    let job = "\
//BUILD EXEC ASMFCL
//ASM.SYSIN DD DSN=PROBE.ASM,DISP=SHR
//LKED.SYSLMOD DD DSN=TEST.LOAD(PROBE),DISP=(NEW,CATLG)
";
    let folder = Folder::with("probe.asm", include_str!("probe.asm"));
    folder.write("job", job).run("run job").exits(0);
    folder
}

/// From the line of each step: its return code, its abend code, or a dash if it was skipped.
fn step_ends(run: &Finished) -> Vec<&str> {
    let ends = run.stderr.lines().filter_map(|line| line.strip_prefix("step ")?.split_once(": "));
    let ends = ends.map(|(_, end)| if end.starts_with("skipped") { "-" } else { end });
    ends.filter_map(|end| end.rsplit(' ').next()).collect()
}
