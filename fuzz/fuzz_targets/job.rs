//! Any bytes as JCL or an ASSIST batch, whose steps are then run. It can reach no file.
#![no_main]

use s360jit::{BuildOptions, Engine, Input, Job, Machine, Program, RunOptions};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Plain source is the assembler target's business.
    if !bytes.starts_with(b"//") && !bytes.starts_with(b"$") {
        return;
    }
    let (input, building) = (Input::new("fuzz.jcl", bytes), BuildOptions::default());
    let options = || RunOptions::default().engine(Engine::Interpreter);
    if let Ok(job) = Job::new(&input, &building) {
        _ = job.warnings();
        _ = job.run(options(), 200);
    }
    if let Ok(program) = Program::link(&[input], &building)
        && let Ok(mut machine) = Machine::load(&program, options())
    {
        _ = machine.run(200);
    }
});
