//! The supervisor in `examples/`.

use crate::common::{ENGINES, Folder, project_file};
use s360jit_testkit::run_script_on_hercules;
use std::fs;

const FILES: [&str; 5] = ["loader.asm", "loader.deck", "tasks.asm", "tasks.cnf", "tasks.obj"];
const PRINTED: &str = "\
TASK 2: THE DIGITS NOW ADD TO 4500000
TASK 1:  9592 PRIMES BELOW  100000
TASK 2: THE DIGITS NOW ADD TO 9000000
SUPERVISOR: PROGRAM CHECK 4 IN TASK 2
TASK 1: 17984 PRIMES BELOW  200000
TASK 1: 25997 PRIMES BELOW  300000";

fn example(name: &str) -> Vec<u8> {
    fs::read(project_file("examples").join(name)).unwrap()
}

fn folder() -> Folder {
    let folder = Folder::new();
    FILES.iter().for_each(|name| _ = folder.write(&format!("examples/{name}"), example(name)));
    folder
}

#[test]
fn two_tasks_take_turns_alike_on_both_engines() {
    let states = ENGINES.map(|engine| {
        let run = folder().run(&format!("ipl examples/tasks.cnf 00c {engine} --state -")).exits(0);
        let lines: Vec<_> = run.stdout.lines().map(str::trim_end).collect();
        assert_eq!(lines[..lines.len() - 1], PRINTED.lines().collect::<Vec<_>>());
        run.engine_neutral_state()
    });
    assert_eq!(states[0], states[1]);
}

#[test]
fn the_decks_are_current() {
    let folder = folder();
    folder.run("asm examples/tasks.asm -o tasks.obj").exits(0);
    let is_current = fs::read(folder.path("tasks.obj")).unwrap() == example("tasks.obj");
    assert!(is_current, "run `s360jit asm examples/tasks.asm`");
    let mut image = super::boot::image_of(&folder.read("examples/loader.asm"));
    image.resize(0x2000, 0);
    assert_eq!([&image[..80], &image[0x1F00..][..160]].concat(), example("loader.deck"));
}

#[test]
#[ignore = "needs Hercules"]
fn live_hercules_prints_the_same_lines() {
    let (folder, script) = (folder(), "ipl 00c\nexpect 300000\nquit\n");
    let config = folder.read("examples/tasks.cnf");
    let log = run_script_on_hercules(&folder.path(""), &config, script).unwrap().log;
    assert!(PRINTED.lines().all(|line| log.contains(line)), "{log}");
}
