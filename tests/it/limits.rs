//! Bad and oversized input gets one error that names the cause, and no guest outruns its limit.

use crate::common::{Folder, program};
use s360jit::{BuildOptions, Input, Machine, Outcome, Program, RunOptions};

fn link(source: &str) -> Result<Program, s360jit::Error> {
    Program::link(&[Input::new("t.asm", source)], &BuildOptions::default())
}

/// Asserts that `run` refuses a file with one error.
#[track_caller]
fn refuses(content: impl AsRef<[u8]>, cause: &str) {
    let run = Folder::with("t", content).run("run t").exits(125).says(cause);
    assert_eq!(run.stderr.matches("error: ").count(), 1, "{}", run.stderr);
}

/// A statement of any length, on as many cards as it takes.
fn continued(statement: &str) -> String {
    let (first, rest) = statement.split_at(statement.len().min(71));
    let cards = rest.as_bytes().chunks(56).map(String::from_utf8_lossy);
    cards.fold(first.to_owned(), |text, card| format!("{text}X\n{:15}{card}", ""))
}

fn nested(open: &str, inside: &str, close: &str, depth: usize) -> String {
    [&open.repeat(depth), inside, &close.repeat(depth)].concat()
}

#[test]
fn a_file_that_is_no_program_gets_one_error() {
    let noise: Vec<u8> =
        (0..100_000_u32).map(|n| (n.wrapping_mul(2654435761) >> 13) as u8).collect();
    refuses(noise, "t: this is a binary file, not text");
    refuses("", "t: there is no statement to assemble");
    Folder::new().run("run .").exits(125).says("cannot read .");
}

#[cfg(unix)]
#[test]
fn an_endless_file_is_refused_at_a_limit() {
    let folder = Folder::with("t.asm", program(" XREAD 0(13),8\n BR 14"));
    folder.run("run /dev/zero").exits(125).says("the limit of 128 MiB");
    folder.run("boot /dev/zero").exits(125).says("the limit of 16 MiB");
    folder.run("run t.asm --input /dev/zero").exits(125).says("the limit on line length");
}

#[test]
fn the_command_has_the_limits_that_the_manual_states() {
    for (statements, limit) in [
        (&*"*".repeat(40_000), "line length, 32768 bytes"),
        (&continued(&format!(" LA 1,{}", nested("(", "1", ")", 9000))), "expression nesting, 64"),
        (" MACRO\n M\n M\n MEND\n M", "macro nesting, 255"),
        (" COPY t", "COPY depth, 64"),
        (".L AGO .L", "conditional-assembly branches, 100000"),
        (
            "&C SETC 'A'\n.L ANOP\n&C SETC '&C&C'\n AGO .L",
            "the length of generated text, 32768 bytes",
        ),
        ("&A(2000000000) SETA 1", "assembly work, 268435456 bytes"),
        (" DC 2000000000C'A'", "section size, 16 MiB"),
    ] {
        refuses(format!("{statements}\n END\n"), &format!("the limit on {limit}, is exceeded"));
    }
}

#[test]
fn a_job_has_limits() {
    let job = |rest: String| format!("//S EXEC PGM=ASSIST\n{rest}");
    refuses(
        job("//A DD DUMMY\n".repeat(6000)),
        "the limit on JCL statements, 5000, is exceeded\n    --> t:5001:",
    );
    refuses(job("A\n/*\n".repeat(6000)), "the limit on JCL statements, 5000");
    refuses(
        job(format!("//A DD DUMMY,\n{}", "// UNIT=A,\n".repeat(400))),
        "operands, 2048, is exceeded\n --> t:2:",
    );
}

/// Rust gives a thread 2 MiB, and an unoptimised build has the largest frames.
#[test]
fn the_deepest_nesting_fits_the_stack_of_a_thread() {
    let statements = |depth| {
        [
            format!(" LA 1,{}", nested("(", "1", ")", depth)),
            format!(" LA 1,{}", nested("-", "1", "", depth)),
            format!(" L 1,{}", nested("=A(", "MAIN", ")", depth)),
            format!(" DC {}", nested("(L'=", "1", "C'A')", depth)),
            format!("&A SETA {}", nested("(", "1", ")", depth)),
            format!("&A SETA {}", nested("&V(", "1", ")", depth)),
            format!("&B SETB ({})", nested("NOT ", "1", "", depth)),
            format!("&C SETC {}", nested("UPPER(", "'A'", ")", depth)),
            format!("&C SETC {}", nested("'A'(1,K'&V(", "1", "))", depth)),
            format!("&C SETC {}", nested("'&V(C2A(", "'A'", "))'", depth)),
            format!(" DC A({})", nested("&(", "N", ")", depth)),
            format!(" IF {}\n ENDIF", nested("(", "LTR,1,Z,1", ")", depth)),
            format!(" IF {}\n ENDIF", nested("(Z,OR,", "Z", ")", depth)),
        ]
    };
    let assemble = move || {
        for depth in [31, 63, 250, 2000] {
            for statement in statements(depth) {
                let lines: Vec<_> = statement.lines().map(continued).collect();
                let outcome = link(&program(&format!("&V(1) SETA 1\n{}", lines.join("\n"))));
                assert!(depth < 2000 || outcome.is_err(), "{statement:.40}");
            }
        }
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(assemble).unwrap().join().unwrap();
}

#[test]
fn a_limited_run_puts_the_clock_forward_and_does_not_sleep() {
    let source = program(
        "
         STCK  BEFORE
         STIMER WAIT,BINTVL==F'8640000'
         STCK  AFTER
         L     15,AFTER
         S     15,BEFORE
         SRL   15,12
         BR    14
BEFORE   DS    D
AFTER    DS    D",
    );
    // A day, in units of 2^32 microseconds.
    let day = 20;
    let mut machine = Machine::load(&link(&source).unwrap(), RunOptions::default()).unwrap();
    assert_eq!(machine.run(100).unwrap(), Outcome::Return(day));
    Folder::with("t.asm", source).run("run t.asm --max-instructions 100").exits(day.into());
}
