//! The benchmark decks, which z390 assembled and whose checksums come from Hercules.

use crate::common::{Finished, Folder, project_file};
use std::fs;

fn run(name: &str, options: &str) -> Finished {
    let deck = fs::read(project_file(&format!("benches/workloads/{name}.obj"))).unwrap();
    Folder::with("deck.obj", deck).run(&format!("run deck.obj --state - {options}"))
}

fn gives_its_checksum(name: &str) {
    let checksums = fs::read_to_string(project_file("benches/workloads/checksums.txt")).unwrap();
    let checksum =
        checksums.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')).unwrap();
    // On a busy host a second thread may be late, and the share of compiled code would vary.
    let jit = run(name, "--jit --foreground-compile").exits(0);
    assert_eq!(jit.state()["gpr"][0], checksum);
    let count = |key: &str| jit.state()[key].as_f64().unwrap();
    assert!(count("compiled_instructions") > 0.99 * count("instructions"), "{}", jit.stdout);
    assert_eq!(run(name, "--interp").engine_neutral_state(), jit.engine_neutral_state());
}

fn stops_alike_at_any_limit(name: &str) {
    for limit in [1, 2, 7, 1_000, 65_537, 1_234_567] {
        let stop = |engine| run(name, &format!("{engine} --max-instructions {limit}")).exits(124);
        let expected = stop("--interp");
        assert_eq!(expected.state()["instructions"], limit);
        let actual = stop(if limit < 1_000_000 { "--hot 2" } else { "--jit" });
        assert_eq!(actual.engine_neutral_state(), expected.engine_neutral_state(), "at {limit}");
        assert_eq!(actual.stderr, expected.stderr);
    }
}

macro_rules! workloads {
    ($($name:ident)*) => {
        $(mod $name {
            #[test]
            fn gives_its_checksum() {
                super::gives_its_checksum(stringify!($name));
            }

            #[test]
            fn stops_alike_at_any_limit() {
                super::stops_alike_at_any_limit(stringify!($name));
            }
        })*
    };
}

workloads!(calls dispatch mandel matmul payroll prefix recurse selfmod shift sieve sort text);

#[test]
fn the_other_benchmark_programs_start_alike_on_both_engines() {
    for group in ["more", "worst"] {
        let (source, folder) = (project_file("benches/workloads").join(group), Folder::new());
        for file in fs::read_dir(source).unwrap().map(Result::unwrap) {
            folder.write(file.file_name().to_str().unwrap(), fs::read(file.path()).unwrap());
        }
        let programs: Vec<_> =
            folder.names().into_iter().filter(|name| name.ends_with(".asm")).collect();
        assert!(!programs.is_empty());
        for name in programs {
            folder.run(&format!("run {name} -I . --check --max-instructions 1000000")).exits(124);
        }
    }
}
