//! The rules of JCL, against what OS/VS1 6.0 did on Hercules with the same jobs.
//!
//! For each job of `rules.jcl`, `rules.txt` has how its steps ended there and what they printed. A
//! dash is a step that was skipped, and `error` is a JCL error. Each job had `probe.asm` in JOBLIB.

use super::{folder_with_probe, step_ends};

#[test]
fn each_job_runs_the_steps_that_it_runs_under_vs1() {
    let folder = folder_with_probe();
    let mut transcript = String::new();
    for job in include_str!("rules.jcl").split_inclusive("\n//\n") {
        let (header, rest) = job.split_once('\n').unwrap();
        folder.write("job", format!("{header}\n//JOBLIB DD DSN=TEST.LOAD,DISP=SHR\n{rest}"));
        let run = folder.run("run job --interp");
        let mut ends = step_ends(&run);
        ends.extend((run.status == 125).then_some("error"));
        let name = header[2..].split(' ').next().unwrap();
        transcript += &format!("{name}: {}\n", ends.join(" "));
        transcript.extend(run.stdout.lines().map(|line| format!("  {line}\n")));
    }
    let recorded = include_str!("rules.txt");
    let difference = transcript.lines().zip(recorded.lines()).find(|(ours, theirs)| ours != theirs);
    assert!(transcript == recorded, "first {difference:?} in:\n{transcript}");
}
