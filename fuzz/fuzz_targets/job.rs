//! Any bytes as a JCL or ASSIST job, which is then loaded and run. It can reach no file.
#![no_main]

use s360jit::{BuildOptions, Engine, Input, Machine, Program, RunOptions};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Plain source is the assembler target's business.
    if !bytes.starts_with(b"//") && !bytes.starts_with(b"$") {
        return;
    }
    let Ok(program) = Program::link(&[Input::new("fuzz.jcl", bytes)], &BuildOptions::default())
    else {
        return;
    };
    let options = RunOptions::default().engine(Engine::Interpreter);
    if let Ok(mut machine) = Machine::load(&program, options) {
        _ = machine.run(200);
    }
});
