//! Any bytes as the code of a program: the services and the abend report get wild operands.
#![no_main]

use s360jit::{BuildOptions, Engine, Environment, Input, Machine, Program, RunOptions};
use s360jit_guest::Address;
use s360jit_link::{Module, Section, write_deck};

/// Where the `os` environment loads a program, so that no address constant needs relocation.
const ORIGIN: Address = Address::new(0x10000);
const JOB: &str = "\
//FUZZ     EXEC ASMFCLG,PARM.GO='2'
//ASM.SYSIN DD  *
SPARE    CSECT
         DS    1024F
         END
//GO.SYSPRINT DD SYSOUT=A
//GO.SYSUT2 DD  SYSOUT=A
//GO.SYSUT1 DD  *
FIRST
SECOND
//GO.DEVICES DD *
2311 DISK
";

libfuzzer_sys::fuzz_target!(|code: &[u8]| {
    let length = code.len() as u32;
    let mut section = Section { name: "FUZZ".into(), origin: ORIGIN, length, ..Section::default() };
    section.add_text(0, code);
    let deck = write_deck(&Module { sections: vec![section], ..Module::default() }).unwrap();
    let environment = if length % 4 == 1 { Environment::Assist } else { Environment::Os };
    let inputs = [Input::new("fuzz.obj", deck), Input::new("fuzz.jcl", JOB)];
    let program = Program::link(&inputs, &BuildOptions::default().environment(environment));

    let options = RunOptions::default().engine(Engine::Interpreter).input(&b"12 -7\nTEXT\n"[..]);
    let mut machine = Machine::load(&program.unwrap(), options).unwrap();
    if machine.run(300).is_ok() {
        machine.explain().unwrap();
    }
});
