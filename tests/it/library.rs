//! The library, through its public API alone.

use crate::common::program;
use s360jit::{
    BuildOptions, Engine, Environment, ErrorKind, Input, Machine, Outcome, Program, RunOptions,
};
use std::io::{self, Cursor, Read};

fn link(statements: &str, options: &BuildOptions) -> Program {
    Program::link(&[Input::new("t.asm", program(&statements.replace(';', "\n")))], options).unwrap()
}

/// These are part of the API, yet a private field could take them away.
const _: () = {
    const fn can_be_sent<T: Send>() {}
    const fn can_be_shared<T: Send + Sync>() {}
    can_be_sent::<(Machine, RunOptions)>();
    can_be_shared::<(Program, Input, BuildOptions, Outcome, s360jit::Error)>();
};

const HOT_LOOP: &str = " L 2,=F'20000';LOOP AR 3,2; ST 3,SUM; BCT 2,LOOP; SR 15,15; BR 14;SUM DS F";

#[test]
fn a_run_in_pieces_ends_as_a_whole_one_does() {
    let program = link(HOT_LOOP, &BuildOptions::default());
    for engine in [Engine::Jit, Engine::Interpreter, Engine::Check] {
        let mut machine = Machine::load(&program, RunOptions::default().engine(engine)).unwrap();
        let mut pieces = 0;
        while machine.run(7_001).unwrap() == Outcome::Limit {
            pieces += 1;
            assert_eq!(machine.instructions(), 7_001 * pieces);
        }
        assert_eq!(machine.run(1).unwrap(), Outcome::Return(0));
        let sum = program.address_of("SUM").unwrap() as usize;
        assert_eq!(machine.storage()[sum..sum + 4], 200_010_000_u32.to_be_bytes());
    }
}

#[test]
fn machines_on_several_threads_have_their_own_input_and_output() {
    let double = " XREAD CARD; XDECI 2,CARD; AR 2,2; XDECO 2,LINE+1; XPRNT LINE,13; BR 14;CARD DS CL80;LINE DC CL13' '";
    let program = link(double, &BuildOptions::default().environment(Environment::Assist));
    let start = |number: i32| {
        let (mut printed, printer) = io::pipe().unwrap();
        let options = RunOptions::default().input(Cursor::new(number.to_string())).output(printer);
        let mut machine = Machine::load(&program, options).unwrap();
        std::thread::spawn(move || {
            assert_eq!(machine.run(100).unwrap(), Outcome::Return(0));
            drop(machine);
            let mut text = String::new();
            printed.read_to_string(&mut text).unwrap();
            text.trim().to_owned()
        })
    };
    assert_eq!([1, 20, -300].map(start).map(|thread| thread.join().unwrap()), ["2", "40", "-600"]);
}

#[test]
fn only_a_limit_on_instructions_lets_a_program_go_on() {
    let program = link("LOOP XPRNT =C'LINE',4; B LOOP", &BuildOptions::default());
    let mut machine = Machine::load(&program, RunOptions::default().max_lines(10)).unwrap();
    assert_eq!(machine.run(5).unwrap(), Outcome::Limit);
    assert_eq!(machine.run(500).unwrap(), Outcome::JobLimit);
    assert!(machine.explain().unwrap().contains("the limit of 10 printed lines"));
}

#[test]
fn errors_say_at_which_stage_they_arose() {
    let kind = |content: &[u8]| {
        Program::link(&[Input::new("t", content)], &BuildOptions::default()).unwrap_err().kind()
    };
    assert_eq!(kind(b"T CSECT\n L 1,NOWHERE\n END\n"), ErrorKind::Assembly);
    assert_eq!(kind(b"T CSECT\n DC V(NOWHERE)\n END\n"), ErrorKind::Link);
    assert_eq!(kind(b"\x02\xC5\xE2\xC4"), ErrorKind::Link);
    assert_eq!(kind(b"//J JOB\n//S EXEC PGM=IEBGENER\n"), ErrorKind::Job);
    assert_eq!(Input::read("no such file").unwrap_err().kind(), ErrorKind::Io);
}

/// The test runs itself in a process of its own, where no other test allocates.
#[cfg(target_os = "linux")]
#[test]
fn dropped_machines_leave_no_memory_code_or_threads() {
    const ALONE: &str = "S360JIT_TEST_ALONE";
    if std::env::var_os(ALONE).is_none() {
        let mut alone = std::process::Command::new(std::env::current_exe().unwrap());
        let output = alone
            .arg("dropped_machines_leave")
            .env(ALONE, "1")
            .env("MALLOC_ARENA_MAX", "1")
            .output()
            .unwrap();
        let text = String::from_utf8_lossy(&output.stdout);
        assert!(text.contains("1 passed"), "{text}");
        return;
    }
    let program = link(HOT_LOOP, &BuildOptions::default());
    // Every machine is loaded and run, and some run for long enough to compile.
    let churn = |machines: u32| {
        for number in 0..machines {
            let engine = if number % 100 == 0 { Engine::Check } else { Engine::Jit };
            let mut machine =
                Machine::load(&program, RunOptions::default().engine(engine)).unwrap();
            machine.run(if number % 50 == 0 { u64::MAX } else { 100 }).unwrap();
        }
    };
    let usage = || {
        let status = std::fs::read_to_string("/proc/self/status").unwrap();
        let figure = |key| {
            let line = status.lines().find(|line| line.starts_with(key)).unwrap();
            line.split_whitespace().nth(1).unwrap().parse::<usize>().unwrap()
        };
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
        (figure("VmRSS:"), figure("VmSize:"), maps.matches(" r-xp ").count())
    };
    churn(300);
    let (resident_kib, mapped_kib, code_mappings) = usage();
    churn(10_000);
    let after = usage();
    assert!(after.0 < resident_kib + 2048, "resident: {resident_kib} to {after:?}");
    assert!(after.1 < mapped_kib + 16_384, "mapped: {mapped_kib} to {after:?}");
    assert_eq!(after.2, code_mappings);
}
