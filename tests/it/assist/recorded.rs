//! Generated programs, with what ASSIST 4.0/A2 printed for them under OS/VS1 on Hercules.

use crate::common::Folder;

/// Empty lines and the margins are left out. So is the ILC in a trace's first row, which in a batch
/// is left over from the job before.
fn essentials(printed: &str) -> Vec<String> {
    let lines = printed.split(['\n', '\x0C']).map(str::trim).filter(|line| !line.is_empty());
    let mut is_first_row = false;
    let keep = |line: &str| match std::mem::replace(&mut is_first_row, line.starts_with("IM LOC")) {
        true => format!("..{}", &line[2..]),
        false => line.to_owned(),
    };
    lines.map(keep).collect()
}

#[test]
fn programs_print_what_assist_printed() {
    let folder = Folder::new();
    for case in include_str!("recorded.txt").split("$JOB\n").skip(1) {
        let (job, printed) = case.split_once("$PRINTS\n").unwrap();
        let run = folder.write("job", format!("$JOB\n{job}")).run("run job");
        assert_eq!(essentials(&run.stdout), printed.lines().collect::<Vec<_>>(), "{job}");
    }
}
